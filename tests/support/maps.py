"""Small inputs for maps, and rasters read back with GDAL alone."""

import csv
from dataclasses import dataclass

import numpy as np
from osgeo import gdal, osr

from support.data import COLORADO

SAMPLE = {"INPUT": COLORADO / "normals.csv", "FIELDS": "tmax_07", "DEM": COLORADO / "dem.tif"}
SURFACES = ("gravity", "shepard", "kriging", "climatemap")


def write_table(path, rows, header=("lon", "lat", "value")):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def write_raster(path, values, west, north, cell, epsg=4326, nodata=None):
    values = np.asarray(values, dtype=np.float32)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), values.shape[1], values.shape[0], 1, gdal.GDT_Float32)
    dataset.SetGeoTransform((west, cell, 0, north, 0, -cell))
    if epsg:
        reference = osr.SpatialReference()
        reference.ImportFromEPSG(epsg)
        dataset.SetSpatialRef(reference)
    if nodata is not None:
        dataset.GetRasterBand(1).SetNoDataValue(nodata)
    dataset.GetRasterBand(1).WriteArray(values)
    return path


@dataclass
class Map:
    bands: np.ndarray
    transform: tuple
    names: list
    epsg: str
    metadata: dict

    @property
    def values(self):
        return self.bands[0]

    @property
    def extent(self):
        west, cell_x, _, north, _, step_y = self.transform
        return west, north + step_y * self.values.shape[0], west + cell_x * self.values.shape[1], north

    def at(self, x, y):
        west, cell_x, _, north, _, step_y = self.transform
        return self.values[int((y - north) / step_y), int((x - west) / cell_x)]


def read_map(path):
    dataset = gdal.Open(str(path))
    bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
    assert all(band.DataType == gdal.GDT_Float32 for band in bands)
    values = np.array([band.ReadAsArray() for band in bands])
    assert np.isfinite(values).all()
    values[values == bands[0].GetNoDataValue()] = np.nan
    epsg = dataset.GetSpatialRef().GetAuthorityCode(None)
    return Map(values, dataset.GetGeoTransform(), [b.GetDescription() for b in bands], epsg, dataset.GetMetadata())


def scatter(count, west=8.0, south=46.0, span=2.0, seed=1):
    random = np.random.default_rng(seed)
    return west + span * random.random(count), south + span * random.random(count)
