import numpy as np
import pytest

from isoclime.core.contours.levels import Levels
from isoclime.core.errors import IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.grid import Grid
from isoclime.core.projection_error import projection_error
from support.networks import network

WORLD = (-180, -90, 180, 90)


def test_a_local_projection_does_little_harm_and_degrees_do_more():
    stations = network(60, (8, 59, 10, 61))
    utm = Grid.from_extent((450_000, 6_560_000, 550_000, 6_750_000), 5000, "EPSG:32632")
    local = projection_error(stations, utm).summary()[1]
    assert 0 < 20 * local < projection_error(stations, Grid.from_extent((8, 59, 10, 61), 0.1)).summary()[1]


def test_only_the_planar_map_breaks_at_180():
    maps = projection_error(network(60, WORLD), Grid.from_extent(WORLD, 2))
    spherical, planar = (np.abs(r.values[0, :, 0] - r.values[0, :, -1]).mean() for r in (maps.spherical, maps.planar))
    assert planar > 5 * spherical
    np.testing.assert_array_equal(maps.difference().values, maps.planar.values - maps.spherical.values)
    lines = maps.contours(Levels(20.0, 0.0, ())).columns
    assert (
        set(lines["level"][lines["space"] == "planar"]) == set(lines["level"][lines["space"] == "spherical"]) != set()
    )


def test_stations_behind_the_horizon_are_named():
    feedback, grid = Feedback(), Grid.from_extent((-7e6, -7e6, 7e6, 7e6), 5e5, "+proj=ortho +lat_0=90 +R=6371000")
    maps = projection_error(network(40, WORLD), grid, feedback=feedback)
    assert "cannot show" in feedback.messages[0][0]
    assert np.isnan(maps.planar.values[0, 0, 0])
    assert np.isfinite(maps.summary()).all()


def test_a_huge_grid_is_refused():
    with pytest.raises(IsoclimeError, match="648,000,000 values"):
        projection_error(network(9), Grid.from_extent(WORLD, 0.01))
