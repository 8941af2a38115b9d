import numpy as np

from isoclime.core.grid import Grid
from isoclime.core.rasters.raster import ArrayRaster
from isoclime.core.rasters.reading import RasterFile
from isoclime.core.terrain import Terrain
from support.data import outside_data


def heights(values, sea="auto"):
    values = np.array(values, dtype=float)
    dem = ArrayRaster(values, Grid("EPSG:4326", 8, 48, 0.01, 0.01, *values.shape[::-1]))
    return Terrain(dem, sea).height.on(dem.grid)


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
