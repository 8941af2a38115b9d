"""Polygons outside which a map is blank."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np

from .arrays import Array
from .grid import Grid
from .projection import projection


class Mask:
    """A valid shapely polygon or multipolygon, whose edges are straight in its own ``crs``."""

    def __init__(self, geometry: Any, crs: str, name: str = "mask") -> None:
        self.geometry, self.crs, self.name = geometry, crs, name
        # GEOS builds a prepared geometry's index on first use, which is not safe on two threads at once.
        self._lock = threading.Lock()

    def covers(self, grid: Grid) -> Array:
        """Which cells have their centre inside."""
        own = projection(self.crs)
        x, y = (grid.x[None, :], grid.y[:, None]) if grid.crs == self.crs else own.from_lonlat(*grid.lonlat())
        x, y = np.broadcast_arrays(x, y)
        west, south, east, north = self.geometry.bounds
        if own.width is not None:
            x = x - own.width * np.floor((x - west) / own.width)
        inside = (x >= west) & (x <= east) & (y >= south) & (y <= north)
        if inside.any():
            with self._lock:
                inside[inside] = _contains(self.geometry, x[inside], y[inside])
        return inside

    def lonlat(self) -> tuple[Array, Array]:
        """Points along the outer edges."""
        points = np.vstack([self._dense(part.exterior) for part in _polygons(self.geometry)])
        return projection(self.crs).to_lonlat(points[:, 0], points[:, 1])

    def _dense(self, ring: Any) -> Array:
        west, south, east, north = self.geometry.bounds
        points = np.asarray(ring.coords)[:, :2]
        steps = np.ceil(np.hypot(*np.diff(points, axis=0).T) * 400 / max(east - west, north - south))
        ends = np.concatenate([[0], np.cumsum(np.maximum(steps, 1))])
        along = np.arange(ends[-1] + 1)
        return np.column_stack([np.interp(along, ends, points[:, axis]) for axis in (0, 1)])


def _polygons(geometry: Any) -> list[Any]:
    return [part for part in getattr(geometry, "geoms", [geometry]) if part.geom_type == "Polygon"]


def _contains(geometry: Any, x: Array, y: Array) -> Array:
    import shapely

    if hasattr(shapely, "intersects_xy"):
        shapely.prepare(geometry)
        return shapely.intersects_xy(geometry, x, y)
    from shapely import vectorized

    return vectorized.contains(geometry, x, y)
