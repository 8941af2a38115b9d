import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal

from isoclime.core.errors import IsoclimeError
from isoclime.core.grid import Grid
from isoclime.core.rasters.raster import ArrayRaster
from isoclime.core.rasters.reading import RasterFile
from isoclime.core.rasters.sampling import Sampler
from isoclime.core.terrain import Terrain
from support.data import outside_data
from support.maps import write_raster


def raster(values, west=8.0, north=48.0, cell=0.01):
    values = np.array(values, dtype=float)
    return ArrayRaster(values, Grid("EPSG:4326", west, north, cell, cell, values.shape[1], values.shape[0]))


def heights(values, sea="auto"):
    dem = raster(values)
    return Terrain(dem, sea).height.on(dem.grid)


def test_values_are_bilinear_and_a_void_enters_no_sum():
    sampler = Sampler(raster([[0, 10, np.nan], [20, 30, 40]], 0, 2, 1))
    found = sampler.at([1, 0.1, 1.9, 2.5, 3.5], [1, 1.9, 1.5, 1.5, 1])
    np.testing.assert_allclose(found, [15, 0, 10, np.nan, np.nan])


def test_a_coarse_cell_gets_the_mean_of_the_cells_in_it():
    values = np.random.default_rng(0).random((12, 18))
    found = Sampler(raster(values, 0, 12, 1)).on(Grid.from_extent((0, 0, 18, 12), 3))
    np.testing.assert_allclose(found, values.reshape(4, 3, 6, 3).mean(axis=(1, 3)), rtol=1e-6)


@pytest.mark.parametrize("west", [-180, 0])
def test_a_global_raster_has_no_seam(west):
    sampler = Sampler(raster([[10, 0, 0, 20]] * 2, west, 90, 90))
    assert sampler.at(np.array([west, west + 360, west - 22.5]), np.zeros(3)).tolist() == [15, 15, 17.5]


@given(st.integers(0, 20), st.integers(0, 20), st.floats(0.004, 0.05))
def test_a_window_and_single_points_get_the_values_of_the_whole(top, left, cell):
    sampler = Sampler(raster(np.random.default_rng(1).random((90, 90))))
    grid, window = Grid("EPSG:4326", 7.95, 48.02, cell, cell, 30, 30), (slice(top, top + 7), slice(left, left + 9))
    part, whole = grid.part(window), sampler.on(grid)[window]
    np.testing.assert_allclose(sampler.on(part), whole, atol=1e-5)
    np.testing.assert_allclose(sampler.at(*np.meshgrid(part.x, part.y), grid.cell_km), whole, atol=1e-5)


def test_deep_water_at_the_edge_is_sea_and_a_closed_basin_is_land():
    values = np.full((30, 30), 300.0)
    values[:, :8], values[10:20, 18:24] = -1500, -400
    assert heights(values)[15, [3, 12, 20]].tolist() == [0, 300, -400]
    assert heights(values, "below_zero")[15, [3, 20]].tolist() == [0, 0]
    assert heights(values, "none")[15, [3, 20]].tolist() == [-1500, -400]


def test_undeclared_voids_are_no_heights_and_low_land_is_land():
    np.testing.assert_array_equal(heights([[-32768, 0, -20], [5, -9999, 8]]), [[np.nan, 0, -20], [5, np.nan, 8]])


def test_nodata_is_sea_along_a_low_coast_but_not_beyond_a_high_border():
    values = np.tile(np.arange(30) * 30.0 - 140, (30, 1))
    values[:, :5] = values[:, 25:] = np.nan
    np.testing.assert_array_equal(heights(values)[15, [2, 27]], [0, np.nan])
    assert heights(values, "nodata")[15, [2, 27]].tolist() == [0, 0]


def test_the_world_keeps_its_depressions_dry():
    terrain = Terrain(RasterFile(outside_data("etopo5/etopo5.tif")))
    baltic, black_sea, pacific, qattara = terrain.height.at([19, 34, 180, 27.5], [57, 43, 0, 29.7])
    assert (baltic, black_sea, pacific) == (0, 0, 0)
    assert qattara < 0
    assert np.nanmin(terrain.height.on(Grid.from_extent((35.3, 31, 35.8, 32.5), 1 / 12))) < -100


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
