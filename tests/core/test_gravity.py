from dataclasses import replace

import numpy as np
import pytest

from benchmarks import lefevre
from isoclime.core.distances.effective import NAMES, Distance
from isoclime.core.errors import Cancelled, IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.gravity import Gravity
from isoclime.core.sites import Sites, Stations
from support import brute_force
from support.data import outside_data
from support.networks import cells, hills, network, scattered, terrain


@pytest.mark.parametrize("sea_factor", [0, 3])
@pytest.mark.parametrize("name", NAMES)
def test_equals_brute_force_for_every_distance(name, sea_factor):
    dem, stations = terrain(hills), network(60, (5.2, 43.2, 8, 46), columns=2, missing=0.1)
    sites = scattered(40, (5.2, 43.2, 8, 46))
    km = brute_force.effective_km(name, sites, stations.sites, dem, sea_factor)
    found = Gravity(Distance(name, dem, sea_factor=sea_factor)).fit(stations).predict(sites).value
    for column, values in enumerate(stations.values.T):
        # Profiles are followed in single precision, which may swap two stations that are all but tied.
        sixth, seventh = np.sort(km[:, np.isfinite(values)])[:, 5:7].T
        clear = seventh > sixth * 1.0002
        assert clear.mean() > 0.9
        np.testing.assert_allclose(found[clear, column], brute_force.gravity(km, values)[clear], atol=1e-3)


@pytest.mark.parametrize("neighbours", [1, 6, 12])
@pytest.mark.parametrize("name", ["D1", "D2", "D3", "D5"])
def test_a_block_of_cells_equals_brute_force(name, neighbours):
    stations, sites = network(300, columns=3, missing=0.05), cells(24, 50, (8, 44, 9, 44.5))
    km = brute_force.effective_km(name, sites, stations.sites)
    found = Gravity(Distance(name), neighbours).fit(stations).predict(sites).value
    np.testing.assert_allclose(found[:, 1], brute_force.gravity(km, stations.values[:, 1], neighbours), rtol=1e-9)


def at(lon, lat, values, site, **settings):
    stations = Stations.from_arrays(lon, lat, values)
    return Gravity(Distance("D1"), **settings).fit(stations).predict(Sites(*site)).value[0, 0]


def test_degrees_are_not_distance():
    assert at([1, 0], [60, 60.5], [10, 20], (0, 60)) == pytest.approx(15.0, abs=1e-3)


@pytest.mark.parametrize("east", [-179.5, 180.5])
@pytest.mark.parametrize("neighbours", [1, 6])
def test_stations_tied_across_180_share_the_estimate(east, neighbours):
    assert at([179.5, east], [0, 0], [10, 20], (180, 0), neighbours=neighbours) == pytest.approx(15.0)


@pytest.mark.parametrize("power", [0, 0.5, 2, 100])
def test_a_station_gives_its_own_value_and_twins_their_mean(power):
    assert at([8, 8.1], [47, 47], [7, 8], (8, 47), power=power) == 7
    assert at([8, 8, 9], [47, 47, 47], [10, 14, 99], (8, 47), power=power, neighbours=1) == 12


@pytest.mark.parametrize("power", [0, 1, 3.5, 100])
def test_other_powers(power):
    stations, sites = network(40, columns=2, missing=0.2), scattered(30)
    km = brute_force.effective_km("D5", sites, stations.sites)
    found = Gravity(power=power).fit(stations).predict(sites).value[:, 0]
    np.testing.assert_allclose(found, brute_force.gravity(km / 100, stations.values[:, 0], power=power))


def test_row_order_changes_nothing_on_a_regular_network_full_of_ties():
    lon, lat = (axis.ravel() for axis in np.meshgrid(np.arange(6.0), np.arange(-2.0, 3)))
    stations, sites = Stations.from_arrays(lon, lat, np.arange(30.0) ** 2), cells(17, 21, (0, -2, 5, 2))
    forward, backward = (Gravity(neighbours=5).fit(s).predict(sites) for s in (stations, stations.take(np.s_[::-1])))
    np.testing.assert_array_equal(forward.value, backward.value)


@pytest.mark.parametrize("name", ["D1", "D5", "D6"])
def test_a_site_does_not_depend_on_the_others(name):
    fitted, sites = Gravity(Distance(name, terrain(hills))).fit(network(100)), cells(33, 40, (8, 44, 9, 45))
    some = np.arange(0, len(sites), 13)
    np.testing.assert_allclose(fitted.predict(sites).value[some], fitted.predict(sites.take(some)).value, rtol=1e-7)


