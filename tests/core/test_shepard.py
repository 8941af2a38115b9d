import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from isoclime.core.distances.effective import Distance
from isoclime.core.distances.space import Plane
from isoclime.core.shepard.method import Shepard, planar_shepard
from isoclime.core.sites import Sites, Stations
from isoclime.core.sphere import KM_PER_DEGREE, lon_lat
from support import brute_force
from support.networks import cells, network, scattered


@pytest.mark.parametrize("slopes", [True, False])
@pytest.mark.parametrize("name", ["D1", "D5"])
def test_equals_the_equations_written_plainly(name, slopes):
    stations, sites = network(150, columns=2, missing=0.1), cells(16, 16)
    found = Shepard(Distance(name), slopes).fit(stations).predict(sites).value
    for column in range(2):
        own = stations.column(column)
        start_km = brute_force.starting_radius_km(brute_force.effective_km(name, own.sites, own.sites))
        km = brute_force.effective_km(name, sites, own.sites)
        expected = brute_force.shepard(km, sites, own.sites, own.values[:, 0], start_km, slopes)
        np.testing.assert_allclose(found[:, column], expected, atol=1e-4)


def on_a_plane(x, y, values, site=(0, 0), **settings):
    method = Shepard(Distance("D1", space=Plane()), **settings)
    return method.fit(Stations.from_arrays(x, y, values)).predict(Sites(*site)).value[0, 0]


@pytest.mark.parametrize(("slopes", "expected"), [(True, 13.6953945), (False, 13.3914265)])
def test_four_stations_in_the_plane(slopes, expected):
    found = on_a_plane([1, 0, -3, 0], [0, 2, 0, -4], [10, 20, 30, 40], slopes=slopes, radius_km=6 * KM_PER_DEGREE)
    assert found == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("slopes", [True, False])
def test_turning_the_globe_onto_a_pole_changes_nothing(slopes):
    stations, sites = network(60), scattered(50)
    turn = Rotation.from_euler("zy", [-sites.lon_deg[0], sites.lat_deg[0] - 90], degrees=True)
    turned_stations, turned_sites = (lon_lat(turn.apply(some.xyz)) for some in (stations.sites, sites))
    turned_sites[1][0] = 90
    turned = Shepard(slopes=slopes).fit(Stations.from_arrays(*turned_stations, stations.values))
    expected = Shepard(slopes=slopes).fit(stations).predict(sites).value
    np.testing.assert_allclose(turned.predict(Sites(*turned_sites)).value, expected, rtol=1e-6)


def test_the_planar_twin_agrees_where_the_map_is_true_and_not_across_its_edge():
    stations, sites = network(60, (-0.5, -0.5, 0.5, 0.5)), scattered(30, (-0.5, -0.5, 0.5, 0.5))
    spherical, planar = (m.fit(stations).predict(sites).value for m in (Shepard(), planar_shepard("EPSG:4326")))
    np.testing.assert_allclose(planar, spherical, atol=2e-3)
    pair, site = Stations.from_arrays([-179, 170], [0, 0], [1, 2]), Sites(180, 0)
    assert Shepard().fit(pair).predict(site).value[0, 0] < 1.2
    assert planar_shepard("EPSG:4326").fit(pair).predict(site).value[0, 0] > 1.8
    assert planar_shepard("EPSG:4326", centre_x=180).fit(pair).predict(site).value[0, 0] < 1.2


def test_within_epsilon_stations_give_their_mean():
    x, y, values = [0, 0, 0.001, 1, 2, 0], [0, 0, 0, 1, 0, 2], [10, 14, 18, 50, 60, 70]
    assert on_a_plane(x, y, values) == pytest.approx(12)
    assert on_a_plane(x, y, values, epsilon_km=0.2) == pytest.approx(14)
    assert on_a_plane(x, y, values, (1, 1), epsilon_km=0) == pytest.approx(50)


def test_slopes_pass_the_range_by_at_most_a_tenth():
    stations = network(40)
    found, values = Shepard().fit(stations).predict(cells(40, 40, (0, 40, 17, 51))).value, stations.values
    assert values.min() - np.ptp(values) / 10 <= found.min() < found.max() <= values.max() + np.ptp(values) / 10


def test_a_pole_ringed_by_stations_gets_their_mean():
    stations = Stations.from_arrays(np.arange(0, 360, 20), np.full(18, 80), np.arange(18))
    assert Shepard(slopes=False).fit(stations).predict(Sites(0, 90)).value[0, 0] == pytest.approx(8.5)


@pytest.mark.parametrize("count", [1, 2, 4, 5, 8, 9])
def test_a_few_stations_in_a_line_give_a_finite_map(count):
    stations = Stations.from_arrays(np.full(count, 10), 44 + np.arange(count) / 3, np.arange(count))
    assert np.isfinite(Shepard().fit(stations).predict(cells(16, 16)).value).all()


def test_the_starting_radius_counts_every_pair_in_a_dense_cluster():
    city, country = scattered(40, (8, 45, 8.3, 45.3)), scattered(150, seed=2)
    sites = Sites(np.r_[city.lon_deg, country.lon_deg], np.r_[city.lat_deg, country.lat_deg])
    fitted = Shepard().fit(Stations.from_arrays(sites.lon_deg, sites.lat_deg, sites.lat_deg))
    expected = brute_force.starting_radius_km(brute_force.effective_km("D1", sites, sites))
    assert fitted.radii_km_[0] == pytest.approx(expected)


def test_leave_one_out_equals_a_fit_without_the_station_and_its_twin():
    stations = network(40).take(np.r_[0:40, 7])
    found = Shepard(radius_km=120).fit(stations).leave_one_out().value[7]
    without = Shepard(radius_km=120).fit(stations.take(np.r_[0:7, 8:40]))
    np.testing.assert_allclose(found, without.predict(stations.sites.take([7])).value[0], rtol=1e-7)


def test_a_site_does_not_depend_on_the_others_nor_on_row_order():
    stations, sites = network(100, columns=3, missing=0.1), cells(33, 40)
    some, whole = np.arange(0, len(sites), 13), Shepard().fit(stations).predict(sites).value
    found = Shepard().fit(stations.take(np.s_[::-1])).predict(sites.take(some)).value
    # The slopes are summed in single precision, in an order that depends on the processor.
    np.testing.assert_allclose(found, whole[some], atol=2e-7 * np.ptp(whole))
