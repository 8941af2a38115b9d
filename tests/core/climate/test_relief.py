"""Terrain variables and the lattices under them."""

import numpy as np
import pytest

from isoclime.core.climate.lattice import Lattice
from isoclime.core.climate.relief import Relief
from isoclime.core.sites import Sites
from isoclime.core.sphere import KM_PER_DEGREE, arc_km, unit_vectors
from support.landscapes import hills, landscape, on_hills


def variables(relief, lon, lat, km=1.0):
    """By key; a direction has an east and a north row."""
    sites = Sites(lon, lat)
    rows, keys = relief.at(sites, np.full(len(sites), km)), np.array([v.key for v in relief.variables])
    return {key: rows[keys == key] for key in keys}


@pytest.mark.parametrize("lat", [0.0, 60.0])
def test_smoothing_has_the_stated_width_in_km_across_180_degrees(lat):
    lattice = Lattice(-180, lat - 10, 180, lat + 10).spaced(40)
    row = lattice.rows // 2
    plane = np.zeros((lattice.rows, lattice.columns), dtype=np.float32)
    plane[row, [0, -1]] = 1
    smooth = lattice.smooth(plane, 150)[:, :-1]
    distance = arc_km(unit_vectors(lattice.lon_deg[:, :-1], lattice.lat_deg), unit_vectors(180, lattice.lat_deg[row]))
    assert (smooth * distance**2)[distance < 900].sum() / smooth.sum() == pytest.approx(2 * 150**2, rel=0.03)


def test_a_tilted_plane_has_its_slope_and_no_relief():
    terrain = landscape((0, -3, 6, 3), 0.02, lambda lon, lat: 1000 + 100 * lon - 50 * lat)
    relief = Relief(terrain, Sites([2, 4], [-1, 1]))
    found = variables(relief, [3.0], [0.0], km=1.3)
    for variable in relief.variables:
        if variable.kind == "slope":
            expected = np.array([0.1, -0.05]) / KM_PER_DEGREE * variable.scale_km
            np.testing.assert_allclose(found[variable.key][:, 0], expected, rtol=0.02)
        elif variable.kind == "relief":
            assert abs(found[variable.key][0, 0]) < 1e-3


def test_a_straight_coast_is_half_sea_and_faces_it():
    terrain = landscape((0, -3, 6, 3), 0.02, lambda lon, lat: np.where(lon < 3, -50, 50), sea="below_zero")
    found = variables(Relief(terrain, Sites([2, 4], [-1, 1])), [3.0, 4.0], [0.0, 0.0])
    np.testing.assert_allclose(found["sea 3"][0], [0.5, 0], atol=0.02)
    # The scale times the steepest slope of a normal distribution function.
    np.testing.assert_allclose(found["coast 3"][:, 0], [-1 / np.sqrt(2 * np.pi), 0], atol=0.03)


def test_the_same_hills_across_180_degrees_have_the_same_variables():
    found = []
    for west in (10.0, 179.0):
        terrain = hills(west)
        sites = on_hills(terrain, 30).sites
        wrapped = Sites((sites.lon_deg + 180) % 360 - 180, sites.lat_deg)
        found.append(Relief(terrain, wrapped).at(wrapped, sites.elevation_m / 1000))
    np.testing.assert_allclose(*found, atol=1e-3)


def test_a_pole_is_one_place_on_a_polar_dem():
    def dome(lon, lat):
        return 3000 - 200 * (lat + 90) * (1 + 0.5 * np.cos(np.radians(lon)))

    terrain = landscape((-6e5, -6e5, 6e5, 6e5), 1e4, dome, "EPSG:3031")
    relief = Relief(terrain, Sites([0, 90, 180, -90], [-87, -86, -88, -87]))
    rows = relief.at(Sites([0, 77, -150], [-90] * 3), np.full(3, 3.0))
    assert np.abs(rows).max() > 0.01
    np.testing.assert_allclose(rows, rows[:, [0, 0, 0]], atol=1e-3)


def test_voids_and_places_off_the_dem_take_the_nearest_ground():
    terrain = landscape((0, 0, 2, 2), 0.02, lambda lon, lat: np.where(np.hypot(lon - 1, lat - 1) < 0.3, np.nan, 700))
    relief = Relief(terrain, Sites([0.2, 2.1], [0.2, 1.9]))
    found = variables(relief, [1.0, 2.1, 50.0], [1.0, 1.9, 50.0], km=0.7)
    np.testing.assert_allclose([found["relief 0"][0], found["relief 3"][0], *found["slope 2"]], 0, atol=1e-4)


def test_scales_follow_the_network_from_a_valley_to_the_globe():
    valley = hills(size=0.2)
    globe = landscape((-180, -90, 180, 90), 1, lambda lon, lat: 1000 + 500 * np.sin(np.radians(lat)))
    small, large = (
        [variable.scale_km for variable in Relief(terrain, on_hills(terrain, 50).sites).variables]
        for terrain in (valley, globe)
    )
    assert min(small) < 0.5 < max(small) <= 10
    assert min(large) > 50
