"""One station's anomalies as a regression on its companions'."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from .completion import Completion
from .network import Network
from .ridge import fit_ridge

# Only the most alike companions get weights that vary with season, amount and years, or the days before and after.
_LEADING = 12
# Residuals persist, so that several dates are worth one independent date: fewer once the slow part is taken out.
_REDUNDANCY, _QUICK_REDUNDANCY = {"month": 2.0, "day": 6.0}, 2.0
_WINDOW_DAYS = 365
_LEAST_WINDOW_DAYS = 60


@dataclass(frozen=True)
class Regression:
    """One number per date. On the dates that it learnt from, ``estimate`` leaves that date's own value out.

    ``leverage`` is the weights' uncertainty as a multiple of the noise; ``absence`` is the variance owed to companions
    that did not report; ``discord`` is how much those that did disagree; ``season`` is the relative size of the noise.
    """

    estimate: Array
    leverage: Array
    absence: Array
    discord: Array
    season: Array


def regress(network: Network, station: int, own: Array, cycle: Array, learn: Array) -> Regression:
    """Starts from the companions' weighted mean, and departs from it as far as the ``learn`` dates give reason to."""
    companions = network.companions[station]
    weights, reports = companions.weights, network.present[companions.index].T
    completion = Completion(np.ascontiguousarray(network.anomalies[companions.index].T, dtype=float), reports)
    mean = completion.values @ weights
    apart = completion.values - mean[:, None]
    freedom = (weights / weights[0]) ** 0.4
    leading = np.column_stack([0.3 * mean, (apart * freedom)[:, :_LEADING]])
    blocks = [mean[:, None], apart * freedom, *_further_terms(network, leading, mean + cycle)]
    groups = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
    season = _seasonal_variance(own - mean, learn, network.months)
    ridge = fit_ridge(np.hstack(blocks), groups, own - mean, learn / season, _REDUNDANCY[network.series.step])
    estimate = mean + ridge.fitted
    if network.daily:
        estimate += _passing_habits(mean, leading, np.where(learn, own - estimate, 0.0), learn / season)
    extra = ridge.coefficients[groups == 1] * freedom
    effective = extra + weights * (1 + ridge.coefficients[0] - extra.sum())
    discord = (apart**2 * reports) @ weights / np.maximum(reports @ weights, 1e-9)
    season = _seasonal_variance(own - estimate, learn, network.months)
    return Regression(estimate, ridge.leverage, completion.variance(effective), discord, season)


def _further_terms(network: Network, leading: Array, amount: Array) -> list[Array]:
    terms = network.terms
    blocks = [
        terms[:, :1],
        terms[:, 1:] / network.order[1:],
        np.hstack([leading * terms[:, [1]], leading * terms[:, [2]]]),
    ]
    if network.daily:
        # Stations read at different hours put the same weather on different dates.
        padded = np.pad(leading, ((1, 1), (0, 0)))
        blocks.append(np.hstack([padded[:-2], padded[2:]]))
    if network.power != 1:
        blocks.append(leading * (np.maximum(amount, 0) / (amount.std() or 1.0))[:, None])
    return blocks


def _passing_habits(mean: Array, leading: Array, residual: Array, weights: Array) -> Array:
    """Corrections fitted in overlapping windows of two years: observers, reading hours and exposures change."""
    from scipy.ndimage import uniform_filter1d

    padded = np.pad(mean, 1)
    terms = np.column_stack([leading, 0.3 * (padded[:-2] - mean), 0.3 * (padded[2:] - mean)])
    quick = residual - uniform_filter1d(residual, 61) / np.maximum(uniform_filter1d(1.0 * (weights > 0), 61), 0.2)
    correction, days = np.zeros(len(mean)), np.arange(len(mean))
    for middle in range(0, len(mean) + _WINDOW_DAYS, _WINDOW_DAYS):
        window = slice(max(middle - _WINDOW_DAYS, 0), middle + _WINDOW_DAYS)
        if np.count_nonzero(weights[window]) >= _LEAST_WINDOW_DAYS:
            groups = np.zeros(terms.shape[1], dtype=int)
            fitted = fit_ridge(terms[window], groups, quick[window], weights[window], _QUICK_REDUNDANCY).fitted
            correction[window] += fitted * (1 - np.abs(days[window] - middle) / _WINDOW_DAYS)
    return correction


def _seasonal_variance(residual: Array, learn: Array, months: Array) -> Array:
    squares, month = residual[learn] ** 2, months[learn]
    if not squares.any():
        return np.ones(len(months))
    by_month = (np.bincount(month, squares / squares.mean(), 12) + 10) / (np.bincount(month, minlength=12) + 10)
    return ((np.roll(by_month, 1) + 2 * by_month + np.roll(by_month, -1)) / 4)[months]
