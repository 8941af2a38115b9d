"""The few numbers of a formula and of its error, chosen by cross-validation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...feedback import SILENT, Feedback
from ...scores import Z_90
from .formulas import Additive, Formula, Multiplicative
from .model import Statistics
from .trials import Trials

_FEWEST_TRIALS = 30
_FEWEST_STATIONS = 15
# Dry days that are estimated as dry lie inside any interval. They may lower the other days' share to this, no further.
_LEAST_COVERAGE = 0.75


def calibrate(trials: Trials, feedback: Feedback = SILENT) -> Statistics:
    """With too few trials, the uncalibrated statistics."""
    reports = trials.reports
    statistics = reports.statistics
    if len(trials) < _FEWEST_TRIALS:
        return statistics
    own, doubt = trials.normals(reports.normals)
    formula = statistics.formula
    if isinstance(formula, Multiplicative):
        formula = _fit_ratios(trials, own, feedback)
    channels = trials.channels(formula)
    estimate = formula.estimate(channels, own)
    weather, trend = formula.variances(channels, own, trials.weather, doubt)
    formula = _with_gain(formula, _covering(trials.observed, estimate, lambda gain: gain * weather + trend))
    statistics = replace(statistics, formula=formula, year_gains=_year_gains(trials, estimate, own))
    if len(np.unique(trials.station)) < _FEWEST_STATIONS:
        return statistics
    unseen, doubt = trials.normals(reports.unseen_normals())
    weather, trend = formula.variances(channels, unseen, trials.weather, doubt)
    if isinstance(formula, Multiplicative) and reports.series.step == "day":
        # The normal's share of a day's error is too small to be measured by it.
        return statistics
    gain = _covering(trials.observed, formula.estimate(channels, unseen), lambda gain: weather + gain * trend)
    return replace(statistics, trend_gain=float(np.clip(gain, 0.5, 4.0)))


def _fit_ratios(trials: Trials, normals: Array, feedback: Feedback) -> Multiplicative:
    observed = trials.observed
    if not observed.any():
        return Multiplicative()
    wet_weight = wet_threshold(trials.channels(Multiplicative())[2], float(np.mean(observed > 0)))
    wet_ratio = float(observed.sum() / normals[observed > 0].sum())
    candidates = []
    for multiple in (1, 2, 4, 8):
        feedback.check()
        formula = Multiplicative(multiple * wet_ratio, wet_weight)
        channels = trials.channels(formula)
        for power in (0.0, 0.5, 1.0):
            estimate = replace(formula, wet_power=power).estimate(channels, normals)
            needed = float(observed.sum() / estimate.sum()) if estimate.any() else 1.0
            gain = float(np.clip(needed, 0.9, 1.25))
            # First keep the total, then make the error small.
            rank = abs(np.log(needed / gain)), np.mean((gain * estimate - observed) ** 2)
            candidates.append((rank, replace(formula, wet_power=power, gain=gain)))
    return _fit_variance(trials, min(candidates, key=lambda pair: pair[0])[1], normals)


def wet_threshold(wet_weights: Array, wet_share: float) -> float:
    """The weight of wet neighbours at which as many dates come out wet as were; a half, where all do as well."""
    thresholds = np.linspace(0.1, 0.9, 161)
    shares = 1 - np.searchsorted(np.sort(wet_weights), thresholds) / len(wet_weights)
    return float(thresholds[np.argmin(np.abs(shares - wet_share) + 0.01 * np.abs(thresholds - 0.5))])


def _fit_variance(trials: Trials, formula: Multiplicative, normals: Array) -> Multiplicative:
    """A polynomial through the sizes of the errors, in classes of the estimated ratio."""
    from scipy.optimize import nnls

    channels = trials.channels(formula)
    ratio = formula.amount(channels, normals) / normals
    errors = (formula.estimate(channels, normals) - trials.observed) / normals
    used = trials.weather > 0
    ratio, squares = ratio[used], errors[used] ** 2 / trials.weather[used]
    if len(ratio) < _FEWEST_TRIALS or not squares.any():
        return formula
    dry, wet = np.split(np.argsort(ratio), [np.count_nonzero(ratio == 0)])
    classes = [some for some in (dry, *np.array_split(wet, int(np.clip(len(wet) // 15, 1, 12)))) if len(some)]
    levels = np.array([ratio[some].mean() for some in classes])
    # Where rain between dry gauges is too rare to reach the quantile, it still counts in the mean square.
    sizes = np.array([max(np.quantile(squares[some], 0.9) / Z_90**2, squares[some].mean() / 2) for some in classes])
    scale = sizes + 0.02 * sizes.mean()
    terms = nnls(levels[:, None] ** np.arange(3) / scale[:, None], sizes / scale)[0]
    terms[0] = max(terms[0], sizes[0] if len(dry) >= 5 else 0.0, 1e-3 * sizes.mean())
    return replace(formula, variance_terms=tuple(terms), mean_variance=float((errors**2).sum() / trials.weather.sum()))


def _with_gain(formula: Formula, gain: float) -> Formula:
    if isinstance(formula, Additive):
        return Additive(gain)
    return replace(formula, variance_terms=tuple(float(gain * term) for term in formula.variance_terms))


def _covering(observed: Array, estimate: Array, variance: Callable[[float], Array]) -> float:
    """The gain at which estimate ± 1.645 standard errors holds nine observations in ten."""
    missed = (observed != 0) | (estimate != 0)
    if missed.sum() < _FEWEST_TRIALS:
        return 1.0
    wanted = max(1 - 0.1 / missed.mean(), _LEAST_COVERAGE)
    needed, low, high = ((estimate - observed) / Z_90) ** 2, 0.2, 10.0
    for _ in range(14):
        gain = (low * high) ** 0.5
        low, high = (gain, high) if np.mean((needed <= variance(gain))[missed]) < wanted else (low, gain)
    return float(high)


def _year_gains(trials: Trials, estimate: Array, normals: Array) -> tuple[float, float]:
    series = trials.reports.series
    if series.step != "month":
        return 1.0, 1.0
    group = (series.years[trials.rows] - series.years[0])[trials.date] * len(series.ids) + trials.station
    whole = np.bincount(group) == 12

    def gain(values: Array) -> float:
        apart = np.bincount(group, values**2)[whole].sum()
        together = (np.bincount(group, values)[whole] ** 2).sum()
        return float(np.clip(together / apart, 1, 12)) if whole.sum() >= 10 and apart > 0 else 3.0

    return gain(estimate - trials.observed), gain(trials.observed - normals)
