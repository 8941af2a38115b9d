"""Extents round points and from one CRS to another, unbroken across 180° and whole for the world."""

from __future__ import annotations

import numpy as np

from .arrays import Array
from .errors import IsoclimeError
from .grid import Extent
from .projection import Projection
from .sphere import longitude_span

_WIDEST_MAP_KM = 45_000.0
# From a pole to the equator on a stereographic map.
_HEMISPHERE_KM = 12_800.0


def bounds(lon_deg: Array, lat_deg: Array, target: Projection, widest_gap_deg: float = 0.0) -> Extent:
    """The box round positions. On a map that runs on past its edge it is the narrowest one.

    Positions that leave no gap in longitude wider than ``widest_gap_deg`` go all the way round.
    """
    x, y = (column.ravel() for column in np.broadcast_arrays(*target.from_lonlat(lon_deg, lat_deg)))
    known = np.isfinite(x) & np.isfinite(y)
    if not known.any():
        raise IsoclimeError(
            f"The area lies off the map of '{target.name}'. Check EXTENT, or choose another TARGET_CRS."
        )
    x, y, width = x[known], y[known], target.width
    if width is None:
        if max(np.ptp(x), np.ptp(y)) * target.km_per_unit > _WIDEST_MAP_KM:
            # A polar or conic map has the far side of the Earth near infinity: keep the side that it is made for.
            away_km = np.hypot(x, y) * target.km_per_unit
            near = away_km <= away_km.min() + _HEMISPHERE_KM
            x, y = x[near], y[near]
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())
    # Mercator's poles are at infinity; its world is conventionally square.
    y = np.clip(y, -width / 2, width / 2) if np.abs(y).max() > 2 * width else y
    west, east = longitude_span(x * 360 / width)
    if east - west >= 360 - widest_gap_deg:
        west, east = -180.0, 180.0
    return west * width / 360, float(y.min()), east * width / 360, float(y.max())


def transform_extent(extent: Extent, source: Projection, target: Projection) -> Extent:
    """The box in ``target`` round all of an extent's inside, which holds more than its corners do."""
    if source.text == target.text or (source.is_geographic and source.is_lonlat and target.is_lonlat):
        return extent
    west, south, east, north = extent
    if source.is_geographic:
        quarter = (source.turn or 360) / 4
        south, north = max(south, -quarter), min(north, quarter)
    lon, lat = lattice((west, south, east, north), source)
    found = bounds(lon, lat, target, widest_gap_deg=3.0)
    if target.width is None and np.ptp(longitude_span(lon)) > 357:
        # The lattice can miss a world map's edge by half a degree.
        pad = (found[2] - found[0]) / 600
        return found[0] - pad, found[1], found[2] + pad, found[3]
    if target.width is not None and source.is_geographic and target.is_geographic:
        turns = target.width * round((west - found[0]) / target.width)
        return found[0] + turns, found[1], found[2] + turns, found[3]
    return found


def lattice(extent: Extent, source: Projection) -> tuple[Array, Array]:
    """Longitudes and latitudes that fill an extent, with a pole at every longitude when it holds one."""
    west, south, east, north = extent
    across = 721 if (east - west) * source.km_per_unit > 10_000 else 61
    x, y = np.linspace(west, east, across)[None, :], np.linspace(south, north, 61)[:, None]
    lon, lat = (column.ravel() for column in np.broadcast_arrays(*source.to_lonlat(x, y)))
    if source.width is None:
        for pole in (90.0, -90.0):
            pole_x, pole_y = source.from_lonlat(np.array([0.0, 90.0]), np.full(2, pole))
            if ((pole_x > west) & (pole_x < east) & (pole_y > south) & (pole_y < north)).all():
                lon, lat = np.append(lon, np.arange(-180.0, 180.0)), np.append(lat, np.full(360, pole))
    known = np.isfinite(lon) & np.isfinite(lat)
    if not known.any():
        raise IsoclimeError(
            f"The extent {west:g} to {east:g}, {south:g} to {north:g} lies off the map of '{source.name}'. "
            "Give its CRS after the numbers, like [EPSG:3035]."
        )
    return lon[known], lat[known]
