"""The stations of one calendar month: who is near a place, and who stands in for a station that is silent."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...blocks import slices
from ...feedback import SILENT, Feedback
from .weights import Kriger, Weights

# Bounded weights fall to zero sooner than free ones.
_NEIGHBOURS = {True: 16, False: 22}


@dataclass(frozen=True)
class Network:
    """``spread`` and ``deviation`` are those of ``Variation``; ``spots`` is shared by twins."""

    kriger: Kriger
    spread: Array
    deviation: Array
    spots: Array

    def __len__(self) -> int:
        return len(self.spread)

    @property
    def neighbours(self) -> int:
        return min(_NEIGHBOURS[self.kriger.positive], len(self))

    def around(self, targets: Array, feedback: Feedback = SILENT) -> tuple[Weights, Array, Array]:
        """The weights that hold when every station reports, and the local spread and standard deviation."""
        distance, index = self._nearest(targets, min(self.neighbours + 1, len(self)))
        # These shares vanish before a station leaves the neighbourhood, so the maps of error have no steps.
        reach = distance[:, -1:] * (1 if len(self) > self.neighbours else 2) + 1e-9
        shares = (1 - distance / reach) ** 2 + 1e-12
        shares /= shares.sum(axis=1, keepdims=True)
        fading = _fading(distance) if len(self) > self.neighbours else None
        weights = self.kriger.weights(targets, index[:, : self.neighbours], fading, feedback)
        return weights, (shares * self.spread[index]).sum(axis=1), (shares * self.deviation[index]).sum(axis=1)

    def stand_ins(
        self, reporting: Array, case: Array, station: Array, without_twins: bool, feedback: Feedback = SILENT
    ) -> Weights:
        """Weights for each ``station[i]`` from the nearest of those that report in row ``case[i]`` of ``reporting``."""
        index = np.full((len(station), self.neighbours), -1)
        rows, reach = np.arange(len(station)), 3 * self.neighbours
        while len(rows):
            reach = min(reach, len(self))
            for part in slices(len(rows), max(1, 1_000_000 // reach)):
                feedback.check()
                some = rows[part]
                index[some] = self._first_reporting(reporting, case[some], station[some], reach, without_twins)
            rows, reach = rows[(index[rows, -1] < 0) & (reach < len(self))], 4 * reach
        return self.kriger.weights(self.kriger.places[station], index, feedback=feedback)

    def _first_reporting(self, reporting: Array, case: Array, station: Array, reach: int, without_twins: bool) -> Array:
        distinct, which = np.unique(station, return_inverse=True)
        near = self._nearest(self.kriger.places[distinct], reach)[1][which]
        usable = reporting[case[:, None], near]
        if without_twins:
            usable &= self.spots[near] != self.spots[station, None]
        first = np.argsort(~usable, axis=1, kind="stable")[:, : self.neighbours]
        return np.take_along_axis(np.where(usable, near, -1), first, axis=1)

    def _nearest(self, targets: Array, count: int) -> tuple[Array, Array]:
        distance, index = self._tree.query(targets * self._axes, count)
        return distance.reshape(-1, count), index.reshape(-1, count)

    @property
    def _axes(self) -> Array:
        return np.array([1, 1, 1, self.kriger.covariance.height_scale])

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.kriger.places * self._axes)


def _fading(distance: Array) -> Array:
    """Noise that grows without bound as a station nears the first one left out, so that a map has no seams."""
    outward = (distance[:, :-1] - distance[:, :1]) / (distance[:, -1:] - distance[:, :1] + 1e-9)
    return (np.maximum(outward - 0.5, 0) / np.maximum(1 - outward, 1e-3)) ** 2


def distinct_rows(reporting: Array) -> tuple[Array, Array]:
    """The distinct rows of a boolean array, and which of them each row is."""
    packed = np.ascontiguousarray(np.packbits(reporting, axis=1))
    _, first, case = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return reporting[first], case
