"""What the sun can give at a place: irradiation at the top of the atmosphere, and the length of the day (FAO-56)."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .arrays import Array
from .errors import IsoclimeError
from .feedback import SILENT, Feedback
from .sites import Stations
from .variables import OTHER, SOLAR_UNITS, VARIABLES, Variable
from .wording import counted

_SOLAR_CONSTANT_MJ_PER_M2_MINUTE = 0.0820
_DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
# Below half a megajoule or half an hour a day, twilight and rounding decide a ratio.
_NEARLY_DARK = 0.5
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


def extraterrestrial_mj(lat_deg: Array, day_of_year: Array | int) -> Array:
    """MJ/m² in one day on a level surface above the atmosphere (FAO-56, eq. 21)."""
    lat, declination, sunset = _sun(lat_deg, day_of_year)
    nearness = 1 + 0.033 * np.cos(2 * np.pi * np.asarray(day_of_year) / 365)
    height = sunset * np.sin(lat) * np.sin(declination) + np.cos(lat) * np.cos(declination) * np.sin(sunset)
    return np.maximum(24 * 60 / np.pi * _SOLAR_CONSTANT_MJ_PER_M2_MINUTE * nearness * height, 0)


def daylight_hours(lat_deg: Array, day_of_year: Array | int) -> Array:
    """0 in the polar night and 24 in the polar day (FAO-56, eq. 34)."""
    return 24 / np.pi * _sun(lat_deg, day_of_year)[2]


def _sun(lat_deg: Array, day_of_year: Array | int) -> tuple[Array, Array, Array]:
    lat = np.radians(lat_deg)
    declination = 0.409 * np.sin(2 * np.pi * np.asarray(day_of_year) / 365 - 1.39)
    return lat, declination, np.arccos(np.clip(-np.tan(lat) * np.tan(declination), -1, 1))


@dataclass(frozen=True)
class SolarScale:
    """The most that a month can give, in a unit of ``SOLAR_UNITS``: what turns amounts into ratios and back."""

    month: int
    unit: str

    def possible(self, lat_deg: Array) -> Array:
        _, per_unit, is_monthly = SOLAR_UNITS[self.unit]
        return self._daily(lat_deg) * (_DAYS_IN_MONTH[self.month - 1] if is_monthly else 1) / per_unit

    def ratio(self, field: str, amounts: Array, lat_deg: Array, feedback: Feedback = SILENT) -> Array:
        """Clearness index or relative sunshine; NaN in the polar night, which has neither."""
        dark = self._daily(lat_deg) < _NEARLY_DARK
        ratios = np.where(dark, np.nan, amounts / np.maximum(self.possible(lat_deg), 1e-12))
        known = ratios[np.isfinite(ratios)]
        if known.size and np.median(known) > 1:
            raise IsoclimeError(
                f"In {self.unit}, most of '{field}' is {np.median(known):.3g} times what the sun can give in month "
                f"{self.month}. Check UNIT and MONTH."
            )
        if known.size and np.median(known) < 0.05:
            feedback.warn(f"In {self.unit}, '{field}' is under 5 % of what the sun can give. Check UNIT and MONTH.")
        if (known > 1).any():
            feedback.warn(f"'{field}' is above what the sun can give at {counted(int((known > 1).sum()), 'station')}.")
        if unlit := int((dark & np.isfinite(amounts)).sum()):
            feedback.info(f"'{field}' has no ratio at {counted(unlit, 'station')} in the polar night.")
        return ratios

    def _daily(self, lat_deg: Array) -> Array:
        return np.interp(lat_deg, *self._table)

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """The month's daily mean at every tenth of a degree of latitude."""
        nodes = np.linspace(-90, 90, 1801)
        days = sum(_DAYS_IN_MONTH[: self.month - 1]) + np.arange(1, _DAYS_IN_MONTH[self.month - 1] + 1)
        formula = daylight_hours if SOLAR_UNITS[self.unit][0] == "sunshine" else extraterrestrial_mj
        return nodes, formula(nodes[:, None], days).mean(axis=1)


def as_ratios(stations: Stations, scales: Sequence[SolarScale | None], feedback: Feedback = SILENT) -> Stations:
    """The stations with each column that has a scale as a share of what is possible."""
    values = stations.values.copy()
    for column, (field, scale) in enumerate(zip(stations.fields, scales)):
        if scale is not None:
            values[:, column] = scale.ratio(field, values[:, column], stations.sites.lat_deg, feedback)
            feedback.info(f"'{field}' ({scale.unit}, month {scale.month}) is interpolated as a share of the possible.")
    return replace(stations, values=values)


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
