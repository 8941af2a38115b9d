"""What the sun can give at a place: irradiation at the top of the atmosphere, and the length of the day (FAO-56)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .arrays import Array
from .errors import IsoclimeError
from .feedback import SILENT, Feedback
from .sites import Stations
from .variables import SOLAR_UNITS
from .wording import counted

_SOLAR_CONSTANT_MJ_PER_M2_MINUTE = 0.0820
_DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
# Below half a megajoule or half an hour a day, twilight and rounding decide a ratio.
_NEARLY_DARK = 0.5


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
