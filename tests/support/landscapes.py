"""DEMs, real and made up, and stations that stand on them."""

from functools import cache

import numpy as np

from isoclime.core.grid import Grid
from isoclime.core.rasters.raster import ArrayRaster
from isoclime.core.rasters.reading import RasterFile
from isoclime.core.sites import Stations
from isoclime.core.terrain import Terrain
from support.data import COLORADO
from support.tables import read_rows


@cache
def colorado_terrain():
    return Terrain(RasterFile(COLORADO / "dem.tif"))


def colorado(*fields):
    """The sample's stations that have the first of these columns."""
    rows = [row for row in read_rows(COLORADO / "normals.csv") if row[fields[0]]]
    table = np.array([[float(row[name] or "nan") for name in ("lon", "lat", "elev", *fields)] for row in rows])
    return Stations.from_arrays(table[:, 0], table[:, 1], table[:, 3:], table[:, 2], fields)


def landscape(extent, cell, heights, crs="EPSG:4326", sea="none"):
    """A DEM from a function of longitude and latitude."""
    grid = Grid.from_extent(extent, cell, crs)
    return Terrain(ArrayRaster(np.broadcast_to(heights(*grid.lonlat()), grid.shape), grid, "dem"), sea)


def hills(west=10.0, size=2.0):
    """Hills from 200 to 2,200 m in a square of degrees north of 45° N."""

    def heights(lon, lat):
        x, y = (lon - west) / size, (lat - 45) / size
        return 1200 + 600 * np.sin(19 * x) * np.cos(15 * y) + 400 * np.sin(5 * x + 7 * y)

    return landscape((west, 45, west + size, 45 + size), size / 100, heights)


def on_hills(terrain, count, seed=0, field="tmean"):
    """Stations that cool by 6.5 K/km and towards the north, with 0.3 K of noise."""
    random, (west, south, east, north) = np.random.default_rng(seed), terrain.grid.extent
    x, y = random.random((2, count))
    lon, lat = west + x * (east - west), south + y * (north - south)
    height = terrain.height.at(lon, lat)
    values = 20 - 6.5 * height / 1000 - 2 * y + np.sin(4 * x) + 0.3 * random.normal(size=count)
    return Stations.from_arrays(lon, lat, values, height, (field,))
