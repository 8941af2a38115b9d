"""Values that nature or the neighbours contradict."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..sites import Sites, Stations
from ..variables import PRECIPITATION, TEMPERATURE, Variable
from .neighbours import Neighbourhood

Finding = tuple[int, str]
"""A station's position in the network, and a reason to doubt it."""

_FEWEST_STATIONS = 5
_SURPRISING = 4.3
_AIR_ON_EARTH_C = (-90.0, 60.0)
_OTHER_UNITS = {
    TEMPERATURE.name: (
        ("Fahrenheit", lambda v: (v - 32) / 1.8),
        ("kelvin", lambda v: v - 273.15),
        ("tenths", lambda v: v / 10),
    ),
    PRECIPITATION.name: (
        ("inches", lambda v: v * 25.4),
        ("centimetres", lambda v: v * 10),
        ("tenths", lambda v: v / 10),
    ),
}


class ColumnCheck:
    """One column's stations against each other."""

    def __init__(
        self, stations: Stations, heights_m: Array, column: int, variable: Variable, feedback: Feedback
    ) -> None:
        self._field, self._variable = stations.fields[column], variable
        self._rows = np.flatnonzero(np.isfinite(stations.values[:, column]))
        self._values = stations.values[self._rows, column]
        self._limits = self._natural_limits(feedback)
        # Amounts err by a factor, so they are compared as logarithms; the offset spares dry stations.
        self._offset = None
        if variable is PRECIPITATION and (self._values > 0).any() and self._limits[0] == 0:
            self._offset = 0.25 * float(np.median(self._values[self._values > 0]))
        self._neighbours = None
        if len(self._rows) < _FEWEST_STATIONS:
            feedback.warn(
                f"'{self._field}' has fewer than {_FEWEST_STATIONS} values, too few to check against each other."
            )
            return
        sites = stations.sites.take(self._rows)
        sites = Sites(sites.lon_deg, sites.lat_deg, heights_m[self._rows])
        self._neighbours = Neighbourhood(sites, self._scaled(self._values), feedback)
        feedback.progress(1)

    def findings(self, columns: int) -> list[Finding]:
        """With more columns there are more chances to be surprised, so the bar rises."""
        impossible = (self._values < self._limits[0]) | (self._values > self._limits[1])
        surprise = np.zeros(len(self._rows)) if self._neighbours is None else self._neighbours.surprise
        odd = np.flatnonzero(impossible | (np.abs(surprise) > _SURPRISING + 0.7 * math.log(columns)))
        return [(int(self._rows[i]), self._explain(i, bool(impossible[i]))) for i in odd]

    def surprise_at(self, station: int, xyz: Array, height_m: float) -> float:
        """How many standard deviations off the station would be at another place; NaN without a value."""
        own = np.flatnonzero(self._rows == station)
        if self._neighbours is None or own.size == 0:
            return math.nan
        return abs(self._neighbours.surprise_at(int(own[0]), xyz, height_m / 1000))

    def _natural_limits(self, feedback: Feedback) -> tuple[float, float]:
        lower, upper = (
            _AIR_ON_EARTH_C if self._variable is TEMPERATURE else (self._variable.lower, self._variable.upper)
        )
        if self._variable is TEMPERATURE and len(self._values) and np.median(self._values) > 45:
            unit = "kelvin or tenths" if np.median(self._values) > 130 else "Fahrenheit or tenths"
            feedback.warn(f"'{self._field}' as a whole seems to be in {unit}, not °C.")
            return -math.inf, math.inf
        return (-math.inf, math.inf) if (self._values < lower).sum() > 0.1 * len(self._values) + 1 else (lower, upper)

    def _scaled(self, values: Array) -> Array:
        return values if self._offset is None else np.log(np.maximum(values, 0) + self._offset)

    def _explain(self, index: int, impossible: bool) -> str:
        value = self._values[index]
        text = f"{self._field} is {value:g}" + (", which is impossible" if impossible else "")
        if self._neighbours is None:
            return text
        expected, surprise = self._neighbours.expected[index], self._neighbours.surprise[index]
        shown = expected if self._offset is None else max(math.exp(expected) - self._offset, 0)
        text += f" where its neighbours suggest {shown:.3g}"
        spread = abs((self._scaled(value) - expected) / surprise) if surprise else 0.0
        misses = {
            unit: abs(self._scaled(convert(value)) - expected)
            for unit, convert in _OTHER_UNITS.get(self._variable.name, ())
        }
        unit = min(misses, key=misses.__getitem__, default=None)
        return f"{text}: it would fit as {unit}" if unit is not None and misses[unit] < 2.5 * spread else text
