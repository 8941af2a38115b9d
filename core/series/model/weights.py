"""Ordinary-kriging weights for many places at once, each from its own few stations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...blocks import slices
from ...feedback import SILENT, Feedback
from .covariance import Covariance

_ROWS_AT_ONCE = 2048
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

    def weights(self, targets: Array, index: Array, feedback: Feedback = SILENT) -> Weights:
        """Row i of ``index`` lists the stations for ``targets[i]``, with -1 where there are too few."""
        index = np.sort(index, axis=1)
        values, variance = np.zeros(index.shape), np.full(len(index), np.nan)
        # Places that share their stations come together, and share one inverse.
        order = np.argsort(_keys(index), kind="stable")
        order = order[index[order, -1] >= 0]
        for part in slices(len(order), _ROWS_AT_ONCE):
            feedback.check()
            rows = order[part]
            values[rows], variance[rows] = self._solve(targets[rows], index[rows])
        return Weights(np.maximum(index, 0), values, variance)

    def matrix(self, stations: Array) -> Array:
        """Covariances between distinct stations, (..., k, k) for (..., k), noise included."""
        at = self.places[stations]
        own = self.noise[stations][..., None] * np.eye(stations.shape[-1])
        return self.covariance.between(at[..., :, None, :], at[..., None, :, :]) + own

    def _solve(self, targets: Array, index: Array) -> tuple[Array, Array]:
        _, first, group = np.unique(_keys(index), return_index=True, return_inverse=True)
        matrices = self._matrices(index[first])
        to_target = self.covariance.between(targets[:, None, :], self.places[index])
        allowed = index >= 0
        values, multiplier = _solve_shared(matrices, group, allowed, to_target)
        if self.positive:
            _pivot(matrices, group, allowed, to_target, values, multiplier)
        return values, np.maximum(self.covariance.sill - (values * to_target).sum(axis=1) + multiplier, 0)

    def _matrices(self, sets: Array) -> Array:
        stations, local = np.unique(sets, return_inverse=True)
        if len(stations) ** 2 > sets.size * sets.shape[1]:
            return self.matrix(sets)
        local = local.reshape(sets.shape)
        return self.matrix(stations)[local[:, :, None], local[:, None, :]]


def _keys(index: Array) -> Array:
    """One opaque value for each row, equal for equal rows."""
    rows = np.ascontiguousarray(index, dtype=">i4")
    return rows.view(f"V{4 * rows.shape[1]}").ravel()


def _solve_shared(matrices: Array, group: Array, active: Array, to_target: Array) -> tuple[Array, Array]:
    """Weights of the active stations, and the Lagrange multiplier of their sum."""
    size = active.shape[1]
    kinds = (group.astype(np.int64) << size) + active @ (1 << np.arange(size, dtype=np.int64))
    _, first, kind = np.unique(kinds, return_index=True, return_inverse=True)
    sides = np.stack([to_target * active, active], axis=-1)
    # An inverse costs about three solves, so it pays only when it is shared.
    shared = 3 * len(first) < len(group)
    rows = first if shared else np.arange(len(group))
    systems = np.where(active[rows, :, None] & active[rows, None, :], matrices[group[rows]], np.eye(size))
    solved = np.linalg.inv(systems)[kind] @ sides if shared else np.linalg.solve(systems, sides)
    simple, level = solved[..., 0], solved[..., 1]
    multiplier = (1 - simple.sum(axis=1)) / level.sum(axis=1)
    return (simple + level * multiplier[:, None]) * active, multiplier


def _pivot(matrices: Array, group: Array, allowed: Array, to_target: Array, values: Array, multiplier: Array) -> None:
    """Improve ``values`` in place until they minimise the variance under the bound (block principal pivoting)."""
    rows, active = np.arange(len(values)), allowed.copy()
    for round_ in range(_MOST_PIVOTS):
        wrong = values[rows] < 0
        if round_:
            slope = (matrices[group[rows]] @ values[rows, :, None])[..., 0] - to_target[rows] - multiplier[rows, None]
            wrong |= allowed[rows] & ~active[rows] & (slope < -1e-9)
        if round_ > 8:
            # Exchanging all at once can cycle; one at a time, by a fixed order, cannot.
            wrong &= np.cumsum(wrong, axis=1) == 1
        active[rows] ^= wrong
        rows = rows[wrong.any(axis=1)]
        if not len(rows):
            return
        values[rows], multiplier[rows] = _solve_shared(matrices, group[rows], active[rows], to_target[rows])
    values[rows] = np.maximum(values[rows], 0) / np.maximum(values[rows], 0).sum(axis=1, keepdims=True)
