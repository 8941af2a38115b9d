"""Nested groups of stations, so that a patch hears the whole network: near stations singly, far ones as averages.

The idea is that of Barnes and Hut (1986). A patch of nearest stations alone would be deaf to all beyond a city.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..blocks import slices
from ..feedback import Feedback
from ..matmul import matmul
from .problem import Places, Problem

# A group's claim to be opened is radius / (distance beyond the tile's core + margin) ** fall, in radii of the tile.
_FALL, _MARGIN, _CORE = 2.5, 0.15, 0.65
# A group has no value in a column that more than this share of its stations lack.
_MOST_LACKING = 0.2
_SAMPLE, _GROUPS_PER_CALL = 6, 9


class Groups:
    """A binary tree. Group g holds the stations ``order[start[g]:stop[g]]``; its halves are ``first_half[g]`` and the
    next. Row g of ``problem`` is the observation that stands for it.
    """

    def __init__(self, problem: Problem, feedback: Feedback) -> None:
        self.order, self.start, self.stop, self._first_half, self._levels = _tree(problem.places.xyz, feedback)
        self._count = self.stop - self.start
        self._rank = np.argsort(self.order)
        self.single = np.empty(len(problem), dtype=int)
        self.single[self.order[self.start[self._count == 1]]] = np.flatnonzero(self._count == 1)
        xyz = problem.places.xyz
        self._centre = self._sums(xyz) / self._count[:, None]
        low, high = self._gather(xyz, np.minimum), self._gather(xyz, np.maximum)
        self._box_centre, self._half_box = (low + high) / 2, (high - low) / 2
        self._radius = np.linalg.norm(self._half_box, axis=1)
        self._central_station = self._central(xyz, np.isfinite(problem.values).sum(axis=1))
        misfit, several = np.zeros(len(self._count)), np.flatnonzero(self._count > 1)
        misfit[several] = self._misfit(problem, several, feedback)
        nugget = 0.0 if problem.nuggets is None else problem.nuggets.mean()
        self.problem = self._observations(problem, misfit, nugget)

    def seen_from(self, middle: Array, size: Array, inside: list[Array], count: int) -> list[Array]:
        """For tiles with these centres and radii: about ``count`` groups that hold each station once.

        The stations ``inside`` a tile come singly, even if that takes more groups.
        """
        offset = np.arange(len(middle)) * len(self.order)
        keys = np.sort(np.concatenate([self._rank[stations] + base for stations, base in zip(inside, offset)]))
        tile, group, claim = np.arange(len(middle)), np.zeros(len(middle), dtype=int), np.full(len(middle), np.inf)
        found = []
        while len(tile):
            beyond = np.maximum(np.abs(self._box_centre[group] - middle[tile]) - self._half_box[group], 0)
            gap = np.sqrt(np.einsum("ga,ga->g", beyond, beyond))
            own = self._radius[group] / size[tile] / (np.maximum(gap / size[tile] - _CORE, 0) + _MARGIN) ** _FALL
            first, last = (np.searchsorted(keys, offset[tile] + end[group]) for end in (self.start, self.stop))
            claim = np.where(last > first, np.inf, np.minimum(own, claim))
            kept = _strongest(tile, claim, np.full(len(tile), count))
            found.append((tile[kept], group[kept], claim[kept]))
            tile, group, claim = (np.repeat(column, 2) for column in found[-1])
            group = self._first_half[group] + np.arange(len(group)) % 2
            tile, group, claim = (column[self._count[group] > 1] for column in (tile, group, claim))
        # Halves come after their whole and claim no more, so the strongest claims form a tree themselves.
        tile, group, claim = map(np.concatenate, zip(*found))
        needed = np.bincount(tile[np.isinf(claim)], minlength=len(middle))
        kept = _strongest(tile, claim, np.maximum(count - 1, needed + count // 3)[tile])
        opened = np.split(group[kept], np.searchsorted(tile[kept], np.arange(1, len(middle))))
        return [np.setdiff1d(self._first_half[own][:, None] + [0, 1], own) for own in opened]

    def landmarks(self, count: int) -> Array:
        """The central stations of the widest groups: spread evenly in space, however clustered the network."""
        widest = np.argsort(-self._radius * (self._count > 1), kind="stable")[:count]
        halves = self._first_half[widest[self._count[widest] > 1]]
        return np.unique(self._central_station[np.concatenate([halves, halves + 1])])

    def _gather(self, columns: Array, combine: np.ufunc) -> Array:
        result = columns[self.order[self.start]]
        for level in reversed(self._levels):
            result[level] = combine(result[self._first_half[level]], result[self._first_half[level] + 1])
        return result

    def _sums(self, columns: Array) -> Array:
        return self._gather(np.asarray(columns, dtype=float), np.add)

    def _observations(self, problem: Problem, misfit: Array, nugget: float) -> Problem:
        """A group's mean at its centre, or its central station where that is the less noisy of the two."""
        count, places, present = self._count, problem.places, ~np.isnan(problem.values)
        central, noise = self._central_station, self._sums(problem.noise) / count**2
        noise += misfit
        averaged = (count > 1) & (noise + nugget / count < problem.noise[central] + nugget)
        having = self._sums(present)
        values = self._sums(np.nan_to_num(problem.values))
        values /= np.where(having >= (1 - _MOST_LACKING) * count[:, None], having, np.nan)
        features, trend = (
            np.where(averaged[:, None], self._sums(columns) / count[:, None], columns[central])
            for columns in (places.features, places.trend)
        )
        return replace(
            problem,
            places=Places(self._centre, features, trend),
            values=np.where(averaged[:, None], values, problem.values[central]),
            noise=np.where(averaged, noise, problem.noise[central]),
            counts=np.where(averaged, count, 1),
            spots=None
            if problem.spots is None
            else np.where(count == 1, problem.spots[central], -1 - np.arange(len(count))),
        )

    def _central(self, xyz: Array, columns_held: Array) -> Array:
        """Of its halves' central stations, the one with more values or else the one nearer to the group's centre."""
        central = self.order[self.start]
        for level in reversed(self._levels):
            pair = central[self._first_half[level] + np.array([[0], [1]])]
            cost = np.linalg.norm(xyz[pair] - self._centre[level], axis=2) - 2 * columns_held[pair]
            central[level] = np.where(cost[0] <= cost[1] + 1e-12, pair[0], pair[1])
        return central

    def _misfit(self, problem: Problem, groups: Array, feedback: Feedback) -> Array:
        """The variance of the field's mean over a sample of each group, less the field at the sample's centre."""
        steps = (np.arange(_SAMPLE) + 0.5) / _SAMPLE
        sample = problem.places.features[
            self.order[self.start[groups, None] + (steps * self._count[groups, None]).astype(int)]
        ]
        points = np.concatenate([sample, sample.mean(axis=1, keepdims=True)], axis=1)
        contrasts = np.kron(np.eye(_GROUPS_PER_CALL), [*[1 / _SAMPLE] * _SAMPLE, -1.0])
        misfit = np.empty(len(groups))
        for number, part in enumerate(slices(len(groups), _GROUPS_PER_CALL)):
            if number % 64 == 0:
                feedback.check()
            some = points[part].reshape(-1, points.shape[2])
            contrast = contrasts[: part.stop - part.start, : len(some)]
            misfit[part] = (matmul(contrast, problem.covariance.between(some, some)) * contrast).sum(axis=1)
        return np.maximum(misfit, 0)


