"""A CRS, and the way between its coordinates and longitude and latitude."""

from __future__ import annotations

import warnings
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from .arrays import Array
from .errors import IsoclimeError
from .sphere import EARTH_RADIUS_KM, KM_PER_DEGREE, wrap_deg

WGS84 = "EPSG:4326"

# Some inverses are iterated or truncated, and come back a little off; a point off the map comes back far off.
_ROUND_TRIP_KM = 2.0


class Projection:
    """Any CRS that pyproj reads, as text, with x or longitude first. Get one from ``projection``, which caches them.

    pyproj is imported only for a CRS other than EPSG:4326. Use it on threads that Python made: on Qt's own workers,
    pyproj 3.7 crashes QGIS.
    """

    def __init__(self, text: str) -> None:
        self.text = text

    @cached_property
    def crs(self) -> Any:
        """The horizontal ``pyproj.CRS``."""
        pyproj = _import_pyproj()
        try:
            crs = pyproj.CRS.from_user_input(self.text)
        except pyproj.exceptions.CRSError as error:
            raise IsoclimeError(f"The CRS '{self.text[:80]}' is not known. Give a code such as EPSG:4326.") from error
        crs = crs.sub_crs_list[0] if crs.is_compound else crs
        if not (crs.is_geographic or crs.is_projected):
            raise IsoclimeError(f"The CRS '{crs.name}' is not a map of the Earth. Give a geographic or projected one.")
        return crs

    @property
    def name(self) -> str:
        return "WGS 84" if self.text == WGS84 else str(self.crs.name)

    @cached_property
    def is_geographic(self) -> bool:
        return self.text == WGS84 or bool(self.crs.is_geographic)

    @cached_property
    def is_lonlat(self) -> bool:
        """Whether coordinates are WGS 84 degrees already."""
        return self.text == WGS84 or (self.is_geographic and bool(self.crs.equals(WGS84, ignore_axis_order=True)))

    @cached_property
    def km_per_unit(self) -> float:
        """Nominal length of one unit; of latitude, in a geographic CRS."""
        if self.is_lonlat:
            return float(KM_PER_DEGREE)
        factor = float(self.crs.axis_info[0].unit_conversion_factor)
        return factor * EARTH_RADIUS_KM if self.is_geographic else factor / 1000

    @property
    def turn(self) -> float | None:
        """How far x runs round the globe in a geographic CRS: 360 for degrees."""
        return round(360 * float(KM_PER_DEGREE) / self.km_per_unit, 6) if self.is_geographic else None

    def from_lonlat(self, lon_deg: Array, lat_deg: Array) -> tuple[Array, Array]:
        """Coordinates, NaN where the projection has none."""
        if self.is_lonlat:
            return lon_deg, lat_deg
        return _transform(self._forward, wrap_deg(lon_deg), lat_deg)

    def to_lonlat(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Longitude and latitude, NaN off the map. Longitudes may pass 180."""
        if self.is_lonlat:
            return x, np.where(np.abs(y) <= 90 + 1e-7, np.clip(y, -90, 90), np.nan)
        lon, lat = _transform(self._inverse, x, y)
        if self.is_geographic:
            return lon, lat
        back_x, back_y = _transform(self._forward, lon, lat)
        miss_x = back_x - x
        if self.width is not None:
            miss_x = miss_x - self.width * np.round(miss_x / self.width)
        on_map = (np.hypot(miss_x, back_y - y) * self.km_per_unit <= _ROUND_TRIP_KM) & (np.abs(lat) <= 90)
        return np.where(on_map, lon, np.nan), np.where(on_map, lat, np.nan)

    @cached_property
    def width(self) -> float | None:
        """How far x runs round the globe, where the map is a cylinder that can run on past its edge."""
        if self.is_geographic:
            return self.turn
        lon = np.arange(-179.5, 180, 1.0)
        x, _ = self.from_lonlat(lon[None, :], np.array([[-50.0], [10.0], [60.0]]))
        if not np.isfinite(x).all():
            return None
        steps = np.diff(x, axis=1)
        step = float(np.median(steps))
        even = (np.abs(steps - step) <= 1e-3 * abs(step)).sum(axis=1) >= steps.shape[1] - 1
        return 360 * step if even.all() and step > 0 else None

    @cached_property
    def _forward(self) -> Any:
        return _transformer(WGS84, self.crs, self.name)

    @cached_property
    def _inverse(self) -> Any:
        return _transformer(self.crs, WGS84, self.name)


@lru_cache(maxsize=32)
def projection(crs: str) -> Projection:
    return Projection(crs)


def same_crs(one: str, other: str) -> bool:
    return one == other or bool(projection(one).crs.equals(projection(other).crs, ignore_axis_order=True))


@lru_cache(maxsize=1)
def _import_pyproj() -> Any:
    with warnings.catch_warnings():
        # Debian 12's pyproj says this whenever GDAL was loaded first, and then finds its data.
        warnings.filterwarnings("ignore", "Valid PROJ data directory not found")
        import pyproj
    try:
        pyproj.CRS.from_user_input(WGS84)
    except RuntimeError as error:
        raise IsoclimeError(
            f"pyproj cannot read its database of CRSs ({error}). A pyproj installed with pip may be clashing with "
            "QGIS's own: run 'pip uninstall pyproj', use the one that came with QGIS, and restart."
        ) from error
    return pyproj


def _transformer(source: Any, target: Any, name: str) -> Any:
    pyproj = _import_pyproj()
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise IsoclimeError(
            f"The CRS '{name}' cannot be converted to and from longitude and latitude. Choose another CRS."
        ) from error


def _transform(transformer: Any, x: Array, y: Array) -> tuple[Array, Array]:
    x, y = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    # Lists for a single point: pyproj would take a one-element array for a scalar.
    flat = [column.ravel().tolist() if x.size == 1 else column.flatten() for column in (x, y)]
    new_x, new_y = (np.asarray(column, dtype=float).reshape(x.shape) for column in transformer.transform(*flat))
    finite = np.isfinite(new_x) & np.isfinite(new_y)
    return np.where(finite, new_x, np.nan), np.where(finite, new_y, np.nan)
