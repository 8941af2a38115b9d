import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isoclime.core.grid import Grid
from isoclime.core.rasters.raster import ArrayRaster
from isoclime.core.rasters.sampling import Sampler


def raster(values, west=8.0, north=48.0, cell=0.01):
    values = np.array(values, dtype=float)
    return ArrayRaster(values, Grid("EPSG:4326", west, north, cell, cell, values.shape[1], values.shape[0]))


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
