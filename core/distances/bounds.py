"""How near and how far a station can be from any site of a tile."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from .effective import HEIGHT, LATITUDE, PENALTY, POINT, Distance

Interval = tuple[Array, Array]

# Covers the rounding of the bounds, and of the distances that they are compared with.
_SLACK_KM = 1e-3


def extents(places: Array, distance: Distance) -> tuple[Array, Array, Array]:
    """For (6, tiles, size) places: their middles and half ranges, both (6, tiles), and the radius of each tile."""
    middle, half = np.zeros((2, *places.shape[:2]))
    for row in [HEIGHT] * distance.uses_height + [LATITUDE, PENALTY] * distance.uses_latitude:
        low, high = places[row].min(axis=1), places[row].max(axis=1)
        middle[row], half[row] = (low + high) / 2, (high - low) / 2
    middle[POINT] = places[POINT] @ np.full(places.shape[2], 1 / places.shape[2])
    offsets = places[POINT] - middle[POINT, :, None]
    return middle, half, np.sqrt(np.einsum("itp,itp->tp", offsets, offsets).max(axis=1)) + _SLACK_KM


@dataclass(frozen=True)
class Bounds:
    """Bounds on squared distances between tiles and stations, without f_lat. The arrays broadcast after their rows."""

    distance: Distance
    middle: Array
    half: Array
    radius_km: Array
    stations: Array

    @cached_property
    def _chord_km2(self) -> Array:
        return _squared_length(self.stations[POINT] - self.middle[POINT])

    @cached_property
    def ground(self) -> Interval:
        """Of d²."""
        near, far = _around(np.sqrt(self._chord_km2), self.radius_km)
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
        near *= self.stations[PENALTY] + (self.middle[PENALTY] - self.half[PENALTY])
        far *= self.stations[PENALTY] + (self.middle[PENALTY] + self.half[PENALTY])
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
        sway = 2 * self.radius_km * np.sqrt(_squared_length(self.stations[POINT] - first[POINT])) + _SLACK_KM
        least, most = (self.distance.space.stretch(bound) for bound in self.ground)
        low, high = _times((gap - sway, gap + sway), (np.minimum(least, led(least)), np.maximum(most, led(most))))
        if self.distance.uses_height:
            rise = self.stations[HEIGHT] - first[HEIGHT]
            gap = rise * (self.stations[HEIGHT] + first[HEIGHT] - 2 * self.middle[HEIGHT])
            sway = 2 * self.half[HEIGHT] * np.abs(rise)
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
        own, leading = (station[LATITUDE] - self.middle[LATITUDE] for station in (self.stations, first))
        # The difference of two absolute values is monotonic, so the tile's edges hold its extremes.
        south, north = (
            np.abs(own - edge) - np.abs(leading - edge) for edge in (-self.half[LATITUDE], self.half[LATITUDE])
        )
        penalty = self.middle[PENALTY] + first[PENALTY]
        shared = (penalty - self.half[PENALTY], penalty + self.half[PENALTY])
        low, high = _times((np.minimum(south, north), np.maximum(south, north)), shared)
        step = self.stations[PENALTY] - first[PENALTY]
        extra = _times((step, step), self._apart(LATITUDE))
        return low + extra[0], high + extra[1]

    def _apart(self, row: int) -> Interval:
        return _around(np.abs(self.stations[row] - self.middle[row]), self.half[row])


def _around(length: Array, half: Array) -> Interval:
    return np.maximum(length - half, 0.0), length + half


def _times(signed: Interval, positive: Interval) -> Interval:
    (low, high), (least, most) = signed, positive
    return np.minimum(low * least, low * most), np.maximum(high * least, high * most)


def _squared_length(vectors: Array) -> Array:
    return np.einsum("i...,i...->...", vectors, vectors)
