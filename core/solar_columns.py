"""Which columns hold irradiation or sunshine, of which month, and their conversion."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from .arrays import Array
from .errors import IsoclimeError
from .feedback import SILENT, Feedback
from .radiation import SolarScale
from .variables import OTHER, SOLAR_UNITS, VARIABLES, Variable

# Whole words only: the table reader's looser months would find January in "pv_gen" and October in "sun_out".
_MONTH_NAMES = (
    "jan(uary|uar|vier)?|ene(ro)?",
    "feb(ruary|ruar|rero)?|fev(rier)?",
    "mar(ch|zo|s)?|maerz",
    "apr(il)?|abr(il)?|avr(il)?",
    "mayo?|mai",
    "jun(e|i|io)?|juin",
    "jul(y|i|io)?|juillet",
    "aug(ust)?|ago(sto)?|aout",
    "sept?(ember|iembre|embre)?",
    "o[ck]t(ober|ubre|obre)?",
    "nov(ember|iembre|embre)?",
    "de[cz](ember|embre)?|dic(iembre)?",
)


def month_in_name(field: str) -> int | None:
    """The month of a name such as ``sun_07`` or ``July``."""
    words = re.findall(r"[a-z]+", field.lower())
    named = [number for number, name in enumerate(_MONTH_NAMES, 1) if any(re.fullmatch(name, word) for word in words)]
    number = re.search(r"(?<![\d^])(?<![a-z/ ]m)(0?[1-9]|1[0-2])$", field.strip().lower())
    return named[0] if named else int(number[1]) if number else None


def solar_scales(
    fields: tuple[str, ...], variables: tuple[Variable, ...], month: int | None, unit: str | None
) -> list[SolarScale | str | None]:
    """For each column its scale, or the parameter that it lacks for one, or None when it is not solar."""
    scales: list[SolarScale | str | None] = []
    for field, variable in zip(fields, variables):
        own_month = (month or month_in_name(field)) if len(fields) == 1 else (month_in_name(field) or month)
        if variable.name not in ("irradiation", "sunshine"):
            scales.append(None)
        elif unit is not None and SOLAR_UNITS[unit][0] != variable.name:
            fitting = ", ".join(name for name, (kind, _, _) in SOLAR_UNITS.items() if kind == variable.name)
            raise IsoclimeError(f"'{field}' is {variable.name}, which is not measured in {unit}. Choose {fitting}.")
        elif unit is None or own_month is None:
            scales.append(" and ".join(name for name, value in (("MONTH", own_month), ("UNIT", unit)) if value is None))
        else:
            scales.append(SolarScale(own_month, unit))
    return scales


def converted_columns(
    values: Mapping[str, Array],
    lat_deg: Array,
    variables: Sequence[Variable],
    month: int | None,
    unit: str | None,
    inverse: bool,
    feedback: Feedback = SILENT,
) -> dict[str, Array]:
    """Each column as a ratio or, with ``inverse``, as an amount, and beside it what is possible."""
    if unit is not None:
        # The unit says what a column is when its name does not.
        variables = [VARIABLES[SOLAR_UNITS[unit][0]] if variable is OTHER else variable for variable in variables]
    columns = {}
    for (field, own), scale in zip(values.items(), solar_scales(tuple(values), tuple(variables), month, unit)):
        if scale is None:
            raise IsoclimeError(f"'{field}' is not known to be irradiation or sunshine. Set VARIABLE and UNIT.")
        if isinstance(scale, str):
            raise IsoclimeError(f"Converting '{field}' needs {scale}. Set {'them' if ' ' in scale else 'it'}.")
        possible = scale.possible(lat_deg)
        if not inverse:
            columns[f"{field}_ratio"] = scale.ratio(field, own, lat_deg, feedback)
        elif (own > 1.5).any():
            raise IsoclimeError(
                f"'{field}' reaches {np.nanmax(own):g}, but INVERSE takes ratios from 0 to 1, not per cent."
            )
        else:
            columns[f"{field}_amount"] = np.where(possible > 0, own * possible, 0.0)
        columns[f"{field}_possible"] = possible
    return columns
