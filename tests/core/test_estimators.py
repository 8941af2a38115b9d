"""The contract that every estimator keeps."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from isoclime.core import ClimateMap, Distance, Feedback, Gravity, IsoclimeError, Kriging, Shepard, Sites, Stations
from isoclime.core.sphere import lon_lat

ESTIMATORS = {
    "gravity": Gravity,
    "shepard": Shepard,
    "kriging": Kriging,
    "universal kriging": lambda: Kriging("universal"),
    "climatemap": ClimateMap,
}
few = settings(max_examples=3)
seeds = st.integers(0, 1000)


@pytest.fixture(params=ESTIMATORS.values(), ids=ESTIMATORS, scope="module")
def build(request):
    return request.param


def network(seed, count=30, west=178.0):
    random = np.random.default_rng(seed)
    east, north, up = random.random((3, count))
    values = 15 + 3 * np.sin(3 * east) - 4 * north - 6.5 * up + 0.2 * random.normal(size=count)
    return Stations.from_arrays(west + 4 * east, 40 + 3 * north, values, 1000 * up)


def places(seed):
    return network(seed + 1, 12).sites


def test_shapes_and_errors(build):
    one = network(0)
    values = np.column_stack([one.values, np.where(np.arange(30) < 5, np.nan, one.values[:, 0])])
    fitted = build().fit(replace(one, values=values, fields=("a", "b")))
    estimate = fitted.predict(places(0), error=True)
    assert estimate.value.shape == estimate.error.shape == (12, 2)
    assert (estimate.error > 0).all()
    assert (np.isnan(fitted.leave_one_out().value) == np.isnan(values)).all()
    assert fitted.describe().endswith(".")


def test_a_constant_stays_constant(build):
    fitted = build().fit(replace(network(0), values=np.full((30, 1), 5.0)))
    np.testing.assert_allclose(fitted.predict(places(0)).value, 5, atol=1e-5)


def test_180_east_is_180_west_and_a_pole_is_one_place(build):
    fitted = build().fit(network(0))
    east, west, pole, again = fitted.predict(Sites([180, -180, 0, 99], [41, 41, 90, 90], [300] * 4)).value[:, 0]
    np.testing.assert_allclose([east, pole], [west, again], atol=1e-4)


def test_twins_are_left_out_together(build):
    stations = network(0)
    stations = replace(stations, values=stations.values + 3 * (np.arange(30) == 0)[:, None]).take(np.r_[0, 0:30])
    first, second = build().fit(stations).leave_one_out().value[:2, 0]
    assert first == pytest.approx(second, abs=1e-4)
    assert abs(first - stations.values[0, 0]) > 0.5


def test_cancelling_stops_a_fit_or_its_validation(build):
    stop = Feedback(lambda fraction: True)
    with pytest.raises(IsoclimeError, match="cancelled"):
        build().fit(network(0), stop).leave_one_out(stop)


@few
@given(seeds)
def test_row_order_changes_nothing(build, seed):
    stations = network(seed)
    shuffled = stations.take(np.random.default_rng(seed).permutation(30))
    first, second = (build().fit(some).predict(places(seed), True) for some in (stations, shuffled))
    np.testing.assert_allclose([first.value, first.error], [second.value, second.error], atol=1e-3)


@few
@given(seeds)
def test_a_change_of_unit_only_changes_the_unit(build, seed):
    stations = network(seed)
    plain = build().fit(stations).predict(places(seed), True)
    scaled = build().fit(replace(stations, values=1000 * stations.values + 273)).predict(places(seed), True)
    np.testing.assert_allclose(
        [(scaled.value - 273) / 1000, scaled.error / 1000], [plain.value, plain.error], atol=5e-3
    )


@few
@given(seeds, st.floats(-180, 180))
def test_turning_the_globe_on_its_axis_changes_nothing(build, seed, turn):
    def turned(sites):
        return Sites(sites.lon_deg + turn, sites.lat_deg, sites.elevation_m)

    stations = network(seed)
    moved = build().fit(replace(stations, sites=turned(stations.sites))).predict(turned(places(seed)))
    np.testing.assert_allclose(moved.value, build().fit(stations).predict(places(seed)).value, atol=5e-3)


@pytest.mark.parametrize("plain", [lambda: Gravity(Distance("D2")), lambda: Shepard(slopes=False), Kriging])
@few
@given(seeds)
def test_methods_blind_to_latitude_survive_any_rotation(plain, seed):
    def turned(sites):
        return Sites(*lon_lat(Rotation.random(random_state=seed).apply(sites.xyz)), sites.elevation_m)

    stations = network(seed)
    moved = plain().fit(replace(stations, sites=turned(stations.sites))).predict(turned(places(seed)))
    np.testing.assert_allclose(moved.value, plain().fit(stations).predict(places(seed)).value, atol=2e-3)
