"""Learn a series model."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...blocks import map_blocks
from ...errors import IsoclimeError
from ...feedback import SILENT, Feedback
from ...sites import Stations
from ...terrain import Terrain
from ...variables import PRECIPITATION, Variable, recognise
from ...wording import MONTH_NAMES, counted, listed
from ..dates import month_index
from ..series import Series
from .calibration import calibrate
from .covariance import places
from .formulas import Additive, Multiplicative
from .model import SeriesModel, Statistics
from .normals import joint_means
from .reporting import join
from .steps import check_length, is_total, to_months
from .trend import Trend
from .trials import run_trials
from .validation import Validation
from .variation import deviations, fit_variation, sample_pairs

_YEARS_FOR_NORMAL = 3
# Without a bound, gauges that never rain together would all weigh alike, and no cell would have its own wet days.
_MOST_NUGGET = {True: 2.0, False: 50.0}


@dataclass(frozen=True)
class Fit:
    """A model, with what its report shows: the common ``signal`` of each of the ``dates``, and scores by step."""

    model: SeriesModel
    trend: Trend
    dates: Array
    signal: Array
    counts: Array
    validations: dict[str, Validation]


def fit_series_model(
    series: Series,
    stations: Stations,
    terrain: Terrain | None = None,
    variable: Variable | None = None,
    feedback: Feedback = SILENT,
) -> Fit:
    """``stations`` are in the order of the series. Without ``variable``, the name of the field says what it is."""
    variable = variable or recognise(series.quantity)
    series, stations = reporting_stations(series, stations, variable)
    normals, signal = _normals(series, stations, variable == PRECIPITATION, feedback.part(0, 0.05))
    first, last = series.dates[[0, -1]]
    model = SeriesModel(series.quantity, variable, series.step, first, last, series.ids, stations.sites, normals, {})
    trend = Trend(model, terrain, feedback=feedback.part(0.05, 0.5))
    model = replace(model, trend_correlation=_trend_correlation(model, trend), hint=trend.hint())
    tables = [series] if series.step == "month" else [series, to_months(series, is_total(variable), feedback.quiet())]
    validations = {}
    for table, span in zip(tables, ((0.5, 0.85), (0.85, 1.0))):
        part = feedback.part(*span)
        model = _with(model, table.step, _statistics(model, trend, table, part.part(0, 0.4)))
        trials = run_trials(join(model, trend, table, stations), part.part(0.4, 0.9))
        model = _with(model, table.step, calibrate(trials, part))
        validations[table.step] = Validation.of(trials, model.statistics[table.step])
    _describe(model, validations[series.step], feedback)
    return Fit(model, trend, series.dates, signal, np.isfinite(series.values).sum(axis=1), validations)


def reporting_stations(series: Series, stations: Stations, variable: Variable) -> tuple[Series, Stations]:
    """Those with any value, in the order of their ids, so that row order changes nothing. Refuses what cannot be."""
    check_length(series)
    used = np.flatnonzero(np.isfinite(series.values).any(axis=0))
    if not len(used):
        raise IsoclimeError(f"'{series.field}' has no value at any station in this period. Check FIELD, START and END.")
    if variable == PRECIPITATION and (series.values < 0).any():
        row, column = np.argwhere(series.values < 0)[0]
        raise IsoclimeError(
            f"'{series.field}' is {series.values[row, column]:g} at station {series.ids[column]} on "
            f"{series.dates[row]}, but precipitation cannot be negative. Correct it, name the code in MISSING, or for "
            "anomalies set VARIABLE to other."
        )
    used = used[np.argsort(series.ids[used], kind="stable")]
    return (
        (series, stations) if np.array_equal(used, range(len(stations))) else (series.take(used), stations.take(used))
    )


def _with(model: SeriesModel, step: str, statistics: Statistics) -> SeriesModel:
    return replace(model, statistics={**model.statistics, step: statistics})


def _normals(series: Series, stations: Stations, multiplicative: bool, feedback: Feedback) -> tuple[Array, Array]:
    """A station far shorter than the rest keeps no normal of its own: the map knows better."""
    months = month_index(series.dates)
    normals, signal = np.full((12, len(stations)), np.nan), np.full(len(months), np.nan)
    for month in np.unique(months):
        values = series.values[months == month]
        normals[month], signal[months == month] = joint_means(values, stations.sites.xyz, multiplicative, feedback)
        counts = np.isfinite(values).sum(axis=0)
        if counts.any():
            enough = min(_YEARS_FOR_NORMAL * (28 if series.step == "day" else 1), np.median(counts[counts > 0]) / 2)
            normals[month, counts < enough] = np.nan
    short = np.isnan(normals).all(axis=0)
    if short.any():
        feedback.info(
            f"Too short a record for normals at {counted(int(short.sum()), 'station')}, where the map gives them: "
            f"{listed(series.ids[short])}."
        )
    return normals, signal


def _trend_correlation(model: SeriesModel, trend: Trend) -> float:
    unseen, own = trend.unseen().value, model.lifted(model.normals)
    errors = np.log(unseen / own) if model.multiplicative else unseen - own
    errors = errors[:, np.isfinite(errors).all(axis=0)]
    sizes = np.sqrt((errors**2).sum(axis=1, keepdims=True))
    if errors.shape[1] < 5 or not sizes.all():
        return 0.7
    return float(np.clip((np.square((errors / sizes).sum(axis=0)).sum() - 12) / 132, 0, 1))


def _statistics(model: SeriesModel, trend: Trend, series: Series, feedback: Feedback) -> Statistics:
    months, measured = month_index(series.dates), np.isfinite(model.normals)
    normals = model.shares(series.dates, series.step) @ trend.with_own(model.sites, np.arange(len(model.ids))).value
    values = np.where(measured[months], series.values, np.nan)
    departures = values / normals - 1 if model.multiplicative else values - normals
    # Square roots keep a few storms from deciding the correlations.
    anomalies = np.sqrt(departures + 1) if model.multiplicative else np.round(departures, 9)
    pairs = sample_pairs(anomalies, months, places(model.sites), feedback)
    deviation, most_nugget = deviations(np.round(departures, 9), months), _MOST_NUGGET[model.multiplicative]
    variations = map_blocks(lambda m: fit_variation(pairs, m, deviation[m], most_nugget), range(12), feedback)
    return Statistics(tuple(variations), Multiplicative() if model.multiplicative else Additive())


def _describe(model: SeriesModel, validation: Validation, feedback: Feedback) -> None:
    formula = "multiplicative" if model.multiplicative else "additive"
    feedback.info(
        f"Model of '{model.field}': {counted(len(model.ids), 'station')}, {model.step}s from {model.first} to "
        f"{model.last}, {formula} formula."
    )
    scores = validation.scores
    if scores.n:
        feedback.info(
            f"Each station estimated as a new place, on {counted(scores.n, model.step)} in all: RMSE "
            f"{scores.rmse:.4g}, MAE {scores.mae:.4g}, bias {scores.bias:+.2g}."
        )
    if not model.known_months.all():
        names = listed(np.array(MONTH_NAMES)[~model.known_months], 12)
        feedback.info(f"The series hold no value for {names}, so the model cannot serve those months.")
