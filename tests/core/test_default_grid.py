import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isoclime.core.default_grid import choose_grid
from isoclime.core.grid import Grid
from isoclime.core.projection import WGS84

WORLD = np.meshgrid(np.arange(-175.0, 180, 10), [-70.0, 0, 70])
RELIEF = Grid(WGS84, -180 - 1 / 24, 90 + 1 / 24, 1 / 12, 1 / 12, 4320, 2161)


@pytest.mark.parametrize("dem", [None, RELIEF])
def test_a_world_network_gets_the_whole_globe(dem):
    grid = choose_grid(*(axis.ravel() for axis in WORLD), dem=dem)
    assert grid.extent == pytest.approx((-180, -90, 180, 90))
    assert grid.wraps
    assert 100_000 < grid.rows * grid.columns <= 2_000_000


@given(st.floats(-180, 180), st.floats(-88, 80), st.floats(0.01, 8), st.sampled_from([None, RELIEF]))
def test_the_default_grid_holds_the_stations_and_little_more(lon, lat, span, dem):
    grid = choose_grid(np.array([lon, lon + span]), np.array([lat, lat + span]), dem=dem)
    west, south, east, north = grid.extent
    assert (lon - west) % 360 + span <= east - west < 1.2 * span + 0.2
    assert south <= lat < lat + span <= north
    assert np.isfinite(grid.lonlat()[1]).all()
