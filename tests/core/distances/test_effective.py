import numpy as np
import pytest

from isoclime.core.distances.effective import NAMES, Distance
from isoclime.core.errors import IsoclimeError
from isoclime.core.grid import Grid
from isoclime.core.rasters.raster import ArrayRaster
from isoclime.core.sites import Sites
from isoclime.core.terrain import Terrain
from isoclime.core.variables import IRRADIATION, PRECIPITATION, TEMPERATURE
from support import brute_force
from support.networks import hills, scattered, terrain

DEGREE_KM = 6371 * np.pi / 180
STRIP = (-1, -1, 4, 1)


def km(distance, a, b):
    """Between two (longitude, latitude, height) places."""
    return distance.between(Sites(*a), Sites(*b))[0, 0]


def ridge(lon, lat):
    return np.where(np.abs(lon - 1) < 0.25, 1000.0, 0.0)


def test_ten_degrees_north_at_45_cost_six_times_their_length():
    assert km(Distance("D3"), (0, 40), (0, 50)) / (10 * DEGREE_KM) == pytest.approx(6.11, abs=0.005)
    assert km(Distance("D5"), (0, 40, 0), (0, 50, 0)) == pytest.approx(6798, abs=0.5)


def test_d5_is_no_metric():
    by_way_of_45 = km(Distance(), (0, 40, 0), (0, 45, 0)) + km(Distance(), (0, 45, 0), (0, 50, 0))
    assert by_way_of_45 == pytest.approx(3957, abs=0.5)
    assert by_way_of_45 < km(Distance(), (0, 40, 0), (0, 50, 0))


def test_200_m_over_200_km():
    assert km(Distance("D5"), (0, 0, 0), (200 / DEGREE_KM, 0, 200)) == pytest.approx(200 * 1.118, abs=0.01)


def test_the_south_has_a_weaker_penalty_unless_mirrored():
    assert km(Distance("D3"), (0, -40), (0, -50)) / (10 * DEGREE_KM) == pytest.approx(1.887, abs=0.0005)
    assert km(Distance("D3", mirror=True), (0, -40), (0, -50)) == pytest.approx(km(Distance("D3"), (0, 40), (0, 50)))


@pytest.mark.parametrize(("variable", "factor"), [(TEMPERATURE, 100), (PRECIPITATION, 200), (IRRADIATION, 300)])
def test_d2_takes_its_factor_from_the_variable(variable, factor):
    assert km(Distance("D2").for_variable(variable), (5, 5, 0), (5, 5, 1000)) == pytest.approx(factor)
    assert km(Distance("D2", height_factor=7).for_variable(variable), (5, 5, 0), (5, 5, 1000)) == pytest.approx(7)


def test_tiny_and_antipodal_distances_are_exact():
    assert km(Distance("D1"), (10, 0), (10 + 1e-8, 0)) == pytest.approx(1e-8 * DEGREE_KM, rel=1e-6)
    assert km(Distance("D1"), (10, 20), (-170, -20)) == pytest.approx(180 * DEGREE_KM, rel=1e-13)


def test_latitude_scaling_doubles_distances_at_60_degrees():
    scaled = km(Distance("D1", latitude_scaling=True), (0, 60), (0, 61))
    assert scaled == pytest.approx(2 * DEGREE_KM)


def test_only_profiles_see_a_ridge_between_two_valleys():
    dem, a, b, ground = terrain(ridge, STRIP, sea="none"), (1 / 24, 0, 0), (2 + 1 / 24, 0, 0), 2 * DEGREE_KM
    assert km(Distance("D5", dem), a, b) == pytest.approx(ground)
    assert km(Distance("D6", dem), a, b) == pytest.approx(np.hypot(ground, 500), rel=1e-4)
    assert km(Distance("D4", dem), a, b) == pytest.approx(np.hypot(ground, 500 * np.sqrt(2)), rel=1e-4)


@pytest.mark.parametrize("cell_deg", [1 / 120, 1 / 24, 1 / 4])
@pytest.mark.parametrize(("step", "steps"), [(5, 24), (10, 12)])
def test_d4_follows_the_step_and_not_the_cells(cell_deg, step, steps):
    dem = terrain(lambda lon, lat: 1000 + 600 * lon, STRIP, cell_deg)
    found = km(Distance("D4", dem, profile_step_arcmin=step), (0, 0, 1000), (2, 0, 2200))
    assert found == pytest.approx(np.hypot(2 * DEGREE_KM, 500 * 1.2 / np.sqrt(steps)), rel=1e-4)


def test_off_the_dem_and_in_its_voids_a_profile_is_level():
    dem = terrain(lambda lon, lat: np.where(np.abs(lon - 1) < 0.25, -32768.0, 700.0), STRIP)
    for name in ("D4", "D6"):
        assert km(Distance(name, dem), (-3, 0, 700), (6, 0, 700)) == pytest.approx(9 * DEGREE_KM)


def test_the_sea_term_is_the_length_over_water():
    dem = terrain(lambda lon, lat: np.where(np.abs(lon - 1) < 0.5, -50.0, 10.0), STRIP)
    assert km(Distance("D1", dem, sea_factor=4), (0, 0), (2, 0)) == pytest.approx(np.hypot(2, 4) * DEGREE_KM, rel=1e-4)


@pytest.mark.parametrize("box", [(170, -10, 190, 10), (-180, 80, 180, 90)], ids=["across 180", "over the pole"])
def test_profiles_follow_the_great_circle_on_a_world_dem(box):
    dem = terrain(lambda lon, lat: hills(np.radians(lon) * 9, lat / 3), (-180, -90, 180, 90), 0.5)
    a, b = scattered(6, box, 1), scattered(7, box, 2)
    for name in ("D4", "D6"):
        expected = brute_force.effective_km(name, a, b, dem, 2, step_arcmin=30)
        found = Distance(name, dem, sea_factor=2, profile_step_arcmin=30).between(a, b)
        np.testing.assert_allclose(found, expected, rtol=1e-3)


def test_a_projected_dem_gives_the_same_barrier():
    grid = Grid("EPSG:32632", 300_000, 5_300_000, 2000, 2000, 200, 150)
    heights = np.where(np.abs(grid.x - 500_000) < 20_000, 1000.0, 0.0) + np.zeros(grid.shape)
    distance = Distance("D6", Terrain(ArrayRaster(heights, grid), "none"))
    ground = km(Distance("D1"), (8, 46.5), (10, 46.5))
    assert km(distance, (8, 46.5, 0), (10, 46.5, 0)) == pytest.approx(np.hypot(ground, 500), rel=1e-3)


@pytest.mark.parametrize("name", NAMES)
def test_without_heights_the_height_term_drops(name):
    found = km(Distance(name, terrain(ridge, STRIP)), (0, 0, None), (2, 0.5, 900))
    assert found == pytest.approx(km(Distance("D1" if name < "D3" else "D3"), (0, 0), (2, 0.5)))


@pytest.mark.parametrize("name", ["D4", "D5", "D6"])
def test_an_unknown_height_gives_no_distance(name):
    assert np.isnan(km(Distance(name, terrain(ridge, STRIP)), (0, 0, np.nan), (2, 0, 0)))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"name": "D7"}, "D1, D2"),
        ({"name": "D4"}, "Give DEM"),
        ({"sea_factor": 1}, "DEM"),
        ({"north_south": -1}, "0 or"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(IsoclimeError, match=words):
        Distance(**settings)
