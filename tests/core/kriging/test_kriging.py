"""The estimator: fitting, leaving out, sharing between columns, and awkward networks."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from isoclime.core.errors import IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.kriging.curves import Curve
from isoclime.core.kriging.kriging import Kriging
from isoclime.core.kriging.settings import METHODS
from isoclime.core.sites import Sites, Stations
from support.logs import log_of

pytestmark = pytest.mark.filterwarnings("error")

GIVEN = {"variogram": "exponential", "nugget": 0.2, "partial_sill": 3.0, "range_km": 80.0}


def network(count, seed=0, curve=None, range_km=80.0, nugget=0.2, columns=1, side=4.0):
    """A simulated field with a partial sill of 3."""
    random = np.random.default_rng(seed)
    sites = Sites(8 + side * random.random(count), 45 + side * random.random(count), random.uniform(0, 2000, count))
    matrix = 3 * (curve or Curve())(cdist(sites.xyz, sites.xyz) * 6371 / range_km) + nugget * np.eye(count)
    values = 10 + np.linalg.cholesky(matrix) @ random.normal(size=(count, columns))
    return Stations.from_arrays(sites.lon_deg, sites.lat_deg, values, sites.elevation_m)


def lattice(side=40):
    lon, lat = np.meshgrid(np.linspace(8, 12, side), np.linspace(45, 49, side))
    return Sites(lon.ravel(), lat.ravel(), np.linspace(0, 2000, side**2))


def fitted(stations, *arguments, **options):
    """The estimator and its log."""
    feedback = Feedback()
    kriging = Kriging(*arguments, **options).fit(stations, feedback)
    return kriging, log_of(feedback)


def with_values(stations, values, field="value"):
    return replace(stations, values=np.reshape(values, (-1, 1)).astype(float), fields=(field,))


def test_one_station_by_hand():
    station = Stations.from_arrays([179.5], [0], [12.0])
    kriging = Kriging("simple", mean=10, **GIVEN).fit(station)
    estimate = kriging.predict(Sites([-179.5, 0], [0, 90]), error=True)
    covariance = 3 * np.exp(-2 * 6371 * np.sin(np.radians([0.5, 45])) / 80)
    np.testing.assert_allclose(estimate.value[:, 0], 10 + 2 * covariance / 3.2)
    np.testing.assert_allclose(estimate.error[:, 0] ** 2, 3.2 - covariance**2 / 3.2)


def test_scaled_axes_by_hand():
    kriging = Kriging("simple", mean=0, height_scale=100, latitude_scale=2, **GIVEN)
    estimate = kriging.fit(Stations.from_arrays([0], [0], [3.2], [100])).predict(Sites([0, 0], [0, 0.1], [500, 100]))
    np.testing.assert_allclose(estimate.value[:, 0], 3 * np.exp(-np.array([40, 11.11949 * 5**0.5]) / 80), rtol=1e-6)


@pytest.mark.parametrize("count", [280, 1200])
def test_fit_recovers_a_simulated_variogram(count):
    found = Kriging().fit(network(count, range_km=40, nugget=0.5)).variograms_[0]
    distance_km = np.array([5.0, 15.0, 30.0])
    np.testing.assert_allclose(found(distance_km), 0.5 + 3 * (1 - np.exp(-distance_km / 40)), rtol=0.2)


def test_auto_finds_a_smooth_field():
    assert Kriging().fit(network(150, curve=Curve("matern", 2.5), nugget=0.01)).variograms_[0].curve.is_smooth


@pytest.mark.parametrize("names", [("nugget",), ("partial_sill",), ("range_km",), ("nugget", "partial_sill")])
def test_given_numbers_are_kept_and_the_rest_fitted(names):
    found = Kriging(variogram="exponential", **{name: GIVEN[name] for name in names}).fit(network(200)).variograms_[0]
    assert [getattr(found, name) for name in names] == [GIVEN[name] for name in names]
    assert found(np.array(25.0)) == pytest.approx(0.2 + 3 * (1 - np.exp(-25 / 80)), rel=0.25)


def test_errors_are_honest():
    stations = network(1100, 1)
    estimate = Kriging().fit(stations.take(slice(0, 600))).predict(stations.sites.take(slice(600, None)), error=True)
    assert np.std((estimate.value - stations.values[600:]) / estimate.error) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("neighbours", [None, 6])
@pytest.mark.parametrize("method", METHODS)
def test_leaving_out_equals_refitting_without_the_spot(method, neighbours):
    stations = network(30).take(np.r_[0, 0:29])
    stations.values[0] += 1
    options = {"mean": 9.0, "neighbours": neighbours, **GIVEN}
    left_out = Kriging(method, **options).fit(stations).leave_one_out()
    for row in (0, 1, 9):
        others = stations.take(stations.spots() != stations.spots()[row])
        again = Kriging(method, **options).fit(others).predict(stations.sites.take([row]), error=True)
        np.testing.assert_allclose([left_out.value[row], left_out.error[row]], [again.value[0], again.error[0]])


def test_neighbours_are_the_nearest_in_any_row_order():
    stations, target = network(30), Sites([10.0], [47.0])
    nearest = np.argsort(cdist(target.xyz, stations.sites.xyz)[0])[:5]
    expected = Kriging(**GIVEN).fit(stations.take(nearest)).predict(target).value
    for rows in (stations, stations.take(slice(None, None, -1))):
        np.testing.assert_allclose(Kriging(neighbours=5, **GIVEN).fit(rows).predict(target).value, expected)


@pytest.mark.parametrize("count", [40, 600])
def test_row_order_changes_nothing(count):
    stations = network(count)
    maps = [
        Kriging("universal").fit(s).predict(lattice(8)).value for s in (stations, stations.take(slice(None, None, -1)))
    ]
    np.testing.assert_allclose(*maps, atol=1e-9)


@pytest.mark.parametrize("method", ["universal", "regression"])
def test_height_and_covariates_are_reproduced(method):
    stations = network(40)
    extra = np.random.default_rng(1).normal(size=(40, 1)) * [1, 2, 0]
    sites = Sites(stations.sites.lon_deg, stations.sites.lat_deg, stations.sites.elevation_m, extra)
    stations = replace(stations, sites=sites, covariate_names=("urban", "twice", "zero"))
    kriging, log = fitted(with_values(stations, 20 - 0.006 * sites.elevation_m + 1.5 * extra[:, 0]), method)
    targets = Sites([9, 9, 9], [46, 46, 46], [3000, np.nan, 0], [[2, 4, 0], [0, 0, 0], [np.nan, 0, 0]])
    np.testing.assert_allclose(kriging.predict(targets).value[:, 0], [5, np.nan, np.nan])
    assert "leaves out twice" in log and "leaves out zero" in log
    assert "slope -6 per km of height; slope 1.5 per unit of urban" in kriging.describe()


@pytest.mark.parametrize("method", ["ordinary", "regression"])
def test_columns_with_gaps_share_patches_and_get_their_own_answers(method):
    stations = network(1200, columns=3)
    stations.values[np.random.default_rng(0).random((1200, 3)) < 0.02] = np.nan
    stations.values[stations.sites.lon_deg < 8.4, 2] = np.nan
    together = Kriging(method, **GIVEN).fit(stations)
    estimate, left_out = together.predict(lattice(), error=True), together.leave_one_out()
    np.testing.assert_array_equal(np.isnan(left_out.value), np.isnan(stations.values))
    for column in (1, 2):
        alone = Kriging(method, neighbours=5000, **GIVEN).fit(stations.column(column)).predict(lattice(), error=True)
        assert np.std(estimate.value[:, column] - alone.value[:, 0]) < 0.03
        assert np.quantile(np.abs(estimate.error[:, column] / alone.error[:, 0] - 1), 0.99) < 0.01


def test_a_small_network_fits_each_column_as_if_alone():
    stations = network(50, columns=2)
    stations.values[:, 1] = 0
    both = Kriging().fit(stations).predict(lattice(5), error=True)
    alone = Kriging().fit(stations.column(0)).predict(lattice(5), error=True)
    np.testing.assert_allclose([both.value[:, :1], both.error[:, :1]], [alone.value, alone.error])
    assert not both.value[:, 1].any() and not both.error[:, 1].any()


def test_twins_are_merged_and_named():
    stations = Stations.from_arrays([8, 8, 9, 9, 7, 7, 8], [47, 47, 46, 48, 46, 48, 49], [10, 14, 9, 11, 13, 8, 12])
    kriging, log = fitted(stations, nugget=0)
    assert kriging.predict(Sites([8], [47])).value[0, 0] == pytest.approx(12)
    assert "share a spot with another: 1, 2" in log


@pytest.mark.parametrize("count", [0, 1, 2])
def test_too_few_stations_are_told_the_minimum(count):
    with pytest.raises(IsoclimeError, match="at least 3"):
        Kriging().fit(network(5).take(slice(0, count)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("along", ["meridian", "parallel"])
def test_stations_in_line(method, along):
    line = (
        [np.full(5, 10.0), np.linspace(45, 49, 5)] if along == "meridian" else [np.linspace(8, 12, 5), np.full(5, 47.0)]
    )
    estimate = Kriging(method).fit(Stations.from_arrays(*line, [3, 5, 4, 7, 8])).predict(lattice(9), error=True)
    assert estimate.value.min() > 2 and estimate.value.max() < 9 and np.isfinite(estimate.error).all()


@pytest.mark.parametrize("heights_m", [[100, 104, 101, 103, 102, 100], [100] * 6])
@pytest.mark.parametrize("method", ["universal", "regression"])
def test_a_level_network_gets_the_standard_lapse_rate(method, heights_m):
    stations = network(6)
    sites = Sites(stations.sites.lon_deg, stations.sites.lat_deg, heights_m)
    kriging, log = fitted(with_values(replace(stations, sites=sites), [14, 16, 15, 15.5, 14.2, 14.9], "tmax"), method)
    estimate = kriging.predict(Sites([10, 10], [47, 47], [100, 3000]), error=True)
    assert np.diff(estimate.value[:, 0]) == pytest.approx(-6.5 * 2.9)
    assert estimate.error[1] > 5 * estimate.error[0]
    assert "standard lapse rate" in log


@pytest.mark.parametrize("numbers", [{"partial_sill": 1, "range_km": 100}, {}])
@pytest.mark.parametrize("metres", [1.01, 30])
@pytest.mark.parametrize("model", [{"variogram": "gaussian"}, {"smoothness": 2.5}, {"smoothness": 1.5}])
def test_close_stations_raise_no_spike(model, metres, numbers):
    sites = network(21).sites.take(np.r_[0, 0:21])
    sites = Sites(sites.lon_deg, sites.lat_deg + np.r_[metres / 111_195, np.zeros(21)])
    stations = Stations.from_arrays(sites.lon_deg, sites.lat_deg, np.r_[10, 12, 11 + np.sin(sites.lon_deg[2:])])
    kriging, log = fitted(stations, nugget=0, **numbers, **model)
    estimate = kriging.predict(lattice(), error=True)
    assert np.abs(estimate.value - 11).max() < 2 and estimate.error.max() < 2
    assert "stabilise" in log


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("constant", [0.0, 5.1])
def test_a_constant_stays_constant(method, constant):
    kriging, log = fitted(with_values(network(10), np.full(10, constant)), method)
    estimate = kriging.predict(lattice(4), error=True)
    assert (estimate.value == constant).all() and (estimate.error == 0).all()
    assert (kriging.leave_one_out().value == constant).all() and "do not vary" in log


def test_noise_is_called_noise():
    stations = with_values(network(40), np.random.default_rng(2).normal(size=40))
    kriging, log = fitted(stations)
    assert "no spatial structure" in log
    np.testing.assert_allclose(kriging.predict(lattice(5)).value, stations.values.mean(), atol=1e-9)
    assert "no spatial structure" in fitted(network(40), range_km=1)[1]


def test_a_steady_slope_is_reported_and_scales():
    stations = with_values(network(12), network(12).sites.lat_deg)
    (small, log), (large, _) = fitted(stations), fitted(with_values(stations, 1000 * stations.values))
    np.testing.assert_allclose(large.predict(lattice(5)).value, 1000 * small.predict(lattice(5)).value, rtol=1e-7)
    assert "upper bound" in log


@pytest.mark.parametrize("nugget", [0.0, 0.5])
def test_the_error_grows_away_from_a_cluster_and_includes_the_nugget(nugget):
    cluster = network(10, side=0.01)
    lon, lat = np.r_[cluster.sites.lon_deg, 20], np.r_[cluster.sites.lat_deg, 45]
    kriging = Kriging(**{**GIVEN, "nugget": nugget}).fit(Stations.from_arrays(lon, lat, np.arange(11)))
    error = kriging.predict(Sites(lon[0] - np.r_[0, 0.1, 0.5, 2], np.full(4, lat[0])), error=True).error[:, 0]
    assert (np.diff(error) > 0).all() and nugget <= error[0] ** 2 < 1.2 * nugget + 1e-9
    assert "includes the nugget" in kriging.describe()


def test_settings_that_cannot_apply_are_named():
    stations = replace(network(20), sites=network(20).sites.without_height())
    assert "TREND=height is not used" in fitted(stations, "universal", trend="height")[1]
    assert "MEAN is not used" in fitted(stations, mean=3)[1]
    for options, words in [
        ({"nugget": 0, "partial_sill": 0}, "both 0"),
        ({"range_km": 0}, "RANGE is 0"),
        ({"method": "universal", "neighbours": 2}, "needs at least 3"),
        ({"method": "universal", "trend": "covariates"}, "COVARIATES"),
    ]:
        with pytest.raises(IsoclimeError, match=words):
            Kriging(**options).fit(stations)


@settings(max_examples=120)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([-180, -179.9, 0, 0.00002, 10, 11, 179.5, 180]),
            st.sampled_from([-90, 0, 0.001, 45, 46, 89.9, 90]),
            st.sampled_from([0, 0, 1, 2.5, -40, 1e6, np.nan]),
            st.sampled_from([0, 0, 3, 900, 4000]),
        ),
        min_size=3,
        max_size=16,
    ),
    st.sampled_from(METHODS),
    st.fixed_dictionaries(
        {},
        optional={
            "trend": st.sampled_from(["position", "height_position"]),
            "variogram": st.sampled_from(["gaussian", "spherical", "matern"]),
            "nugget": st.sampled_from([0, 1]),
            "partial_sill": st.sampled_from([0, 2]),
            "range_km": st.sampled_from([0.1, 1e5]),
            "neighbours": st.integers(1, 8),
            "height_scale": st.just(300),
        },
    ),
)
def test_any_small_network_gives_a_finite_map_or_a_message(rows, method, options):
    lon, lat, values, heights_m = np.array(rows, dtype=float).T
    try:
        kriging = Kriging(method, **options).fit(Stations.from_arrays(lon, lat, values, heights_m))
    except IsoclimeError as error:
        assert "at least" in str(error) or "both 0" in str(error)
        return
    estimate = kriging.predict(lattice(3), error=True)
    assert np.isfinite([estimate.value, estimate.error]).all()
    assert not np.isinf(kriging.leave_one_out().value).any()