def test_columns_with_wide_gaps_use_their_own_stations():
    stations, sites = network(200, columns=4, missing=0.2), scattered(50)
    stations.values[stations.sites.lon_deg > 8, 2] = np.nan
    stations.values[3:, 3] = np.nan
    km, found = brute_force.effective_km("D5", sites, stations.sites), Gravity().fit(stations).predict(sites).value
    for column, values in enumerate(stations.values.T):
        np.testing.assert_allclose(found[:, column], brute_force.gravity(km, values))


def test_leave_one_out_holds_twins_out_together():
    stations = network(50, columns=2, missing=0.1).take(np.r_[0:50, 3, 3, 9])
    km = brute_force.effective_km("D5", stations.sites, stations.sites)
    expected = brute_force.gravity(np.where(km < 1e-3, np.inf, km), stations.values[:, 0], 1)
    found = Gravity(neighbours=1).fit(stations).leave_one_out().value[:, 0]
    np.testing.assert_allclose(found, np.where(np.isnan(stations.values[:, 0]), np.nan, expected))


def test_the_radius_is_along_the_ground():
    stations = Stations.from_arrays([0.3, 0.6], [0, 0], [10, 20], [2000, 0])
    assert Gravity(radius_km=50).fit(stations).predict(Sites(0, 0, 0)).value[0, 0] == pytest.approx(10)


def test_out_of_reach_is_blank_or_the_zonal_mean():
    stations = Stations.from_arrays([0, 1, 2, 100], [40, 44, 46, 41], [10, 20, 90, 60])
    sites = Sites([-100, -100], [40, 0])
    assert np.isnan(Gravity().fit(stations).predict(sites).value).all()
    zonal = Gravity(fallback="zonal").fit(stations)
    np.testing.assert_allclose(zonal.predict(sites).value[:, 0], [30, np.nan])
    assert zonal.predict(sites, error=True).error[0, 0] > 0
    assert zonal.leave_one_out().value[3, 0] == pytest.approx(40)


def test_without_heights_d5_is_d3_and_the_log_says_so():
    stations, sites, feedback = network(40), scattered(9), Feedback()
    expected = Gravity(Distance("D3")).fit(stations).predict(sites).value
    level = Gravity().fit(replace(stations, sites=stations.sites.without_height()), feedback)
    assert "drops its height term" in feedback.messages[0][0]
    np.testing.assert_allclose(level.predict(sites).value, expected)
    np.testing.assert_allclose(Gravity().fit(stations).predict(sites.without_height()).value, expected)


def test_d2_weighs_height_by_each_columns_variable():
    stations = Stations.from_arrays([0, 0], [0, 1.35], [[1, 1], [2, 2]], [1000, 0], ("tmax", "precip"))
    assert Gravity(Distance("D2"), 1).fit(stations).predict(Sites(0, 0, 0)).value.tolist() == [[1, 2]]


def test_predicting_can_be_cancelled():
    with pytest.raises(Cancelled):
        Gravity().fit(network(30)).predict(scattered(9), feedback=Feedback(lambda _: True))


@pytest.mark.parametrize("settings", [{"neighbours": 0}, {"power": -1}, {"radius_km": 0}, {"fallback": "mean"}])
def test_bad_settings_are_refused(settings):
    with pytest.raises(IsoclimeError, match=next(iter(settings)).split("_")[0].upper()):
        Gravity(**settings)


def test_an_empty_column_is_named():
    with pytest.raises(IsoclimeError, match="No station has a value in value"):
        Gravity().fit(network(5, missing=1))


@pytest.mark.parametrize(
    ("variable", "neighbours", "count", "expected"),
    [
        ("tmax", 6, 2330, [2.260, 1.574, 1.266]),
        ("tmax", 1, 2330, [2.727, 1.727, 1.403]),
        ("precip", 6, 2683, [18.275, 17.111, 17.701]),
    ],
)
def test_lefevres_experiment(variable, neighbours, count, expected):
    outside_data("world-wmo-1991-2020/normals.csv")
    stations = lefevre.european_stations(variable)
    assert len(stations) == pytest.approx(count, abs=5)
    found = [lefevre.rmse(stations, Distance(name), neighbours) for name in ("D1", "D2", "D5")]
    assert found == pytest.approx(expected, rel=0.02)
