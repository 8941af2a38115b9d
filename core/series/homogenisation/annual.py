"""Annual anomalies before and after homogenising, for the eye."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...feedback import Feedback
from ..companions import mean_of
from ..dates import year_of
from .monthly import Months
from .network import is_annual, monthly_means
from .result import Homogenised

_LEAST_MONTHS = 8


class Annual:
    """``before`` and ``after`` are (stations, years), from the adjusted means; in per cent if multiplicative."""

    def __init__(self, result: Homogenised, feedback: Feedback) -> None:
        months = Months(result.adjusted, feedback)
        self.years, self._starts = np.unique(year_of(months.dates), return_index=True)
        usual = monthly_means(months.values, months.calendar)
        size = (
            usual[:, np.unique(months.calendar)].mean(axis=1, keepdims=True) / 100
            if result.multiplicative
            else np.ones((len(usual), 1))
        )
        size[size <= 0] = 1
        self._least = 1 if is_annual(months.calendar) else _LEAST_MONTHS
        self._references = result.references
        self._before = (Months(result.raw, feedback).values - usual[:, months.calendar]) / size
        after = (months.values - usual[:, months.calendar]) / size
        self._present = np.isfinite(after)
        self._after = np.where(self._present, after, 0.0)
        self._align(np.flatnonzero(result.tested), feedback)
        self.before = self._annual(self._before)
        self.after = self._annual(np.where(self._present, self._after, np.nan))

    def against_references(self, station: int) -> tuple[Array, Array]:
        reference, share = mean_of(self._references[station], self._after, self._present)
        reference[(share == 0) | ~self._present[station]] = np.nan
        return self._annual(self._before[station] - reference), self._annual(self._after[station] - reference)

    def _align(self, stations: Array, feedback: Feedback) -> None:
        """Means over different years differ, and would show as steps whenever a station opens or closes."""
        for station in np.tile(stations, 4):
            feedback.check()
            reference, share = mean_of(self._references[station], self._after, self._present)
            offset = np.mean((self._after[station] - reference)[self._present[station] & (share > 0)])
            self._before[station] -= offset
            self._after[station] -= offset * self._present[station]

    def _annual(self, monthly: Array) -> Array:
        known = np.isfinite(monthly)
        counts = np.add.reduceat(known.astype(int), self._starts, axis=-1)
        sums = np.add.reduceat(np.where(known, monthly, 0.0), self._starts, axis=-1)
        return sums / np.where(counts >= self._least, counts, np.nan)
