"""From a model and reports to results at batches of places, block by block."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...arrays import Array
from ...blocks import map_blocks, slices, worker_count
from ...errors import IsoclimeError
from ...feedback import SILENT, Feedback
from ...rasters.raster import Raster
from ...sites import Sites, Stations
from ...wording import MONTH_NAMES, counted, listed
from ..dates import month_index
from ..kind import series_bounds
from ..model.covariance import places
from ..model.fitting import reporting_stations
from ..model.model import SeriesModel
from ..model.reporting import Reports, join
from ..model.steps import is_total, to_months
from ..model.trend import Normals, Trend
from ..series import Series
from .background import Background
from .block import Block, estimate_block
from .periods import Periods, Sums, periods

Layers = dict[str, Array]
Runner = Callable[[Iterable[Block], Feedback], Iterator[Layers]]
"""Yields the result of each block, in their order, and takes only a few blocks ahead."""

_VALUES_PER_BLOCK = 2_000_000
_REPORTS_PER_BLOCK = 2_000_000


@dataclass(frozen=True)
class Request:
    """``time_step`` is "same", "month", "year", "monthly_normals" or "annual_normal".

    ``minimum`` and ``maximum`` replace the variable's bounds.
    """

    start: np.datetime64 | None = None
    end: np.datetime64 | None = None
    time_step: str = "same"
    background: Raster | None = None
    minimum: float | None = None
    maximum: float | None = None


@dataclass(frozen=True)
class Batch:
    """Places with their normals. ``label`` tells the caller where the results belong."""

    label: object
    sites: Sites
    normals: Normals


def run_on_threads(blocks: Iterable[Block], feedback: Feedback) -> Iterator[Layers]:
    waiting, checks = iter(blocks), feedback.part(0, 0)
    while group := list(islice(waiting, 6 * worker_count())):
        yield from map_blocks(lambda block: estimate_block(block, checks), group, checks)


class Job:
    """``stations`` are in the order of ``series``, which may be longer than the dates asked for."""

    def __init__(
        self,
        model: SeriesModel,
        trend: Trend,
        series: Series,
        stations: Stations,
        request: Request | None = None,
        feedback: Feedback = SILENT,
    ) -> None:
        request = request or Request()
        series, stations = reporting_stations(series, stations, model.variable)
        self._bounds = series_bounds(series, model.variable, request.minimum, request.maximum, feedback)
        if request.time_step != "same":
            series = to_months(series, is_total(model.variable), feedback)
        rows = np.searchsorted(series.dates, series.between(request.start, request.end).dates)
        self.periods = _periods(model, series, rows, request.time_step, feedback)
        months = model.shares(series.dates[rows], series.step).any(axis=0)
        self.reports = _reports(model, trend.only(months), series, stations, feedback)
        self._background = request.background and Background(request.background, self.reports, rows, feedback)

    def estimate(
        self, batches: Iterable[Batch], layers: Sequence[str], runner: Runner, feedback: Feedback = SILENT
    ) -> Iterator[tuple[object, Array, Layers]]:
        """Yield a batch's label, some steps of the periods, and each layer for them, (steps, places).

        Memory follows one batch and a bounded number of dates.
        """
        wanted = tuple(layers)
        if self.periods.are_sums:
            wanted = ("value",) if wanted == ("value",) else ("value", "weather", "trend", "climate")
        waiting: list[tuple[Batch, int, Array, bool]] = []

        def blocks() -> Iterator[Block]:
            for batch in batches:
                runs = self.runs(len(batch.sites))
                for number, (month, entries) in enumerate(runs, 1):
                    waiting.append((batch, month, entries, number == len(runs)))
                    yield self._block(batch, month, self.periods.rows[entries], wanted, feedback)

        sums = None
        for result in runner(blocks(), feedback):
            batch, month, entries, is_last = waiting.pop(0)
            if not self.periods.are_sums:
                yield batch.label, self.periods.step[entries], result
                continue
            sums = sums or Sums(self.periods, self.reports.model, len(batch.sites))
            sums.add(month, entries, result)
            if is_last:
                steps = np.flatnonzero(~self.periods.blank)
                yield batch.label, steps, {name: v[steps] for name, v in sums.layers().items() if name in layers}
                sums = None

    def runs(self, place_count: int) -> list[tuple[int, Array]]:
        """Entries of the periods, in runs of one calendar month across the years: such a run shares its weights."""
        months = month_index(self.reports.series.dates[self.periods.rows])
        most = max(1, min(_VALUES_PER_BLOCK // place_count, _REPORTS_PER_BLOCK // len(self.reports.sites)))
        entries = {int(month): np.flatnonzero(months == month) for month in np.unique(months)}
        return [(month, own[part]) for month, own in entries.items() for part in slices(len(own), most)]

    def _block(self, batch: Batch, month: int, rows: Array, layers: tuple[str, ...], feedback: Feedback) -> Block:
        reports, statistics = self.reports, self.reports.statistics
        return Block(
            reports.networks[month],
            statistics.formula,
            month,
            reports.series.values[rows].astype(np.float32),
            reports.shares(rows),
            reports.normals.value,
            places(reports.trend.seen(batch.sites)),
            Normals(batch.normals.value, statistics.trend_gain * batch.normals.variance),
            layers,
            self._bounds,
            self._background.guide(rows, batch.sites, feedback) if self._background else None,
        )


def _reports(model: SeriesModel, trend: Trend, series: Series, stations: Stations, feedback: Feedback) -> Reports:
    reports = join(model, trend, series, stations, feedback)
    new = reports.known < 0
    if new.any():
        feedback.info(
            f"The model does not know {counted(int(new.sum()), 'station')}, or not at this position and height; "
            f"the map gives their normals: {listed(series.ids[new])}."
        )
    return reports


def _periods(model: SeriesModel, series: Series, rows: Array, time_step: str, feedback: Feedback) -> Periods:
    """Refuses dates that the model cannot serve."""
    if series.step not in model.statistics:
        raise IsoclimeError(
            f"The model was learnt from months and the series of '{series.field}' are daily. Fit a model on daily "
            "series, or set TIME_STEP to month."
        )
    counts = np.isfinite(series.values).sum(axis=1)
    if not counts[rows].any():
        raise IsoclimeError(f"No station has a whole {series.step} of '{series.field}' here. Check START and END.")
    found = periods(
        series.step if time_step == "same" else time_step, series.dates, rows, counts, is_total(model.variable)
    )
    unknown = [MONTH_NAMES[m] for m in np.unique(month_index(series.dates[found.rows])) if not model.known_months[m]]
    if unknown:
        raise IsoclimeError(
            f"The model, learnt from {model.first} to {model.last}, knows nothing of {listed(unknown, 12)}. "
            "Fit it on series that hold these months, or leave MODEL out."
        )
    blank, reporting = found.blank, found.stations[~found.blank]
    if blank.any():
        why = "lack too many months" if found.are_sums else "have no report from any station"
        feedback.warn(f"{blank.sum():,} of {len(blank):,} steps {why}, and are no-data: {listed(found.starts[blank])}.")
    feedback.info(f"{counted(len(blank), 'step')}, each from {reporting.min():,} to {reporting.max():,} stations.")
    return found
