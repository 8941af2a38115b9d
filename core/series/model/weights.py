"""Ordinary-kriging weights for many places at once, each from its own few stations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...blocks import slices
from ...feedback import SILENT, Feedback
from .covariance import Covariance

_ROWS_AT_ONCE = 512
_MOST_PIVOTS = 40


@dataclass(frozen=True)
class Weights:
    """``values`` (m, k) for the stations ``index`` (m, k), summing to 1; a row without any station is all 0.

    ``variance`` is that of the error, without the noise of the place itself.
    """

    index: Array
    values: Array
    variance: Array


@dataclass(frozen=True)
class Kriger:
    """Stations at ``places`` with their own ``noise``. With ``positive``, no weight is below 0."""

    places: Array
    noise: Array
    covariance: Covariance
    positive: bool

    def weights(
        self, targets: Array, index: Array, fading: Array | None = None, feedback: Feedback = SILENT
    ) -> Weights:
        """Row i of ``index`` lists the stations for ``targets[i]``, with -1 where there are too few.

        ``fading``, of the same shape, is a made-up noise that lowers a station's weight but is no part of the error.
        """
        values, variance = np.zeros(index.shape), np.full(len(index), np.nan)
        fading = np.zeros(index.shape) if fading is None else fading
        reached = np.flatnonzero(index.max(axis=1, initial=-1) >= 0)
        for part in slices(len(reached), _ROWS_AT_ONCE):
            feedback.check()
            rows = reached[part]
            values[rows], variance[rows] = self._solve(targets[rows], index[rows], fading[rows])
        return Weights(np.maximum(index, 0), values, variance)

    def matrix(self, stations: Array) -> Array:
        """Covariances between distinct stations, (..., k, k) for (..., k), noise included."""
        at = self.places[stations]
        own = self.noise[stations][..., None] * np.eye(stations.shape[-1])
        return self.covariance.between(at[..., :, None, :], at[..., None, :, :]) + own

    def _solve(self, targets: Array, index: Array, fading: Array) -> tuple[Array, Array]:
        matrices, allowed, diagonal = self._matrices(index), index >= 0, np.arange(index.shape[1])
        matrices[:, diagonal, diagonal] += fading
        to_target = self.covariance.between(targets[:, None, :], self.places[index])
        values, multiplier = _solve_active(matrices, allowed, to_target)
        if self.positive:
            _pivot(matrices, allowed, to_target, values, multiplier)
        variance = self.covariance.sill - (values * (to_target + values * fading)).sum(axis=1) + multiplier
        return values, np.maximum(variance, 0)

    def _matrices(self, index: Array) -> Array:
        """Nearby places share stations, whose covariances are then looked up and not computed again."""
        stations = np.unique(index)
        if len(stations) ** 2 > index.size * index.shape[1]:
            return self.matrix(index)
        local = np.searchsorted(stations, index)
        return self.matrix(stations).take(local[:, :, None] * len(stations) + local[:, None, :])


def _solve_active(matrices: Array, active: Array, to_target: Array) -> tuple[Array, Array]:
    """Weights of the active stations, and the Lagrange multiplier of their sum."""
    if not active.all():
        matrices = np.where(active[:, :, None] & active[:, None, :], matrices, np.eye(active.shape[1]))
    solved = np.linalg.solve(matrices, np.stack([to_target * active, active], axis=-1))
    simple, level = solved[..., 0], solved[..., 1]
    multiplier = (1 - simple.sum(axis=1)) / level.sum(axis=1)
    return (simple + level * multiplier[:, None]) * active, multiplier


def _pivot(matrices: Array, allowed: Array, to_target: Array, values: Array, multiplier: Array) -> None:
    """Improve ``values`` in place until they minimise the variance under the bound (block principal pivoting)."""
    rows, active = np.arange(len(values)), allowed.copy()
    for round_ in range(_MOST_PIVOTS):
        wrong = values[rows] < 0
        if round_:
            slope = (matrices[rows] @ values[rows, :, None])[..., 0] - to_target[rows] - multiplier[rows, None]
            wrong |= allowed[rows] & ~active[rows] & (slope < -1e-9)
        if round_ > 8:
            # Exchanging all at once can cycle; one at a time, by a fixed order, cannot.
            wrong &= np.cumsum(wrong, axis=1) == 1
        active[rows] ^= wrong
        rows = rows[wrong.any(axis=1)]
        if not len(rows):
            return
        values[rows], multiplier[rows] = _solve_active(matrices[rows], active[rows], to_target[rows])
    values[rows] = np.maximum(values[rows], 0) / np.maximum(values[rows], 0).sum(axis=1, keepdims=True)
