"""How near and how far a station can be from any site of a tile."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array
from .effective import HEIGHT, LATITUDE, PENALTY, POINT, Distance

Interval = tuple[Array, Array]

# Bounds are in single precision. These cover its rounding, as a length and as a share of D².
_SLACK_KM = 0.01
ROUNDING = 5e-5


@dataclass(frozen=True)
class Extents:
    """Tiles as their middles and half ranges, both (6, ...) like places, and the radii of balls that hold them."""

    middle: Array
    half: Array
    radius_km: Array

    @classmethod
    def of_places(cls, places: Array, distance: Distance) -> Extents:
        """For (6, tiles, size) places."""
        # Reducing along the short last axis would be several times as slow.
        rows = [0, 1, 2] + [HEIGHT] * distance.uses_height + [LATITUDE, PENALTY] * distance.uses_latitude
        across = np.zeros((6, places.shape[2], places.shape[1]), dtype=np.float32)
        for row in rows:
            across[row] = places[row].T
        return cls._around(across, across, across[POINT], 0.0)

    def merged(self, parts: int) -> Extents:
        """Of the tiles that each run of so many makes up."""
        middle, half, radius_km = (
            np.moveaxis(a.reshape(*a.shape[:-1], -1, parts), -1, -2) for a in (self.middle, self.half, self.radius_km)
        )
        return self._around(middle - half, middle + half, middle[POINT], radius_km)

    def take(self, tiles: Array | tuple[Array, ...]) -> Extents:
        at: Any = (slice(None), *tiles) if isinstance(tiles, tuple) else (slice(None), tiles)
        return Extents(self.middle[at], self.half[at], self.radius_km[tiles])

    @classmethod
    def _around(cls, lows: Array, highs: Array, points: Array, radii_km: Array | float) -> Extents:
        low, high = lows.min(axis=1), highs.max(axis=1)
        middle, half = (low + high) / 2, (high - low) / 2
        half[HEIGHT] += _SLACK_KM
        radius_km = (np.sqrt(_squared_length(points - middle[POINT, None, :])) + radii_km).max(axis=0)
        return cls(middle, half, radius_km + _SLACK_KM + 2e-7 * np.abs(middle[POINT]).max(axis=0))


@dataclass(frozen=True)
class Bounds:
    """Bounds on squared distances between tiles and stations, without f_lat. The arrays broadcast after their rows."""

    distance: Distance
    tiles: Extents
    stations: Array

    @cached_property
    def _chord_km2(self) -> Array:
        return _squared_length(self.stations[POINT] - self.tiles.middle[POINT])

    @cached_property
    def ground(self) -> Interval:
        """Of d²."""
        near, far = _around(np.sqrt(self._chord_km2), self.tiles.radius_km)
        along_ground = self.distance.space.along_ground
        return along_ground(np.square(near, out=near)), along_ground(np.square(far, out=far))

    @cached_property
    def _with_height(self) -> Interval:
        if not self.distance.uses_height:
            return self.ground
        near, far = self._apart(HEIGHT)
        return self.ground[0] + near * near, self.ground[1] + far * far

    @cached_property
    def _factor(self) -> Interval:
        near, far = self._apart(LATITUDE)
        near *= self.stations[PENALTY] + (self.tiles.middle[PENALTY] - self.tiles.half[PENALTY])
        far *= self.stations[PENALTY] + (self.tiles.middle[PENALTY] + self.tiles.half[PENALTY])
        return near + 1, far + 1

    def absolute(self) -> Interval:
        """Of D²."""
        low, high = self._with_height
        if not self.distance.uses_latitude:
            return low, high
        return low * np.square(self._factor[0]), high * np.square(self._factor[1])

    def relative(self, leader: Array) -> Interval:
        """Of D² minus the D² of each tile's leading station, for (tiles, stations) arrays.

        Seen from afar, the stations of a city all move nearer or farther together, so these bounds are far tighter.
        With D² = F² Q, the difference is F² (Q - Q') + (F - F') (F + F') Q'.
        """

        def led(array: Array) -> Array:
            return array[..., np.arange(len(leader)), leader][..., None]

        first = led(self.stations)
        gap = self._chord_km2 - led(self._chord_km2)
        sway = 2 * self.tiles.radius_km * (np.sqrt(_squared_length(self.stations[POINT] - first[POINT])) + _SLACK_KM)
        least, most = (self.distance.space.stretch(bound) for bound in self.ground)
        low, high = _times((gap - sway, gap + sway), (np.minimum(least, led(least)), np.maximum(most, led(most))))
        if self.distance.uses_height:
            rise = self.stations[HEIGHT] - first[HEIGHT]
            gap = rise * (self.stations[HEIGHT] + first[HEIGHT] - 2 * self.tiles.middle[HEIGHT])
            sway = 2 * self.tiles.half[HEIGHT] * np.abs(rise)
            low, high = low + gap - sway, high + gap + sway
        if not self.distance.uses_latitude:
            return low, high
        least, most = self._factor
        low, high = _times((low, high), (least * least, most * most))
        rest = ((least + led(least)) * led(self._with_height[0]), (most + led(most)) * led(self._with_height[1]))
        extra = _times(self._factor_gap(first), rest)
        return low + extra[0], high + extra[1]

    def _factor_gap(self, first: Array) -> Interval:
        """Of F - F' = (|Δφ| - |Δφ'|) (p + p') + |Δφ| (s - s'), with p, s the site's and the station's PENALTY."""
        own, leading = (station[LATITUDE] - self.tiles.middle[LATITUDE] for station in (self.stations, first))
        # The difference of two absolute values is monotonic, so the tile's edges hold its extremes.
        south, north = (
            np.abs(own - edge) - np.abs(leading - edge)
            for edge in (-self.tiles.half[LATITUDE], self.tiles.half[LATITUDE])
        )
        penalty = self.tiles.middle[PENALTY] + first[PENALTY]
        shared = (penalty - self.tiles.half[PENALTY], penalty + self.tiles.half[PENALTY])
        low, high = _times((np.minimum(south, north), np.maximum(south, north)), shared)
        step = self.stations[PENALTY] - first[PENALTY]
        extra = _times((step, step), self._apart(LATITUDE))
        return low + extra[0], high + extra[1]

    def _apart(self, row: int) -> Interval:
        return _around(np.abs(self.stations[row] - self.tiles.middle[row]), self.tiles.half[row])


def _around(length: Array, half: Array) -> Interval:
    return np.maximum(length, half) - half, length + half


def _times(signed: Interval, positive: Interval) -> Interval:
    (low, high), (least, most) = signed, positive
    return np.minimum(low * least, low * most), np.maximum(high * least, high * most)


def _squared_length(vectors: Array) -> Array:
    return np.einsum("i...,i...->...", vectors, vectors)
