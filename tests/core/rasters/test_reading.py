import numpy as np
import pytest
from osgeo import gdal

from isoclime.core.errors import IsoclimeError
from isoclime.core.rasters.reading import RasterFile
from isoclime.core.terrain import Terrain
from support.maps import write_raster


def test_a_south_up_scaled_file_is_read_north_up(tmp_path):
    path = write_raster(tmp_path / "dem.tif", [[1, 2], [3, -1]], 8, 46, 1, nodata=-1)
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.SetGeoTransform((8, 1, 0, 46, 0, 1))
    dataset.GetRasterBand(1).SetScale(10)
    del dataset
    dem = RasterFile(path)
    assert dem.grid.extent == (8, 46, 10, 48)
    np.testing.assert_array_equal(dem.read(dem.grid.whole), [[30, np.nan], [10, 20]])


def test_a_cut_off_file_is_called_damaged(tmp_path):
    path = write_raster(tmp_path / "dem.tif", np.ones((300, 300)), 8, 48, 0.01)
    path.write_bytes(path.read_bytes()[:100_000])
    with pytest.raises(IsoclimeError, match=r"dem\.tif"):
        Terrain(RasterFile(path))
