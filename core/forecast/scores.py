"""Errors of cokriging and of its rivals on the same days."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..scores import Z_90
from .cokriging import EXPECTED_DAYS, LEADS, Rule
from .coregionalisation import STRUCTURES
from .days import around
from .model import StationModel

METHODS = (
    "Cokriging, coming types known",
    "Cokriging, last type carried forward",
    "Simple cokriging, coming types known",
    "Mean of the type",
    "Persistence",
)
KNOWN, CARRIED, SIMPLE, TYPE_MEAN, PERSISTENCE = range(5)

_FEWEST_FOR_A_TYPE = 10


class Scores:
    """Sums by station and lead, over forecasts with a temperature on both days and a type on the later."""

    def __init__(self, stations: int, types: int) -> None:
        self.count = np.zeros((stations, len(LEADS)))
        self._squares = np.zeros((len(METHODS), stations, len(LEADS)))
        self._inside = np.zeros((3, stations, len(LEADS)))
        self._standard_squares = np.zeros(stations)
        self._type_count, self._type_squares = np.zeros((2, stations, types))
        self._day_one = [np.zeros((len(METHODS), 0), dtype=np.float32)]

    def add(self, number: int, station: StationModel, real: Array, codes: Array, targets: Array) -> None:
        """Score forecasts for the days flagged in ``targets``. All three arrays run over the same consecutive days."""
        wanted = np.where(targets & (codes >= 0), real, np.nan)
        rows = np.flatnonzero(np.isfinite(real))
        observed = around(wanted, rows, LEADS)
        useful = np.isfinite(observed).any(axis=1)
        rows, observed = rows[useful], observed[useful]
        window = np.nan_to_num(around(codes, rows, EXPECTED_DAYS), nan=-1).astype(int)
        coming = window[:, EXPECTED_DAYS > 0]
        known = station.forecast(STRUCTURES, real, rows, window)
        carried = station.forecast(STRUCTURES, real, rows, np.where(EXPECTED_DAYS > 0, -1, window))
        simple = station.forecast(STRUCTURES, real, rows, window, Rule(simple=True))
        estimates = (known[0], carried[0], simple[0], station.expected(coming), real[rows, None])
        misses, scored = np.abs([estimate - observed for estimate in estimates]), np.isfinite(observed)
        self.count[number] += scored.sum(axis=0)
        self._squares[:, number] += np.nansum(misses**2, axis=1)
        self._inside[:, number] += (misses[:3] <= Z_90 * np.array([known[1], carried[1], simple[1]])).sum(axis=1)
        self._standard_squares[number] += np.nansum((misses[KNOWN] / known[1]) ** 2)
        first, types = misses[:, scored[:, 0], 0], coming[scored[:, 0], 0]
        np.add.at(self._type_count[number], types, 1)
        np.add.at(self._type_squares[number], types, first[TYPE_MEAN] ** 2)
        self._day_one.append(first.astype(np.float32))

    @property
    def rmse(self) -> Array:
        """(methods, leads) over all stations."""
        return np.sqrt(_ratio(self._squares.sum(axis=1), self.count.sum(axis=0)))

    @property
    def station_rmse(self) -> Array:
        """(methods, stations, leads)."""
        return np.sqrt(_ratio(self._squares, self.count))

    @property
    def coverage(self) -> Array:
        """(3, leads): the share of days inside the 90 % interval, for the three ways of cokriging."""
        return _ratio(self._inside.sum(axis=1), self.count.sum(axis=0))

    @property
    def error_ratio(self) -> Array:
        """For each station, the root mean square of the errors in units of their standard errors."""
        return np.sqrt(_ratio(self._standard_squares, self.count.sum(axis=1)))

    def type_rmse(self, number: int) -> Array:
        """At one station, the RMSE of the type's mean for each type that was scored often enough."""
        enough = self._type_count[number] >= _FEWEST_FOR_A_TYPE
        return np.sqrt(self._type_squares[number, enough] / self._type_count[number, enough])

    def quantiles(self, shares: Array) -> Array:
        """(methods, shares) of the absolute errors one day ahead."""
        return np.quantile(np.hstack(self._day_one), shares, axis=1).T


def _ratio(sums: Array, counts: Array) -> Array:
    return sums / np.where(counts > 0, counts, np.nan)
