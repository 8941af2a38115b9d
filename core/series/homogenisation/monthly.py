"""The monthly values in which breaks are sought."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...feedback import Feedback
from ..companions import Companions, mean_of
from ..dates import days_in_month, month_index
from ..series import Series

LEAST_SHARE_OF_DAYS = 2 / 3


class Months:
    """``values`` is (stations, months): of daily series the mean of the days, never their sum, or NaN with too few.

    ``dates`` are the months' first days, ``starts`` their places in the series, and ``of_date`` each date's month.
    """

    def __init__(self, series: Series, feedback: Feedback) -> None:
        self.series = series
        months, self.starts, self.of_date = np.unique(
            series.dates.astype("datetime64[M]"), return_index=True, return_inverse=True
        )
        self.dates, self.calendar = months.astype("datetime64[D]"), month_index(months)
        self.lengths = days_in_month(months)
        if series.step == "month":
            self.values, self.incomplete = np.array(series.values.T, dtype=float, order="C"), 0
            used = np.unique(self.calendar[np.isfinite(self.values).any(axis=0)])
            if len(used) == 1:
                # Annual values, or those of one month or season: a step is then a year.
                keep = self.calendar == used[0]
                self.dates, self.calendar, self.starts = self.dates[keep], self.calendar[keep], self.starts[keep]
                self.values, self.lengths = self.values[:, keep], self.lengths[keep]
            return
        self.values, self.incomplete = np.empty((len(series.ids), len(months))), 0
        for station, column in enumerate(series.values.T):
            feedback.check()
            means, counts = self._means(column, np.isfinite(column))
            enough = counts >= LEAST_SHARE_OF_DAYS * self.lengths
            self.values[station] = np.where(enough, means, np.nan)
            self.incomplete += int(((counts > 0) & ~enough).sum())

    def allow_for_missing_days(self, references: list[Companions], multiplicative: bool, feedback: Feedback) -> None:
        """A month that lacks its cold or wet days is corrected by what the references saw on those days."""
        if self.series.step == "month":
            return
        size = np.ones(len(self.values))
        if multiplicative:
            size = np.nansum(self.values, axis=1) / np.maximum(np.isfinite(self.values).sum(axis=1), 1)
        within = np.empty(self.series.values.T.shape, dtype=np.float32)
        for station, column in enumerate(self.series.values.T):
            feedback.check()
            within[station] = (column - self.values[station, self.of_date]) / (size[station] or 1.0)
        present = np.isfinite(within)
        within[~present] = 0
        for station, found in enumerate(references):
            feedback.check()
            if len(found):
                weather, share = mean_of(found, within, present)
                missed = self._means(weather, share > 0)[0] - self._means(weather, present[station] & (share > 0))[0]
                self.values[station] += size[station] * missed
        if multiplicative:
            self.values[self.values < 0] = 0

    def _means(self, daily: Array, known: Array) -> tuple[Array, Array]:
        counts = np.add.reduceat(known.astype(int), self.starts)
        return np.add.reduceat(np.where(known, daily, 0.0), self.starts) / np.maximum(counts, 1), counts
