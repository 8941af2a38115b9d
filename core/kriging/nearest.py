"""Kriging in a moving neighbourhood: every place from exactly its nearest stations, with a trend of their own."""

from __future__ import annotations

from typing import cast

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..blocks import map_blocks, slices
from ..feedback import SILENT, Feedback
from .covariance import Stationary
from .inverse import cholesky, solve_trend
from .problem import Places, Prediction, Problem

# Matrix elements held at a time.
_ELEMENTS = 1 << 21


class Nearest:
    """Answers as a ``System`` does, for a ``Stationary`` covariance and columns with one nugget, at distinct spots.

    The columns have no gaps, and the first trend column, if any, is the constant.
    Places with the same neighbours share one factorisation.
    """

    def __init__(self, problem: Problem, count: int) -> None:
        self._problem, self._covariance, self._count = problem, cast(Stationary, problem.covariance), count
        self._noise = problem.noise + (0 if problem.nuggets is None else problem.nuggets[0])
        self._tree = cKDTree(problem.places.features)
        self._chunk = int(np.clip(_ELEMENTS // count**2, 1, 8192))

    def predict(
        self, places: Places, variance: bool = False, feedback: Feedback = SILENT, quick: bool | None = None
    ) -> Prediction:
        """Always in double precision, whatever ``quick`` says."""
        result = np.empty((2, len(places), self._problem.values.shape[1]))
        # In the tree's order, the places of a chunk lie together and so have few different neighbourhoods.
        order = cKDTree(places.features, 64, compact_nodes=False).indices if len(places) else np.zeros(0, dtype=int)
        for part in slices(len(places), self._chunk):
            feedback.check()
            some = places.take(order[part])
            index = self._tree.query(some.features, self._count)[1].reshape(len(some), -1)
            result[:, order[part]] = self._krige(some, index)
        return Prediction(result[0], result[1] if variance else None)

    def leave_one_out(self, feedback: Feedback = SILENT) -> Prediction:
        def work(part: slice) -> Array:
            some = self._problem.places.take(part)
            return self._krige(some, self._tree.query(some.features, self._count + 1)[1][:, 1:])

        mean, variance = np.concatenate(
            list(map_blocks(work, slices(len(self._problem), self._chunk), feedback)), axis=1
        )
        return Prediction(mean, variance)

    def _krige(self, places: Places, index: Array) -> Array:
        """Means and variances, (2, places, columns)."""
        index = np.sort(index, axis=1)
        whole_rows = index.view(np.dtype((np.void, index.strides[0])))[:, 0]
        _, first, which = np.unique(whole_rows, return_index=True, return_inverse=True)
        sets, stations, p = index[first], self._problem.places, places.trend.shape[1]
        factor = cholesky(self._matrices(sets))
        # About the neighbourhood's own centre, a term that is constant there drops out cleanly.
        centre = stations.trend[sets].mean(axis=1) * (np.arange(p) > 0)
        trend = stations.trend[sets] - centre[:, None]
        trend[np.abs(trend) < 1e-12] = 0.0
        known = _forward(factor, np.concatenate([trend, self._problem.values[sets]], axis=2))
        apart = np.sqrt(np.square(stations.features[index] - places.features[:, None]).sum(axis=2))
        towards = _forward(factor, self._correlation(apart)[:, :, None], which)[:, :, 0]
        explained = np.einsum("mn,mnq->mq", towards, known[which])
        mean, variance = explained[:, p:], self._covariance.sill - np.square(towards).sum(axis=1)
        if p:
            normal = known[:, :, :p].transpose(0, 2, 1) @ known
            root = solve_trend(normal[:, :, : p + 1], None).root
            rest = np.einsum("mp,mpq->mq", places.trend - centre[which] - explained[:, :p], root[which])
            mean = mean + np.einsum("mq,mqk->mk", rest, (root.transpose(0, 2, 1) @ normal[:, :, p:])[which])
            variance += np.square(rest).sum(axis=1)
        return np.stack(np.broadcast_arrays(mean, np.maximum(variance, 0)[:, None]))

    def _matrices(self, sets: Array) -> Array:
        """Neighbouring sets overlap, so their covariances are picked from one matrix while that is the smaller job."""
        used, local = np.unique(sets, return_inverse=True)
        features, local = self._problem.places.features, local.reshape(sets.shape)
        if len(used) ** 2 <= sets.size * sets.shape[1]:
            matrix = self._covariance.between(features[used], features[used])
            matrices = matrix.take(local[:, :, None] * len(used) + local[:, None, :])
        else:
            squares = sum(np.square(axis[sets][:, :, None] - axis[sets][:, None, :]) for axis in features.T)
            matrices = self._correlation(np.sqrt(squares))
        np.einsum("sii->si", matrices)[...] += self._noise[sets]
        return matrices

    def _correlation(self, apart: Array) -> Array:
        return self._covariance.sill * self._covariance.curve.overwrite(apart / self._covariance.range)


def _forward(factors: Array, right: Array, which: Array | slice = slice(None)) -> Array:
    """Solve a stack of lower triangular systems, which numpy would factor all over again."""
    result = np.empty_like(right)
    for row in range(right.shape[1]):
        coefficients = factors[which, row, : row + 1]
        done = np.einsum("sn,snq->sq", coefficients[:, :row], result[:, :row])
        result[:, row] = (right[:, row] - done) / coefficients[:, row:]
    return result
