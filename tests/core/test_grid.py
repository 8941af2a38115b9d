"""Grids, and their extents from one CRS to another."""

import numpy as np
import pytest

from isoclime.core.extents import transform_extent
from isoclime.core.grid import Grid
from isoclime.core.projection import WGS84, projection

HALF_EQUATOR_M = 20037508.34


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
