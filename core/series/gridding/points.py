"""Series at points."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...blocks import slices
from ...errors import IsoclimeError
from ...feedback import SILENT, Feedback
from ...sites import Estimate, Sites, Stations
from ...tables.table import Features
from ...terrain import Terrain
from ..model.model import SeriesModel
from ..model.reporting import recognise_stations
from ..model.trend import Trend
from ..series import Series
from .job import Batch, Job, Layers, Runner, run_on_threads

MOST_ROWS = 20_000_000

_POINTS_PER_BATCH = 4096
_LAYERS = ("value", "error", "representativity")


def estimate_series(
    model: SeriesModel,
    series: Series,
    stations: Stations,
    targets: Sites,
    terrain: Terrain | None = None,
    feedback: Feedback = SILENT,
) -> Estimate:
    """Value and standard error, (dates, targets); NaN on dates when nobody reports.

    ``stations`` are in the order of the series. A target on a station of the model has that station's own normals.
    """
    with_height = targets.elevation_m is not None and stations.sites.elevation_m is not None
    trend = Trend(model, terrain, with_height, feedback.part(0, 0.3))
    layers = at_points(Job(model, trend, series, stations, feedback=feedback), targets, feedback=feedback.part(0.3, 1))
    return Estimate(layers["value"].astype(float), layers["error"].astype(float))


def at_points(job: Job, targets: Sites, runner: Runner = run_on_threads, feedback: Feedback = SILENT) -> Layers:
    """Value, error and representativity, (steps, targets); NaN at a target without the height needed."""
    trend, steps = job.reports.trend, len(job.periods.starts)
    check_rows(steps, len(targets))
    targets = trend.seen(targets)
    usable = np.flatnonzero(np.isfinite(targets.lon_deg if targets.elevation_m is None else targets.elevation_m))

    def batch(members: Array) -> Batch:
        sites = targets.take(members)
        return Batch(members, sites, trend.with_own(sites, recognise_stations(job.reports.model, sites), feedback))

    layers = {name: np.full((steps, len(targets)), np.nan, dtype=np.float32) for name in _LAYERS}
    batches, done = (batch(usable[part]) for part in slices(len(usable), _POINTS_PER_BATCH)), 0
    for members, rows, results in job.estimate(batches, _LAYERS, runner, feedback):
        for name, values in results.items():
            layers[name][rows[:, None], members] = values
        done += results["value"].size
        feedback.progress(done / layers["value"].size)
    return layers


def check_rows(steps: int, targets: int) -> None:
    if steps * targets > MOST_ROWS:
        raise IsoclimeError(
            f"{targets:,} points on {steps:,} dates make {steps * targets:,} rows; the limit is {MOST_ROWS:,}. "
            "Give fewer TARGETS or a shorter period, or make a grid."
        )


def point_table(job: Job, ids: Array, layers: Layers) -> Features:
    """Target by target, in their order."""
    periods = job.periods
    names = {"estimate": "value", "se": "error", "representativity": "representativity"}
    return Features(
        {
            "id": np.repeat(ids, len(periods.starts)),
            "date": np.tile(periods.starts, len(ids)),
            **{column: _significant(layers[layer].T.ravel()) for column, layer in names.items()},
            "stations": np.tile(periods.stations, len(ids)),
        }
    )


def _significant(values: Array) -> Array:
    """Six digits, so that single precision does not show as 12.300000190734863."""
    values = values.astype(float)
    scale = 10.0 ** (5 - np.floor(np.log10(np.where(np.abs(values) > 1e-15, np.abs(values), 1.0))))
    return np.rint(values * scale) / scale
