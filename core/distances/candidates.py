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
from .bounds import ROUNDING, Bounds, Extents
from .effective import Distance

_BOUNDS_PER_BATCH = 80_000
# A tile is split while that spares about this many distances for each bound that it costs.
_WORTH_SPLITTING = 48
_CROWDED = 20
_MOST_LEADERS = 2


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
    distance: Distance, sites: Array, sizes: list[int], stations: Array, wanted: Wanted, pairs: int, feedback: Feedback
) -> Iterator[tuple[int, Array, Array, Array]]:
    """For (6, m) sites in tile order, yield a tile size, t tiles of it, (t, c) stations and which of those are real.

    Each yield holds about so many ``pairs`` of a site and a station.
    """
    everyone, zero = np.arange(stations.shape[1]), np.zeros(1, dtype=int)
    lists = _Lists(zero, np.array([len(everyone)]), zero, everyone)
    split, above = np.ones(1, dtype=bool), sizes[0]
    fewest = 1 if wanted.count is None else int(wanted.count.min())
    known, stations = _large_extents(distance, sites, sizes), stations.astype(np.float32)
    for size in sizes:
        level = _Level(distance, sites.reshape(6, -1, size), known.get(size), stations, wanted)
        lists = level.narrow(lists, split, above // size, feedback)
        split = (size * (lists.lengths - fewest) > _WORTH_SPLITTING * lists.lengths) & (size != sizes[-1])
        for found in lists.padded(~split, pairs // size):
            feedback.check()
            yield (size, *found)
        if not split.any():
            return
        above = size


def _large_extents(distance: Distance, sites: Array, sizes: list[int]) -> dict[int, Extents]:
    """For the sizes that nearly every search reaches, each from the next smaller one."""
    large = [size for size in sizes if size >= _WORTH_SPLITTING] or sizes[:1]
    known = {large[-1]: Extents.of_places(sites.reshape(6, -1, large[-1]), distance)}
    for size, smaller in zip(large[-2::-1], large[:0:-1]):
        known[size] = known[smaller].merged(size // smaller)
    return known


@dataclass(frozen=True)
class _Level:
    """All tiles of one size, with their extents where those are known already."""

    distance: Distance
    sites: Array
    extents: Extents | None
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
                at = np.flatnonzero(keep)
                lengths = np.diff(np.searchsorted(at, np.arange(tiles.size + 1) * stations.shape[1]))
                pieces.append((tiles.ravel(), lengths, np.repeat(stations, tiles.shape[1], axis=0).take(at)))
        tiles, lengths, kept = (np.concatenate(column) for column in zip(*pieces))
        return _Lists(tiles, lengths, np.cumsum(lengths) - lengths, kept)

    def _keep(self, tiles: Array, stations: Array, real: Array) -> Array:
        """For (t, parts) tiles and (t, c) stations, which stations each tile keeps: (t, parts, c)."""
        wanted = self.wanted
        if self.extents is None:
            own = Extents.of_places(self.sites.take(tiles.ravel(), axis=1), self.distance)
            around = own.take(np.arange(tiles.size).reshape(*tiles.shape, 1))
        else:
            around = self.extents.take(tiles[..., None])
        places = self.stations.take(stations, axis=1)
        bounds = Bounds(self.distance, around, places[:, :, None, :])
        low, high = bounds.absolute()
        keep, sure = real[:, None, :], (real & wanted.sure[stations])[:, None, :]
        if bounds.ground[1].max() > wanted.radius_km**2 * (1 - ROUNDING):
            keep = keep & (bounds.ground[0] <= wanted.radius_km**2 * (1 + ROUNDING))
            sure = sure & (bounds.ground[1] <= wanted.radius_km**2 * (1 - ROUNDING))
        if wanted.limit_km2 is not None:
            return keep & (low <= self._largest(wanted.limit_km2, tiles)[..., None] * (1 + ROUNDING))
        count = self._largest(wanted.count, tiles)
        keep = keep & (low <= _ranked(high, sure, count))
        if stations.shape[1] > _CROWDED + 2 * count.min():
            crowded = np.count_nonzero(keep, axis=2) > _CROWDED + 2 * count
            at = np.nonzero(crowded & (bounds.ground[0].min(axis=2) > np.square(around.radius_km[..., 0])))
            if at[0].size:
                sure = np.broadcast_to(sure, keep.shape)
                keep[at] = self._beside_leader(
                    around.take(at), places[:, at[0]], keep[at], high[at], sure[at], count[at]
                )
        return keep

    def _beside_leader(
        self, around: Extents, places: Array, keep: Array, high: Array, sure: Array, count: Array
    ) -> Array:
        """A second, dearer test for tiles that see crowds of stations from afar, with a leader for each crowd."""
        keep, rows, leader = keep.copy(), np.arange(len(keep)), high.argmin(axis=1)
        for _ in range(_MOST_LEADERS):
            below, above = Bounds(self.distance, around.take(rows), places[:, rows]).relative(leader)
            keep[rows] &= below - ROUNDING * high[rows] <= _ranked(above, sure[rows], count[rows])
            still = np.count_nonzero(keep[rows], axis=1) > _CROWDED + 2 * count[rows]
            if not still.any():
                break
            # The stations that this leader says least about belong to another crowd.
            rows = rows[still]
            doubt = (above[still] - below[still]) * keep[rows]
            leader = np.where(doubt * 2 >= doubt.max(axis=1, keepdims=True), high[rows], np.inf).argmin(axis=1)
        return keep

    def _largest(self, of_sites: Array | None, tiles: Array) -> Array:
        if of_sites is None or of_sites.size == 1:
            return np.full(tiles.shape, of_sites)
        return of_sites.reshape(self.sites.shape[1:])[tiles].max(axis=2)


def _ranked(values: Array, counts: Array, rank: Array) -> Array:
    """No less than the value of this rank, from 1, among those that count along the last axis; else infinite."""
    ranked = np.where(counts, values, np.float32("inf"))
    groups = 8 * int(rank.max())
    if ranked.shape[-1] >= 3 * groups:
        # The least of each of a few groups: hardly a looser bound, and far less to sort.
        whole = ranked.shape[-1] // groups * groups
        rest, ranked = ranked[..., whole:], ranked[..., :whole].reshape(*ranked.shape[:-1], -1, groups).min(axis=-2)
        np.minimum(ranked[..., : rest.shape[-1]], rest, out=ranked[..., : rest.shape[-1]])
    ranked.sort(axis=-1)
    found = np.take_along_axis(ranked, np.minimum(rank, ranked.shape[-1])[..., None] - 1, axis=-1)
    return np.where(rank[..., None] > ranked.shape[-1], np.float32("inf"), found + ROUNDING * np.abs(found))
