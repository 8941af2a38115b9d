"""Variances and correlations from the time sample: one curve for each month, scaled and adjusted at every station."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from ...arrays import Array
from ...blocks import slices
from ...feedback import SILENT, Feedback
from .covariance import Covariance, separation

# Each station is paired with its neighbours of these ranks: many near ones, and a few to show the far curve.
_RANKS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 18, 22, 28, 36, 50, 80, 140, 250])
_MOST_FITTED_PAIRS = 4000
_MOST_DIFFERENCES = 30_000_000
# Common dates at which a pair's semivariance gets half its full weight.
_HALF_WEIGHT_DATES = 20


@dataclass(frozen=True)
class Variation:
    """One calendar month. Anomalies near station i have the covariance ``spread[i] * covariance``.

    ``noise[i]`` replaces the nugget for the station itself, and ``deviation[i]`` is the standard deviation in time.
    """

    covariance: Covariance
    spread: Array
    noise: Array
    deviation: Array


@dataclass(frozen=True)
class Pairs:
    """Neighbouring stations, and for each calendar month (12, pairs) their semivariance and common dates."""

    first: Array
    second: Array
    rank: Array
    chord_km: Array
    rise_km: Array
    semivariance: Array
    counts: Array


def sample_pairs(anomalies: Array, months: Array, places: Array, feedback: Feedback = SILENT) -> Pairs:
    """Each month borrows half the weight from the month before and the month after."""
    ranks = _RANKS[len(places) > _RANKS]
    near = cKDTree(places[:, :3]).query(places[:, :3], [1, *(ranks + 1)])[1][:, 1:]
    first, second, rank = np.repeat(np.arange(len(near)), len(ranks)), near.ravel(), np.tile(ranks, len(near))
    first, second, rank = (column[first != second] for column in (first, second, rank))
    squares, counts = np.zeros((2, 12, len(first)))
    for month in range(12):
        rows = np.flatnonzero(months == month)
        sample = np.ascontiguousarray(anomalies[rows[:: 1 + len(rows) * len(first) // _MOST_DIFFERENCES]].T)
        for part in slices(len(first), 1000):
            feedback.check()
            difference = sample[first[part]] - sample[second[part]]
            squares[month, part] = np.nansum(difference**2, axis=1) / 2
            counts[month, part] = np.isfinite(difference).sum(axis=1)
    squares, counts = _seasonal(squares), _seasonal(counts)
    chord_km, rise_km = separation(places[first], places[second])
    return Pairs(first, second, rank, chord_km, rise_km, squares / np.maximum(counts, 0.5), counts)


def fit_variation(pairs: Pairs, month: int, deviation: Array, most_nugget: float) -> Variation:
    """``most_nugget`` bounds the nugget, as a multiple of what the curve gains out to the nearest station."""
    count, semivariance = len(deviation), pairs.semivariance[month]
    weight = pairs.counts[month] / (pairs.counts[month] + _HALF_WEIGHT_DATES) / (1 + (pairs.rank / 8) ** 1.5)
    unit = float(np.average(semivariance, weights=weight)) if weight.any() else float(np.mean(deviation**2))
    spacing_km = max(float(np.median(pairs.chord_km[pairs.rank == 1])), 0.5) if len(pairs.rank) else 30.0
    relative = np.maximum(semivariance / unit, 0.01) if unit > 0 else np.ones(len(weight))
    weight = weight * (unit > 0)
    covariance = _fit_curve(pairs, relative, weight, spacing_km, most_nugget)
    expected = covariance.nugget + covariance.sill - covariance.at(pairs.chord_km, pairs.rise_km)
    around = csr_matrix((weight, (pairs.first, pairs.second)), shape=(count, count))
    spread = _local_spread(pairs, np.log(relative / expected), weight, around)
    excess = relative / np.sqrt(spread[pairs.first] * spread[pairs.second]) - expected
    noise = covariance.nugget + _own_noise(pairs, excess, weight / expected**2, count)
    return Variation(covariance, unit * spread, np.maximum(noise, 0.5 * covariance.nugget), deviation)


def deviations(values: Array, months: Array) -> Array:
    """(12, stations): the root mean square of anomalies; a short record leans on the network's."""
    squares = _seasonal(np.array([np.nansum(values[months == month] ** 2, axis=0) for month in range(12)]), 0.1)
    counts = _seasonal(np.array([np.isfinite(values[months == month]).sum(axis=0) for month in range(12)]), 0.1)
    pooled = squares.sum(axis=1, keepdims=True) / np.maximum(counts.sum(axis=1, keepdims=True), 0.1)
    return np.sqrt((squares + 5 * pooled) / (counts + 5))


def _seasonal(sums: Array, share: float = 0.5) -> Array:
    return sums + share * (np.roll(sums, 1, axis=0) + np.roll(sums, -1, axis=0))


def _fit_curve(pairs: Pairs, relative: Array, weight: Array, spacing_km: float, most_nugget: float) -> Covariance:
    """Least squares on logarithms. A weak pull towards ordinary values settles what few stations cannot."""
    from scipy.optimize import least_squares

    used = np.flatnonzero(weight > 0)
    used = used[np.linspace(0, len(used) - 1, min(len(used), _MOST_FITTED_PAIRS)).astype(int)]
    chord_km, rise_km = pairs.chord_km[used], pairs.rise_km[used]
    observed, root_weight = np.log(relative[used]), np.sqrt(weight[used]) / 0.4
    usual = np.log([0.2, 1.0, 4 * spacing_km, 30.0, 1.0, 15 * spacing_km, 0.1])
    lowest = np.log([0.002, 0.05, spacing_km, 0.5, 1e-3, 3 * spacing_km, 1e-4])
    highest = np.log([5.0, 100.0, 200 * spacing_km, 1000.0, 1000.0, 500 * spacing_km, 100.0])

    def misfit(logs: Array) -> Array:
        curve = Covariance(*np.exp(logs))
        fitted = np.log(curve.nugget + curve.sill - curve.at(chord_km, rise_km))
        return np.concatenate([root_weight * (fitted - observed), (logs - usual) / 1.5])

    nugget, *rest = np.exp(least_squares(misfit, usual, bounds=(lowest, highest), ftol=1e-5, max_nfev=40).x).tolist()
    curve = Covariance(nugget, *rest)
    gained = curve.sill - float(curve.at(np.array(spacing_km), np.array(0.0)))
    return Covariance(max(min(nugget, most_nugget * gained), 0.002), *rest)


def _local_spread(pairs: Pairs, misfit: Array, weight: Array, around: csr_matrix) -> Array:
    """How far the pairs of a station and of its neighbours lie above the curve."""
    sums, totals = (np.bincount(pairs.first, terms, around.shape[0]) for terms in (weight * misfit, weight))
    return np.exp((sums + around @ sums) / (totals + around @ totals + 3))


def _own_noise(pairs: Pairs, excess: Array, weight: Array, count: int) -> Array:
    """The part of each pair's excess that goes with one station, whatever its partner: a ridge fit, by rounds."""
    noise = np.zeros(count)
    totals = 1.3 * np.bincount(pairs.first, weight, count) + 1
    for _ in range(10):
        noise = (noise + np.bincount(pairs.first, weight * (2 * excess - noise[pairs.second]), count) / totals) / 2
    return noise