def _tree(xyz: Array, feedback: Feedback) -> tuple[Array, Array, Array, Array, list[Array]]:
    """Cut each group through the middle of its longest side, which parts a lone station from a city at once."""
    order, start, stop = np.arange(len(xyz)), np.array([0]), np.array([len(xyz)])
    starts, stops, levels, total = [start], [stop], [], 1
    while (several := stop - start > 1).any():
        feedback.check()
        levels.append(total - len(start) + np.flatnonzero(several))
        start, stop = start[several], stop[several]
        count = stop - start
        first = np.cumsum(count) - count
        group = np.repeat(np.arange(len(count)), count)
        position = np.arange(len(group)) + (start - first)[group]
        points = xyz[order[position]]
        low, high = np.minimum.reduceat(points, first), np.maximum.reduceat(points, first)
        axis = (high - low).argmax(axis=1)[group]
        upper = points[np.arange(len(group)), axis] > ((low + high) / 2)[group, axis]
        order[position] = order[position[np.argsort(2 * group + upper, kind="stable")]]
        above = np.add.reduceat(upper.astype(int), first)
        cut = stop - np.where(above > 0, above, count // 2)
        start, stop = np.column_stack([start, cut]).ravel(), np.column_stack([cut, stop]).ravel()
        starts.append(start)
        stops.append(stop)
        total += len(start)
    first_half = np.zeros(total, dtype=int)
    first_half[np.concatenate(levels)] = np.arange(1, total, 2)
    return order, np.concatenate(starts), np.concatenate(stops), first_half, levels


def _strongest(tile: Array, claim: Array, count: Array) -> Array:
    """The positions of the ``count`` strongest claims of each tile; ties go to the first."""
    order = np.lexsort((-claim, tile))
    rank = np.arange(len(tile)) - np.searchsorted(tile[order], tile[order])
    return order[rank < count[order]]
