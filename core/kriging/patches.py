"""Kriging for large networks: one trend for all stations, one system for each tile, and a smooth blend."""

from __future__ import annotations

import threading
from collections import OrderedDict

import numpy as np

from ..arrays import Array
from ..blocks import map_blocks, slices
from ..feedback import SILENT, Feedback
from .coefficients import OVERVIEW, network_trend
from .cover import Cover
from .groups import Groups
from .problem import Places, Prediction, Problem
from .system import EXACT_ROUNDING, MANY_PLACES, PATCH_ROUNDING, System

PATCH_SIZE = 96
EXACT_UP_TO = 400
KEPT_BYTES = 256 << 20
# A tile within the blur may hold a whole city; above this share of a patch, its stations are grouped like far ones.
_CROWDED = 0.75
_TILES_PER_TASK = 16
# A smooth field loses little by grouping. So its tiles' circles hold more stations, its patches fewer groups, both in
# patch sizes, and stations on the fringe, of less weight than this, need not come singly.
_SMOOTH_FILL, _SMOOTH_SIZE, _FRINGE = 1.7, 0.85, 0.15


def solve(
    problem: Problem,
    feedback: Feedback = SILENT,
    patch_size: int = PATCH_SIZE,
    exact_up_to: int = EXACT_UP_TO,
    kept_bytes: int = KEPT_BYTES,
    blur: float = 0.0,
    rounding: float = EXACT_ROUNDING,
) -> System | Patches:
    """One exact system for a small network, else patches. The cost of a place grows with the square of either size.

    ``blur`` is for a field that varies less between neighbouring stations than their noise does, and for stations
    without twins: the chord of the unit sphere below which tiles need not shrink. ``rounding`` is the exact system's.
    """
    if len(problem) <= max(exact_up_to, patch_size):
        return System(problem, rounding=rounding)
    return Patches(problem, feedback, patch_size, kept_bytes, blur)


class Patches:
    """Answers as a ``System`` does. A patch is factored when first needed, and kept while ``kept_bytes`` allows."""

    def __init__(
        self,
        problem: Problem,
        feedback: Feedback = SILENT,
        patch_size: int = PATCH_SIZE,
        kept_bytes: int = KEPT_BYTES,
        blur: float = 0.0,
    ) -> None:
        self.problem, smooth = problem, blur > 0
        self._order = np.lexsort([*np.nan_to_num(problem.values).T, *problem.places.xyz.T])
        self._sorted = problem.take(self._order)
        self._cover = Cover(self._sorted.places.xyz, int(patch_size * (_SMOOTH_FILL if smooth else 1)), blur, feedback)
        self._groups = Groups(self._sorted, feedback)
        self._reached = []
        for reached in self._cover.weights(self._sorted.places.xyz):
            feedback.check()
            self._reached.append(reached)
        size = int(patch_size * (_SMOOTH_SIZE if smooth else 1))
        self._crowded: set[int] = set()
        self._members = self._choose_members(size, _FRINGE * smooth, feedback.part(0, 0.5))
        self.coefficients = network_trend(self._sorted, self._groups.landmarks(OVERVIEW), feedback.part(0.5, 1))
        self._kept: OrderedDict[int, System] = OrderedDict()
        self._room, self._lock = kept_bytes, threading.Lock()

    def predict(
        self, places: Places, variance: bool = False, feedback: Feedback = SILENT, quick: bool | None = None
    ) -> Prediction:
        quick = len(places) >= MANY_PLACES if quick is None else quick
        count = self.problem.values.shape[1]
        sums = np.zeros((len(places), 1 + count * (2 if variance else 1)))
        features, trend = np.ascontiguousarray(places.features.T), np.ascontiguousarray(places.trend.T)
        for tile, index, weight in self._cover.weights(places.xyz):
            feedback.check()
            own = features.take(index, axis=1).T, trend.take(index, axis=1).T
            mean, spread = self._patch(tile).rows(*own, variance, feedback, quick)
            rows = np.concatenate([np.ones((1, len(index))), mean, *([] if spread is None else [spread])])
            rows *= weight
            _add_rows(sums, index, rows.T)
        blend = sums[:, 1:] / sums[:, :1]
        return Prediction(blend[:, :count], blend[:, count:] if variance else None)

    def leave_one_out(self, feedback: Feedback = SILENT) -> Prediction:
        """The blend, at each station, of what the patches there estimate without it."""
        tasks = [self._reached[part] for part in slices(len(self._reached), _TILES_PER_TASK)]
        sums = np.zeros((3, *self.problem.values.shape))
        for results in map_blocks(lambda task: [self._left_out(*tile, feedback) for tile in task], tasks, feedback):
            for index, terms in results:
                sums[:, self._order[index]] += terms
        total = np.where(sums[0] > 0, sums[0], np.nan)
        return Prediction(sums[1] / total, sums[2] / total)

    def _left_out(self, tile: int, index: Array, weight: Array, feedback: Feedback) -> tuple[Array, Array]:
        feedback.check()
        members, singles = self._members[tile], self._groups.single[index]
        position = np.minimum(np.searchsorted(members, singles), len(members) - 1)
        mean, variance = self._patch(tile).leave_one_out()
        terms = np.stack([np.ones_like(mean), mean, np.asarray(variance)])[:, position]
        grouped = members[position] != singles
        # On a patch's fringe a station may be part of a group; the patches around it answer for it.
        terms[1:, grouped] = self._undone(tile, index[grouped], feedback) if tile in self._crowded else np.nan
        return index, np.where(np.isfinite(terms[1]), terms * weight[:, None], 0.0)

    def _undone(self, tile: int, index: Array, feedback: Feedback) -> Array:
        """Means and variances at grouped stations, with the pull of each one's own measurement taken back."""
        own = self._sorted.take(index)
        mean, variance = np.array(self._patch(tile).predict(own.places, True, feedback, quick=False))
        noise = own.noise[:, None] + (0 if own.nuggets is None else own.nuggets)
        others = np.maximum(1 - variance / noise, 0.5)
        return np.array([own.values - (own.values - mean) / others, variance / others])

    def _choose_members(self, patch_size: int, fringe: float, feedback: Feedback) -> list[Array]:
        cover, inside = self._cover, [np.zeros(0, dtype=int)] * len(self._cover)
        for tile, index, weight in self._reached:
            own = index[weight > fringe]
            if fringe and len(own) > _CROWDED * patch_size:
                self._crowded.add(tile)
            else:
                inside[tile] = own

        def choose(part: slice) -> list[Array]:
            return self._groups.seen_from(cover.middle[part], cover.radius[part], inside[part], patch_size)

        return [members for part in map_blocks(choose, slices(len(cover), 64), feedback) for members in part]

    def _patch(self, tile: int) -> System:
        with self._lock:
            if tile in self._kept:
                self._kept.move_to_end(tile)
                return self._kept[tile]
        patch = System(self._groups.problem.take(self._members[tile]), self.coefficients, rounding=PATCH_ROUNDING)
        with self._lock:
            if self._kept.setdefault(tile, patch) is patch:
                self._room -= patch.nbytes
            while self._room < 0 and self._kept:
                self._room += self._kept.popitem(last=False)[1].nbytes
        return patch


def _add_rows(sums: Array, index: Array, rows: Array) -> None:
    """``sums[index] += rows``, several times faster for seeing each row as one item."""
    updated = sums.take(index, axis=0)
    updated += rows
    whole_row = np.dtype((np.void, sums.strides[0]))
    sums.view(whole_row)[:, 0][index] = updated.view(whole_row)[:, 0]
