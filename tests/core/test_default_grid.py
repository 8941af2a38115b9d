import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isoclime.core.default_grid import choose_grid
from isoclime.core.extents import transform_extent
from isoclime.core.grid import Grid
from isoclime.core.projection import WGS84, projection

WORLD = np.meshgrid(np.arange(-175.0, 180, 10), [-70.0, 0, 70])
RELIEF = Grid(WGS84, -180 - 1 / 24, 90 + 1 / 24, 1 / 12, 1 / 12, 4320, 2161)
HALF_EQUATOR_M = 20037508.34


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


def test_a_rounded_cell_size_adds_no_column():
    assert Grid.from_extent((-10, 35, 40, 70), 0.0416666).shape == (840, 1200)
    assert Grid.from_extent((0, 0, 10.01, 1), 0.1).shape == (10, 101)


def test_extents_between_crss():
    def moved(extent, source, target):
        return transform_extent(extent, projection(source), projection(target))

    assert moved((-180, -90, 180, 90), WGS84, "EPSG:3857") == pytest.approx(np.array([-1, -1, 1, 1]) * HALF_EQUATOR_M)
    assert moved((170, 0, 190, 1), WGS84, "EPSG:3857")[::2] == pytest.approx(
        np.array([170, 190]) / 180 * HALF_EQUATOR_M
    )
    assert moved((-1e6, -1e6, 1e6, 1e6), "EPSG:3413", WGS84) == pytest.approx((-180, 77, 180, 90), abs=0.01)
    west, _, east, _ = moved((-180, -90, 180, 90), WGS84, "+proj=moll +lon_0=150")
    assert 18_040_095 <= min(-west, east) < 18_150_000


@pytest.mark.parametrize("crs", ["+proj=eqearth", "+proj=igh", "+proj=robin"])
def test_places_off_the_map_have_no_position(crs):
    lon, _ = projection(crs).to_lonlat(np.array([1e6, 1.68e7]), np.array([1e6, 8e6]))
    assert np.isnan(lon).tolist() == [False, True]
