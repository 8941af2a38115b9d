"""Where distances and directions are measured: on the sphere or, for comparison only, on a map."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..projection import WGS84, projection
from ..sites import Sites
from ..sphere import EARTH_RADIUS_KM, arc_km, wrap_deg

_DIAMETER_KM = 2 * EARTH_RADIUS_KM
# (arc / chord)² as a power series in chord², which is quicker than arcsin for short chords.
_SERIES = [2 / ((n + 1) ** 2 * math.comb(2 * n + 2, n + 1)) / EARTH_RADIUS_KM ** (2 * n) for n in range(6)]


@dataclass(frozen=True)
class Sphere:
    """Points are (3, ...) arrays in km, and the straight line between two of them is a chord."""

    def points(self, sites: Sites) -> Array:
        return np.multiply(sites.xyz.T, EARTH_RADIUS_KM, order="C")

    def between(self, a: Array, b: Array) -> Array:
        return arc_km(np.moveaxis(a, 0, -1), np.moveaxis(b, 0, -1))

    def along_ground(self, chord_km2: Array) -> Array:
        """Squared distance for a squared chord, which may be overwritten."""
        longest = float(chord_km2.max(initial=0.0))
        most_terms, tolerance = (5, 1e-11) if chord_km2.dtype == float else (3, 1e-7)
        terms = next((n for n in range(2, most_terms + 1) if _SERIES[n] * longest**n < tolerance), None)
        if terms is None:
            sine = np.sqrt(chord_km2, out=chord_km2)
            sine /= _DIAMETER_KM
            arc = np.arcsin(np.minimum(sine, 1.0, out=sine) if longest > 0.99 * _DIAMETER_KM**2 else sine, out=sine)
            arc *= _DIAMETER_KM
            return np.square(arc, out=arc)
        total = chord_km2 * _SERIES[terms - 1]
        for coefficient in _SERIES[terms - 2 :: -1]:
            total += coefficient
            total *= chord_km2
        return total

    def stretch(self, distance_km2: Array) -> Array:
        """How fast the squared distance grows with the squared chord; it rises from 1."""
        angle = np.clip(np.sqrt(distance_km2) / EARTH_RADIUS_KM, 1e-9, 3.1415)
        return angle / np.sin(angle)

    def axes(self, points: Array) -> tuple[Array, Array]:
        """Unit vectors to the east and the north. At a pole, any two at right angles."""
        x, y, z = points / EARTH_RADIUS_KM
        cos_lat = np.sqrt(x * x + y * y)
        at_pole = cos_lat == 0
        cos_lon, sin_lon = (x + at_pole) / (cos_lat + at_pole), y / (cos_lat + at_pole)
        return np.stack([-sin_lon, cos_lon, np.zeros_like(x)]), np.stack([-z * cos_lon, -z * sin_lon, cos_lat])


@dataclass(frozen=True)
class Plane:
    """The map ``crs`` taken as flat, in nominal km. A map that can run past 180° is cut opposite ``centre_x``."""

    crs: str = WGS84
    centre_x: float | None = None

    def points(self, sites: Sites) -> Array:
        """NaN where the map has no place for a site."""
        flat = projection(self.crs)
        x, y = flat.from_lonlat(sites.lon_deg, sites.lat_deg)
        if self.centre_x is not None and flat.width is not None:
            x = self.centre_x + wrap_deg((x - self.centre_x) * 360 / flat.width) * flat.width / 360
        return np.stack([x, y, np.zeros_like(x)]) * flat.km_per_unit

    def between(self, a: Array, b: Array) -> Array:
        return np.hypot(a[0] - b[0], a[1] - b[1])

    def along_ground(self, chord_km2: Array) -> Array:
        return chord_km2

    def stretch(self, distance_km2: Array) -> Array:
        return np.ones_like(distance_km2)

    def axes(self, points: Array) -> tuple[Array, Array]:
        east, north = np.zeros((2, *points.shape))
        east[0] = north[1] = 1.0
        return east, north
