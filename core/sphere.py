"""Geometry on the sphere. Longitude comes first everywhere."""

from __future__ import annotations

import numpy as np

from .arrays import Array

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180


def unit_vectors(lon_deg: Array, lat_deg: Array) -> Array:
    """Positions as (..., 3) unit vectors. The arguments broadcast, and a pole is one vector at any longitude."""
    lon, lat = np.radians(lon_deg), np.radians(lat_deg)
    cos_lat = np.where(np.abs(lat_deg) == 90, 0.0, np.cos(lat))
    x, y = cos_lat * np.cos(lon), cos_lat * np.sin(lon)
    return np.stack([x, y, np.broadcast_to(np.sin(lat), x.shape)], axis=-1)


def lon_lat(xyz: Array) -> tuple[Array, Array]:
    """Longitude (-180 to 180) and latitude, in degrees, of (..., 3) vectors of any length."""
    x, y, z = xyz[..., 0], xyz[..., 1], xyz[..., 2]
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def arc_km(a: Array, b: Array) -> Array:
    """Great-circle distance between unit vectors that broadcast; exact for tiny and for antipodal distances."""
    return 2 * EARTH_RADIUS_KM * np.arctan2(np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1))


def chord_to_arc_km(chord: Array) -> Array:
    """Great-circle distance for a chord of the unit sphere."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1.0))


def arc_to_chord(distance_km: Array | float) -> Array:
    """Chord of the unit sphere for a great-circle distance."""
    return 2 * np.sin(np.minimum(np.asarray(distance_km) / (2 * EARTH_RADIUS_KM), np.pi / 2))


def wrap_deg(lon_deg: Array, west_deg: float = -180.0) -> Array:
    """Longitudes brought into the turn that starts at ``west_deg``; those inside it keep every digit."""
    return lon_deg - 360.0 * np.floor((lon_deg - west_deg) / 360.0)


def longitude_span(lon_deg: Array) -> tuple[float, float]:
    """West and east end of the narrowest range that holds all longitudes; east passes 180 when the range does."""
    lon = np.unique(wrap_deg(np.asarray(lon_deg, dtype=float)))
    gaps = np.diff(lon, append=lon[0] + 360.0)
    widest = len(gaps) - 1 - int(np.argmax(gaps[::-1]))
    if widest == len(lon) - 1:
        return float(lon[0]), float(lon[-1])
    return float(lon[widest + 1]), float(lon[widest] + 360.0)


def unbroken_deg(lon_deg: Array) -> Array:
    """The same longitudes within their narrowest range, so that a network across 180° stays in one piece."""
    return wrap_deg(lon_deg, longitude_span(lon_deg)[0] - 1e-9)
