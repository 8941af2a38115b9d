"""Rasters with known contours, and what must hold for any bands."""

import numpy as np
import pytest
from shapely.ops import unary_union

from isoclime.core.contours.isolines import trace
from isoclime.core.contours.levels import Levels
from isoclime.core.grid import Grid
from isoclime.core.rasters.raster import ArrayRaster
from isoclime.core.sphere import unit_vectors

RADIUS_M = 6_371_000
SPHERE_M2 = 4 * np.pi * RADIUS_M**2
LONLAT = "EPSG:4326"


def on_sphere(name):
    return f"+proj={name} +R={RADIUS_M}"


def world(cell=4.0, west=-180.0):
    return Grid(LONLAT, west, 90.0, cell, cell, round(360 / cell), round(180 / cell))


def climate(lon, lat):
    x, y, z = np.moveaxis(unit_vectors(lon, lat), -1, 0)
    return 20 - 30 * z * z + 6 * np.sin(5 * x + 1) * np.cos(4 * y) + 4 * np.sin(7 * z + 3 * y)


def raster_of(grid, function=climate):
    return ArrayRaster(function(*np.broadcast_arrays(*grid.lonlat())), grid)


def contoured(raster, *listed, interval=5, **options):
    return trace(raster, {"t": 0}, Levels(interval, listed=listed), **options)


def vertices(line):
    return np.array(line.coords)


def parts(shape):
    return list(getattr(shape, "geoms", [shape]))


def tiled_area(bands, overlap=1e-9):
    """The bands' area, after checking that they are valid and do not overlap."""
    assert all(band.is_valid and band.geom_type.endswith("Polygon") for band in bands.shapes)
    assert np.isfinite([band.bounds for band in bands.shapes]).all()
    area = sum(band.area for band in bands.shapes)
    assert unary_union(list(bands.shapes)).area == pytest.approx(area, rel=overlap)
    return area
