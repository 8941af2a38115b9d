"""Cross-validation: observations, each estimated from what the other stations reported on its date."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...blocks import map_blocks
from ...feedback import SILENT, Feedback
from ..dates import month_index
from .formulas import Formula
from .network import distinct_rows
from .reporting import Reports
from .trend import Normals

_MOST_OBSERVATIONS = 300_000
# Dates on which the same stations report share their weights, so it is the distinct cases that take time.
_MOST_CASES = 40_000


@dataclass(frozen=True)
class Trials:
    """``values`` and ``shares`` hold a sample of dates, ``rows`` of the series. The other arrays have one row for each
    trial: its ``date`` in the sample, ``month`` and ``station``, the ``weights`` of the stations ``index``, and the
    error variance of the ``weather`` before calibration.
    """

    reports: Reports
    rows: Array
    values: Array
    shares: Array
    date: Array
    month: Array
    station: Array
    index: Array
    weights: Array
    weather: Array

    def __len__(self) -> int:
        return len(self.date)

    @property
    def observed(self) -> Array:
        return self.values[self.date, self.station]

    def means(self, channels: Array) -> Array:
        """(c, trials) weighted means of (c, sampled dates, stations) values."""
        flat = self.date[:, None] * channels.shape[2] + self.index
        return np.array([np.einsum("ij,ij->i", np.nan_to_num(one).take(flat), self.weights) for one in channels])

    def channels(self, formula: Formula) -> Array:
        return self.means(formula.channels(self.values, self.shares @ self.reports.normals.value))

    def normals(self, normals: Normals) -> tuple[Array, Array]:
        """Each trial's normal and its error variance."""
        variance = normals.variance[self.month, self.station]
        if not self.reports.model.multiplicative:
            variance = variance * self.shares.sum(axis=1)[self.date] ** 2
        return (self.shares @ normals.value)[self.date, self.station], variance


def run_trials(reports: Reports, feedback: Feedback = SILENT, rows: Array | None = None) -> Trials:
    """Twins are left out together. Of a long record, a sample of the dates, or of ``rows``, is tried."""
    series = reports.series
    reporting = np.isfinite(series.values)
    rows = _sample(reporting, series.dates, np.flatnonzero(reporting.any(axis=1)) if rows is None else rows)
    reporting, months = reporting[rows], month_index(series.dates[rows])

    def one_month(month: int) -> tuple[Array, ...]:
        dates, network = np.flatnonzero(months == month), reports.networks[month]
        cases, case = distinct_rows(reporting[dates])
        in_case, reporter = np.nonzero(cases)
        found = network.stand_ins(cases, in_case, reporter, True, feedback)
        date, station = np.nonzero(reporting[dates])
        row = (np.cumsum(cases) - 1).reshape(cases.shape)[case[date], station]
        weather = (found.variance[row] + network.kriger.covariance.nugget) * network.spread[station]
        columns = dates[date], np.full(len(row), month), station, found.index[row], found.values[row], weather
        return tuple(column[np.isfinite(weather)] for column in columns)

    parts = map_blocks(one_month, np.unique(months).tolist() or [0], feedback)
    return Trials(reports, rows, series.values[rows], reports.shares(rows), *map(np.concatenate, zip(*parts)))


def _sample(reporting: Array, dates: Array, rows: Array) -> Array:
    """Whole years where there are enough of them, so that years can be scored too; otherwise every so many dates."""
    every = max(1.0, reporting[rows].sum() / _MOST_OBSERVATIONS)
    months = month_index(dates[rows])
    cases = sum(distinct_rows(reporting[rows[months == month]])[0].sum() for month in np.unique(months))
    every = max(every, cases / _MOST_CASES)
    years, year = np.unique(dates[rows].astype("datetime64[Y]"), return_inverse=True)
    by_year = len(years) >= 6 * every
    count, unit = (len(years), year) if by_year else (len(rows), np.arange(len(rows)))
    size = max(int(count / every), min(count, 1 if by_year else 24))
    return rows[np.isin(unit, ((np.arange(size) + 0.5) * count / max(size, 1)).astype(int))]
