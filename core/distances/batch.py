"""The distances from tiles of sites to the stations that matter to them, by matrix products."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..matmul import matmul
from .effective import HEIGHT, LATITUDE, PENALTY, POINT, Distance
from .sorting import by_rank

TIE = 1 + 1e-9
"""Squared distances within this ratio are equal: rounding must not choose between two stations."""

_TINY_KM2 = 1e-12
_SMALL_TILE_KM = 300.0
_LARGEST_KM2 = 1e300
_SINGLE_ROUNDING = 1 + 2.0**-22


@dataclass(frozen=True)
class Batch:
    """``t`` tiles of ``p`` sites, each with ``c`` candidate stations.

    ``sites`` (t, p) and ``stations`` (t, c) are indices, and ``places`` (6, t, p) describes the sites. A site may come
    more than once; ``fresh`` marks one of its copies. ``squared`` (t, c, p) is D² in km², above 0. It is infinite for
    a station that does not count, and may be so for one that is farther than was asked for.
    """

    sites: Array
    places: Array
    fresh: Array
    stations: Array
    squared: Array


def squared_distances(distance: Distance, sites: Array, stations: Array, radius_km: float) -> Array:
    """D² without f_lat, (t, c, p), between places (6, t, p) and (6, t, c); infinite beyond ``radius_km`` of ground."""
    squared = distance.space.along_ground(_squared_chords(sites[POINT], stations[POINT]))
    site_ones, station_ones = np.ones(sites.shape[1:]), np.ones(stations.shape[1:])
    if radius_km < np.inf and squared.max() > radius_km**2:
        squared[squared > radius_km**2] = np.inf
    if distance.uses_height:
        rise = _products(np.stack([stations[HEIGHT], station_ones]), np.stack([site_ones, -sites[HEIGHT]]))
        squared += np.square(rise, out=rise)
    if distance.uses_latitude:
        lat, station_lat = (places[LATITUDE] - sites[LATITUDE, :, :1] for places in (sites, stations))
        factor = _products(
            np.stack([station_ones, stations[PENALTY], -station_lat, -station_lat * stations[PENALTY]]),
            np.stack([lat * sites[PENALTY], lat, sites[PENALTY], site_ones]),
        )
        np.abs(factor, out=factor)
        factor += 1
        squared *= np.square(factor, out=factor)
    return squared


def only(squared: Array, counts: Array) -> Array:
    """A copy of (t, c, p) distances in which the stations that (t, c) ``counts`` does not mark are infinitely far."""
    squared = squared.copy()
    squared[~counts] = np.inf
    return squared


class Ranking:
    """(t, c, p) distances, sorted once to find the cut-off for any number of neighbours."""

    def __init__(self, squared: Array) -> None:
        self._squared = squared

    @cached_property
    def _ranked(self) -> list[Array]:
        return by_rank(self._squared)

    def cut_off(self, count: int, tiles: Array | slice = slice(None)) -> Array:
        """A finite (t, 1, p) value that admits the ``count`` nearest, those tied with the last, and no other."""
        squared = self._squared
        if squared.shape[1] <= count:
            return np.full_like(squared[tiles, :1], _LARGEST_KM2)
        if count == 1:
            return np.minimum(squared[tiles].min(axis=1, keepdims=True) * TIE, _LARGEST_KM2)
        limit = np.multiply(self._ranked[count - 1][tiles], _SINGLE_ROUNDING, dtype=float)
        np.minimum(limit, _LARGEST_KM2, out=limit)
        close = self._ranked[count][tiles] <= limit * _SINGLE_ROUNDING
        if close.any():
            tile, site = np.nonzero(close)
            exact = squared[np.arange(len(squared))[tiles][tile], :, site]
            limit[tile, site] = np.sort(exact, axis=1)[:, count - 1] * TIE
        return limit[:, None, :]


def cut_off(squared: Array, count: int) -> Array:
    return Ranking(squared).cut_off(count)


def _squared_chords(sites: Array, stations: Array) -> Array:
    """As |a|² + |b|² - 2 a·b about a point of the tile, which loses no digits that matter while the tile is small."""
    a, b = np.ones((5, *sites.shape[1:])), np.ones((5, *stations.shape[1:]))
    np.subtract(sites, sites[:, :, :1], out=a[:3])
    np.einsum("itp,itp->tp", a[:3], a[:3], out=a[3])
    if a[3].max() > _SMALL_TILE_KM**2:
        offsets = stations[:, :, :, None] - sites[:, :, None, :]
        return np.einsum("itcp,itcp->tcp", offsets, offsets) + _TINY_KM2
    np.subtract(stations, sites[:, :, :1], out=b[:3])
    # Just more than the product's rounding, so that a chord of zero stays positive.
    b[4] = np.einsum("itc,itc->tc", b[:3], b[:3]) * (1 + 4e-15) + _TINY_KM2
    b[:3] *= -2
    return _products(b, a)


def _products(stations: Array, sites: Array) -> Array:
    return matmul(np.ascontiguousarray(stations.transpose(1, 2, 0)), sites.transpose(1, 0, 2))
