"""Estimates for one station's gaps, from its companions and its own record."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from .network import Network
from .persistence import bridge
from .regression import Regression, regress
from .runs import gap_lengths

LEAST_COMMON_DATES = 2
# Companions that explain less than this of a record long enough to tell are no information.
_LEAST_SKILL, _ENOUGH_TO_TELL = 0.05, 100
# With no companion, the station's own values on both sides fill a gap this short, if they explain half the variance.
_LONGEST_ALONE, _MOST_LEFT_ALONE = 3, 0.5


def estimate_station(network: Network, station: int, known: Array) -> tuple[Array, Array]:
    """Value and standard error on the dates not ``known``; NaN where nothing tells. Only ``known`` values are read."""
    value, error = np.full((2, len(known)), np.nan)
    if not known.any():
        return value, error
    reporting = network.present[network.companions[station].index].any(axis=0)
    observed = network.series.values[known, station]
    if np.ptp(observed) == 0 and known.sum() >= _ENOUGH_TO_TELL:
        value[reporting], error[reporting] = observed[0], 0.0
        return value, error
    cycle = network.cycle(station, known)
    own = np.where(known, network.transformed(station) - cycle, 0.0)
    if (known & reporting).sum() >= LEAST_COMMON_DATES:
        value, error = _with_companions(network, station, own, cycle, known & reporting)
        value[~reporting] = error[~reporting] = np.nan
    if network.power == 1:
        _bridge_alone(own, cycle, known, value, error)
    return value, error


def _with_companions(network: Network, station: int, own: Array, cycle: Array, learn: Array) -> tuple[Array, Array]:
    fit = regress(network, station, own, cycle, learn)
    residual = np.where(learn, own - fit.estimate, 0.0)
    if learn.sum() >= _ENOUGH_TO_TELL and residual.var() > (1 - _LEAST_SKILL) * own[learn].var() * learn.mean():
        return np.full(len(own), np.nan), np.full(len(own), np.nan)
    carried, left_over = bridge(residual / np.sqrt(fit.season), learn)
    value = cycle + fit.estimate + carried * np.sqrt(fit.season)
    amount = None if network.power == 1 else np.maximum(value, 0)
    error = np.sqrt(_variance(fit, residual, learn, left_over, amount))
    if amount is not None:
        value, error = _amounts(network, station, amount, error, learn)
    # On some dates only far-off companions report, and the estimate is little more than the annual cycle.
    explainable = fit.estimate[learn].var() + fit.absence[learn].mean()
    if learn.sum() >= _ENOUGH_TO_TELL:
        value[fit.absence > (1 - _LEAST_SKILL) * explainable] = np.nan
    return value, error


def _variance(fit: Regression, residual: Array, learn: Array, left_over: Array, amount: Array | None) -> Array:
    """The left-out residuals' variance, shared out over the dates by what makes each hard."""
    squares, count = residual[learn] ** 2, int(learn.sum())
    # A few residuals may all be small by chance; the companions' disagreement then says what to expect.
    total = (squares.sum() + 2 * fit.discord[learn].mean()) / count
    noise = max(total - fit.absence[learn].mean(), 0.3 * total) / (1 + np.median(fit.leverage[learn]))
    variance = noise * (left_over + fit.leverage) + fit.absence
    causes = [fit.season, fit.discord] + ([] if amount is None else [amount, amount**2])
    return variance * _difficulty(np.column_stack(causes), squares, learn)


def _difficulty(causes: Array, squares: Array, learn: Array) -> Array:
    """The mixture of the columns of ``causes``, of mean 1, that best follows the squared residuals."""
    from scipy.optimize import nnls

    means = causes[learn].mean(axis=0)
    causes = causes[:, means > 0] / means[means > 0]
    even = np.full(causes.shape[1], 1 / causes.shape[1])
    shares = even
    for _ in range(2 if squares.any() else 0):
        weights = 1 / (causes[learn] @ shares + 0.05)
        design = np.vstack([causes[learn] * weights[:, None], 5 * np.eye(len(even))])
        shares = nnls(design, np.concatenate([squares / squares.mean() * weights, 5 * even]), maxiter=200)[0]
        shares = shares / shares.sum()
    return 0.99 * causes @ shares + 0.01


def _amounts(network: Network, station: int, amount: Array, error: Array, learn: Array) -> tuple[Array, Array]:
    """Back to the variable's units, with the station's own share of dry dates and its own total."""
    values, back = network.series.values, 1 / network.power
    observed = values[learn, station]
    error = ((amount + error) ** back - np.maximum(amount - error, 0) ** back) / 2
    value = amount**back
    value[~(values[:, network.companions[station].index] > 0).any(axis=1)] = 0.0
    dry = int((observed <= 0).sum())
    if dry:
        value[value <= np.partition(value[learn], dry - 1)[dry - 1]] = 0.0
    # Five ordinary dates on both sides steady the ratio of a short record.
    steadying = 5 * observed.mean()
    total = value[learn].sum() + steadying
    return value * ((observed.sum() + steadying) / total if total > 0 else 1.0), error


def _bridge_alone(own: Array, cycle: Array, known: Array, value: Array, error: Array) -> None:
    length, inner = gap_lengths(known)
    wanted = ~known & np.isnan(value) & inner & (length <= _LONGEST_ALONE)
    if wanted.any():
        carried, left_over = bridge(own, known)
        wanted &= left_over <= _MOST_LEFT_ALONE
        value[wanted] = (cycle + carried)[wanted]
        error[wanted] = np.sqrt(left_over[wanted] * np.mean(own[known] ** 2))
