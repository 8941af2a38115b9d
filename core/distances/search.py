"""The true nearest stations under any effective distance."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..blocks import slices
from ..feedback import SILENT, Feedback
from ..sites import Sites
from .batch import TIE, Batch, cut_off, only, squared_distances
from .candidates import Wanted, candidates
from .effective import HEIGHT, Distance
from .tiles import tile

_SITES_AT_ONCE = 1 << 17
# Profiles are followed in single precision, so D6 may come out a hair below its floor.
_PROFILE_ROUNDING = 1.001
# Large batches keep both threads busy; profiles are twice as fast in small ones.
_PAIRS_PER_BATCH, _PAIRS_WITH_PROFILES = 400_000, 100_000


class Search:
    """Stations, ready to be searched from any thread.

    Only those within ``radius_km`` along the ground count. ``spots`` labels them, and a site that is given a label
    ignores the stations that bear it. Where the nearest so many are asked for, only the ``sure`` ones are counted,
    though the others among them come too: one search then serves columns that lack different stations.
    """

    def __init__(
        self,
        distance: Distance,
        stations: Sites,
        radius_km: float = np.inf,
        spots: Array | None = None,
        sure: Array | None = None,
    ) -> None:
        self.distance, self.stations, self.radius_km = distance, stations, radius_km
        self.spots = np.arange(len(stations)) if spots is None else spots
        self.places = distance.places(stations)
        self._sure = np.ones(len(stations), dtype=bool) if sure is None else sure
        _keep_memory_at_hand()
        if distance.needs_profile:
            from .profiles import Profiles

            self._profiles = Profiles(distance)

    def everywhere(self) -> Search:
        """The same search without its radius."""
        return Search(self.distance, self.stations, np.inf, self.spots, self._sure)

    def nearest(
        self, sites: Sites, count: int, spots: Array | None = None, feedback: Feedback = SILENT
    ) -> Iterator[Batch]:
        """Batches that hold at least the ``count`` nearest. Sites without a needed height or a station are in none."""
        if not self.distance.needs_profile:
            return self._scaled(self._straight(self.distance, sites, spots, feedback, count=count))
        return self._scaled(self._profiled(sites, self._enough(sites, count, spots, feedback), spots, feedback, count))

    def within(
        self, sites: Sites, limit_km: float, spots: Array | None = None, feedback: Feedback = SILENT
    ) -> Iterator[Batch]:
        """Batches that hold at least the stations within this effective distance."""
        limit_km2 = limit_km**2 * TIE / self.distance.site_scale(self.distance.places(sites))
        if self.distance.needs_profile:
            return self._scaled(self._profiled(sites, limit_km2 * _PROFILE_ROUNDING, spots, feedback))
        return self._scaled(self._straight(self.distance, sites, spots, feedback, limit_km2=limit_km2))

    def _scaled(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        for batch in batches:
            if self.distance.latitude_scaling:
                np.multiply(batch.squared, self.distance.site_scale(batch.places)[:, None, :], out=batch.squared)
            yield batch

    def _straight(
        self,
        distance: Distance,
        sites: Sites,
        spots: Array | None,
        feedback: Feedback,
        count: int = 0,
        limit_km2: Array | None = None,
    ) -> Iterator[Batch]:
        """Search under a distance that reads no profile. The places keep the heights of the full distance."""
        pairs = _PAIRS_WITH_PROFILES if self.distance.needs_profile else _PAIRS_PER_BATCH
        for order, places, sizes in self._tilings(sites):
            if limit_km2 is not None:
                wanted = Wanted(self.radius_km, self._sure, limit_km2=limit_km2[order])
            else:
                ignored = 0 if spots is None else np.bincount(self.spots, minlength=spots.max() + 1)[spots[order]]
                wanted = Wanted(self.radius_km, self._sure, count=np.asarray(count + ignored))
            fresh = _one_copy_each(order)
            for size, tiles, stations, real in candidates(
                distance, places, sizes, self.places, wanted, pairs, feedback
            ):
                index, at = order.reshape(-1, size)[tiles], places.reshape(6, -1, size).take(tiles, axis=1)
                squared = squared_distances(distance, at, self.places.take(stations, axis=1), self.radius_km)
                squared[~real] = np.inf
                if spots is not None:
                    squared[self.spots[stations][:, :, None] == spots[index][:, None, :]] = np.inf
                yield Batch(index, at, fresh.reshape(-1, size)[tiles], stations, squared)

    def _tilings(self, sites: Sites) -> Iterator[tuple[Array, Array, list[int]]]:
        columns = sites.shape[1] if sites.shape and sites.shape[0] * sites.shape[1] == len(sites) > 0 else None
        for piece in slices(len(sites), columns * max(32, _SITES_AT_ONCE // columns) if columns else _SITES_AT_ONCE):
            places = self.distance.places(sites.take(piece))
            if len(self.stations) and np.isfinite(places[0] + places[HEIGHT]).any():
                tiling = tile(places, (places.shape[1] // columns, columns) if columns else None)
                yield tiling.order + piece.start, places.take(tiling.order, axis=1), tiling.sizes

    def _enough(self, sites: Sites, count: int, spots: Array | None, feedback: Feedback) -> Array:
        """For each site, a D² within which ``count`` stations lie: that of the best among a few likely ones."""
        limit_km2 = np.zeros(len(sites))
        for batch in self._straight(self.distance.straight(), sites, spots, feedback, count=count):
            guess = only(batch.squared, self._sure[batch.stations])
            squared = np.full(guess.shape, np.inf)
            self._follow(batch, guess <= cut_off(guess, count), squared, None, feedback)
            limit_km2[batch.sites] = cut_off(squared, count)[:, 0]
        return limit_km2 * _PROFILE_ROUNDING

    def _profiled(
        self, sites: Sites, limit_km2: Array, spots: Array | None, feedback: Feedback, count: int = 0
    ) -> Iterator[Batch]:
        for batch in self._straight(self.distance.floor(), sites, spots, feedback, limit_km2=limit_km2):
            floor, limit = batch.squared, np.minimum(limit_km2[batch.sites][:, None, :], 1e300)
            squared = np.full(floor.shape, np.inf)
            self._follow(batch, floor <= limit, squared, limit, feedback)
            yield replace(batch, squared=squared)

    def _follow(self, batch: Batch, chosen: Array, squared: Array, limit: Array | None, feedback: Feedback) -> None:
        """Fill in the distances of the chosen pairs, unless they prove longer than the (t, 1, p) limit."""
        _, width, size = chosen.shape
        pair = np.flatnonzero(chosen)
        row = pair // size
        site = row // width * size + (pair - row * size)
        a, b = batch.places.reshape(6, -1).take(site, axis=1), self.places.take(batch.stations.take(row), axis=1)
        squared.put(pair, self._profiles.squared(a, b, None if limit is None else limit.take(site), feedback))


def _keep_memory_at_hand() -> None:
    """Freeing one large array, never touched, teaches glibc to keep freed memory for reuse.

    Otherwise it hands each batch's arrays back to the system, and faulting them in again takes a quarter of the time.
    """
    np.empty(30_000_000, dtype=np.uint8)


def _one_copy_each(order: Array) -> Array:
    slots, owner = np.arange(len(order)), np.empty(order.max() + 1, dtype=int)
    owner[order] = slots
    return owner[order] == slots
