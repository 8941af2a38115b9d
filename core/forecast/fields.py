"""Recognise temperature and wind columns by name."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..series.series import Series
from ..variables import TEMPERATURE, plain_words, recognise
from ..wording import listed

# Searched in ``plain_words``.
_EXTREME = r"\b(t|ta|tas|temp[a-z]*|air) ?{0}|\b{0}[a-z]* ?(air )?(t\b|temp)|\b({1})\b"
_PATTERNS = {
    "TMAX_FIELD": _EXTREME.format("max", "tx|txk|tmx"),
    "TMIN_FIELD": _EXTREME.format("min", "tn|tnk|tmn"),
    "WIND_DIRECTION_FIELD": r"(wind|vent|viento) ?dir|richtung|\b(dir|direction|direccion|wdir|wdf|wd|dd|ddvec|drct)\b",
    "WIND_SPEED_FIELD": r"speed|geschw|vitesse|veloci|\b(wspd|spd|ws|ff|fg|fm|fhvec|awnd|velmedia|sfcwind)\b|^wind$",
}


def find_field(names: Iterable[str], parameter: str) -> str | None:
    """The one name that stands for what ``parameter`` asks for; None for none, and an error for several."""
    found = [name for name in names if re.search(_PATTERNS[parameter], plain_words(name))]
    if len(found) > 1:
        raise IsoclimeError(f"{listed(found)} could each be {parameter}. Name the right column there.")
    return found[0] if found else None


def extreme_fields(names: Sequence[str], tmax: str | None, tmin: str | None) -> tuple[str, str]:
    """The columns of maximum and minimum temperature: those given, else those so named."""
    tmax, tmin = tmax or find_field(names, "TMAX_FIELD"), tmin or find_field(names, "TMIN_FIELD")
    if tmax is None or tmin is None:
        raise IsoclimeError(
            f"SERIES has no column plainly named as the {'minimum' if tmax else 'maximum'} temperature: it has "
            f"{listed(names, 12)}. Name the columns in TMAX_FIELD and TMIN_FIELD."
        )
    if tmax == tmin:
        raise IsoclimeError(f"TMAX_FIELD and TMIN_FIELD are both '{tmax}'. Name two different columns.")
    return tmax, tmin


def temperature_fields(names: Sequence[str], tmax: str | None = None, tmin: str | None = None) -> tuple[str, ...]:
    """What to forecast when FIELD is left out: the mean of the two extremes, else the only temperature."""
    if tmax or tmin or (find_field(names, "TMAX_FIELD") and find_field(names, "TMIN_FIELD")):
        return extreme_fields(names, tmax, tmin)
    found = tuple(name for name in names if recognise(name) is TEMPERATURE)
    # gapfill and homogenise call their column so.
    found = found or tuple(name for name in names if name == "value")
    if len(found) != 1:
        raise IsoclimeError(
            f"FIELD is empty, and the temperature is not plain among the columns of SERIES ({listed(names, 12)}). "
            "Name it in FIELD (with a column per station, any one), or name TMAX_FIELD and TMIN_FIELD for their mean."
        )
    return found


def mean_temperature(parts: Sequence[Series], feedback: Feedback = SILENT) -> Series:
    """One series as it is, or the mean of a maximum and a minimum."""
    if len(parts) == 1:
        return parts[0]
    tmax, tmin = parts
    feedback.info(f"FIELD is empty: the temperature is the mean of {tmax.field} and {tmin.field}.")
    return replace(tmax, field=f"mean of {tmax.field} and {tmin.field}", values=(tmax.values + tmin.values) / 2)
