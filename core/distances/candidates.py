"""The few stations that can matter to each small tile of sites.

D3 to D6 are not metrics, so no tree can rank by them. Instead each tile hands its candidates to its parts, and each
part drops those whose lower bound exceeds the upper bounds of enough others. Nothing that matters is ever dropped.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from .bounds import Bounds, extents
from .effective import Distance

_PAIRS_PER_BATCH = 100_000
_BOUNDS_PER_BATCH = 60_000
# A tile is split while that spares about this many distances for each bound that it costs.
_WORTH_SPLITTING = 48
_CROWDED = 40


@dataclass(frozen=True)
class Wanted:
    """The ``count`` nearest of the ``sure`` stations and all that are nearer, or else all within ``limit_km2``.

    ``count`` and ``limit_km2`` are given for each site, in the tiling's order. ``radius_km`` limits d.
    """

    radius_km: float
    sure: Array
    count: Array | None = None
    limit_km2: Array | None = None


@dataclass(frozen=True)
class _Lists:
    """A list of stations for each of some tiles, end to end."""

    tiles: Array
    lengths: Array
    starts: Array
    stations: Array

    def padded(self, chosen: Array, pairs: int) -> Iterator[tuple[Array, Array, Array]]:
        """Tiles with lists of like length, about ``pairs`` entries at a time: tiles, stations, and which are real."""
        rows = np.flatnonzero(chosen & (self.lengths > 0))
        rows = rows[np.argsort(-self.lengths[rows], kind="stable")]
        while len(rows):
            width = int(self.lengths[rows[0]])
            some = rows[: max(1, pairs // width)]
            some = some[: max(np.count_nonzero(self.lengths[some] * 2 > width), len(some) // 8)]
            rows, slots, lengths = rows[len(some) :], np.arange(width), self.lengths[some, None]
            stations = self.stations[self.starts[some, None] + np.minimum(slots, lengths - 1)]
            yield self.tiles[some], stations, slots < lengths


def candidates(
    distance: Distance, sites: Array, sizes: list[int], stations: Array, wanted: Wanted, feedback: Feedback
) -> Iterator[tuple[int, Array, Array, Array]]:
    """For (6, m) sites in tile order, yield a tile size, t tiles of it, (t, c) stations and which of those are real."""
    everyone, zero = np.arange(stations.shape[1]), np.zeros(1, dtype=int)
    lists = _Lists(zero, np.array([len(everyone)]), zero, everyone)
    split, above = np.ones(1, dtype=bool), sizes[0]
    fewest = 1 if wanted.count is None else int(wanted.count.min())
    for size in sizes:
        level = _Level(distance, sites.reshape(6, -1, size), stations, wanted)
        lists = level.narrow(lists, split, above // size, feedback)
        split = (size * (lists.lengths - fewest) > _WORTH_SPLITTING * lists.lengths) & (size != sizes[-1])
        for found in lists.padded(~split, _PAIRS_PER_BATCH // size):
            feedback.check()
            yield (size, *found)
        if not split.any():
            return
        above = size


@dataclass(frozen=True)
class _Level:
    """All tiles of one size."""

    distance: Distance
    sites: Array
    stations: Array
    wanted: Wanted

    def narrow(self, above: _Lists, split: Array, parts: int, feedback: Feedback) -> _Lists:
        """The lists of the parts of the tiles that are split."""
        pieces = []
        for parents, stations, real in above.padded(split, _BOUNDS_PER_BATCH // parts):
            step = max(1, 2 * _BOUNDS_PER_BATCH // stations.size)
            for first in range(0, parts, step):
                feedback.check()
                tiles = parents[:, None] * parts + np.arange(first, min(first + step, parts))
                keep = self._keep(tiles, stations, real)
                kept = np.broadcast_to(stations[:, None, :], keep.shape)[keep]
                pieces.append((tiles.ravel(), np.count_nonzero(keep, axis=2).ravel(), kept))
        tiles, lengths, kept = (np.concatenate(column) for column in zip(*pieces))
        return _Lists(tiles, lengths, np.cumsum(lengths) - lengths, kept)

    def _keep(self, tiles: Array, stations: Array, real: Array) -> Array:
        """For (t, parts) tiles and (t, c) stations, which stations each tile keeps: (t, parts, c)."""
        wanted = self.wanted
        around = extents(self.sites.take(tiles.ravel(), axis=1), self.distance)
        middle, half, radius_km = (a.reshape(*a.shape[:-1], *tiles.shape, 1) for a in around)
        bounds = Bounds(self.distance, middle, half, radius_km, self.stations.take(stations, axis=1)[:, :, None, :])
        low, high = bounds.absolute()
        keep = real[:, None, :] & (bounds.ground[0] <= wanted.radius_km**2)
        if wanted.limit_km2 is not None:
            return keep & (low <= self._largest(wanted.limit_km2, tiles)[..., None])
        count = self._largest(wanted.count, tiles)
        sure = (real & wanted.sure[stations])[:, None, :] & (bounds.ground[1] <= wanted.radius_km**2)
        keep &= low <= _ranked(high, sure, count)
        crowded = np.nonzero(np.count_nonzero(keep, axis=2) > _CROWDED + 2 * count)
        far = low[crowded].min(axis=1, initial=np.inf) > np.square(2 * radius_km[crowded][:, 0])
        if far.any():
            parent, part = at = crowded[0][far], crowded[1][far]
            places = self.stations.take(stations[parent], axis=1)
            bounds = Bounds(self.distance, middle[:, parent, part], half[:, parent, part], radius_km[at], places)
            low, above = bounds.relative(high[at].argmin(axis=1))
            keep[at] &= low - 1e-8 * high[at] <= _ranked(above, sure[at], count[at])
        return keep

    def _largest(self, of_sites: Array | None, tiles: Array) -> Array:
        if of_sites is None or of_sites.size == 1:
            return np.full(tiles.shape, of_sites)
        return of_sites.reshape(self.sites.shape[1:])[tiles].max(axis=2)


def _ranked(values: Array, counts: Array, rank: Array) -> Array:
    """Just above the value of this rank, from 1, among those that count along the last axis; else infinite."""
    ranked = np.where(counts, values, np.inf).astype(np.float32)
    ranked.sort(axis=-1)
    found = np.take_along_axis(ranked, np.minimum(rank, ranked.shape[-1])[..., None] - 1, axis=-1).astype(float)
    return np.where(rank[..., None] > ranked.shape[-1], np.inf, found + 1e-6 * np.abs(found))
