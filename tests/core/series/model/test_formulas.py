"""The parts of the series model that can be solved on paper, or by another solver."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from isoclime.core.errors import IsoclimeError
from isoclime.core.series.dates import month_index
from isoclime.core.series.gridding.block import Block, estimate_block
from isoclime.core.series.model.covariance import Covariance, places
from isoclime.core.series.model.formulas import Additive, Multiplicative
from isoclime.core.series.model.network import Network
from isoclime.core.series.model.normals import joint_means
from isoclime.core.series.model.steps import MOST_DATES, check_length, month_shares, to_months
from isoclime.core.series.model.trend import Normals
from isoclime.core.series.model.variation import fit_variation, sample_pairs
from isoclime.core.series.model.weights import Kriger
from support.fitted_series import network, series_of, weather

CURVE = Covariance(nugget=0.05, near_sill=0.5, near_km=40, height_scale=30, far_sill=2, far_km=60, layer_sill=0.2)
seeds = st.integers(0, 10_000)


def scattered(random, count, lon=10.0):
    return network(*random.uniform((lon, 45), (lon + 2, 47), (count, 2)).T, random.uniform(0, 1500, count))


def ordinary_kriging(kriger, stations, target):
    """The bordered system of the textbooks: weights and variance."""
    count = len(stations)
    system = np.block([[kriger.matrix(stations), np.ones((count, 1))], [np.ones((1, count)), np.zeros((1, 1))]])
    side = np.append(CURVE.between(target, kriger.places[stations]), 1)
    solution = np.linalg.solve(system, side)
    return solution[:-1], CURVE.sill - solution @ side


def test_the_multiplicative_formula_is_equation_1():
    # θ = 2 * 5 = 10; q = 5/10, 5/5, 5/2.5; so u = 4, 0.5, 0, with weights 1/2, 1/4, 1/4.
    formula = Multiplicative(typical=2.0)
    means = formula.channels(np.array([80.0, 5.0, 0.0]), np.array([10.0, 5.0, 2.5])) @ [0.5, 0.25, 0.25]
    assert formula.estimate(means, np.array(5.0)) == pytest.approx(10 * 4**0.5 * (0.5 + 0.25 * 0.5))


@given(seeds)
def test_bounded_weights_are_the_optimum_under_the_bound(seed):
    random = np.random.default_rng(seed)
    at = places(scattered(random, 9).sites)
    kriger = Kriger(at[1:], np.full(8, 0.01), CURVE, positive=True)
    found = kriger.weights(at[:1], np.arange(8)[None])
    matrix, side = kriger.matrix(np.arange(8)), CURVE.between(at[0], at[1:])
    unit_sum = {"type": "eq", "fun": lambda w: w.sum() - 1}
    best = minimize(
        lambda w: w @ matrix @ w - 2 * w @ side, np.full(8, 1 / 8), bounds=[(0, 1)] * 8, constraints=unit_sum, tol=1e-12
    )
    assert found.values.min() >= 0
    assert found.values[0] == pytest.approx(best.x, abs=1e-3)
    assert found.variance[0] == pytest.approx(CURVE.sill + best.fun, abs=1e-6)


@given(seeds, st.sampled_from([10.0, 179.0]))
def test_standing_in_for_silent_stations_equals_kriging_from_the_others(seed, lon):
    random = np.random.default_rng(seed)
    at, targets = places(scattered(random, 12, lon).sites), places(scattered(random, 3, lon).sites)
    kriger = Kriger(at, random.uniform(0.02, 0.3, 12), CURVE, positive=False)
    values = np.where(random.random((4, 12)) < 0.5, np.nan, random.normal(size=(4, 12)))
    values[:, 0] = 1.0
    stations = Network(kriger, np.full(12, 4.0), np.full(12, 5.0), np.arange(12))
    normals, layers = Normals(np.full((12, 3), 7.0), np.full((12, 3), 0.25)), ("value", "error", "representativity")
    shares = np.eye(12)[[0] * 4]
    block = Block(stations, Additive(), 0, values, shares, np.zeros((12, 12)), targets, normals, layers, (-99, 99))
    result = estimate_block(block)
    for date, place in np.ndindex(4, 3):
        reporting = np.flatnonzero(np.isfinite(values[date]))
        weights, variance = ordinary_kriging(kriger, reporting, targets[place])
        error = np.sqrt(4 * (variance + CURVE.nugget) + 0.25)
        expected = [7 + weights @ values[date, reporting], error, 1 - error / 5]
        assert [result[name][date, place] for name in layers] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("multiplicative", [False, True])
def test_means_of_records_that_follow_each_other_refer_to_the_whole_period(multiplicative):
    signal, means = np.linspace(0.5, 1.5, 30), np.array([10.0, 20.0, 5.0, 8.0])
    values = np.outer(signal, means) if multiplicative else means + (signal[:, None] - 1)
    values[12:, 0] = values[:8, 1] = values[22:, 1] = values[:18, 2] = values[:, 3] = np.nan
    found, common = joint_means(values, network([0, 1, 2, 3], [0] * 4).sites.xyz, multiplicative)
    assert found == pytest.approx([10, 20, 5, np.nan], abs=1e-3, nan_ok=True)
    assert common == pytest.approx(signal - (not multiplicative), abs=1e-3)


def test_a_short_record_is_corrected_by_its_own_region():
    stations = network([*np.linspace(0, 1, 12), *np.linspace(60, 61, 12)], [0] * 24)
    values = np.outer(np.linspace(-2, 2, 30), [1] * 12 + [-1] * 12)
    values[:20, 0] = np.nan
    assert np.nanmean(values[:, 0]) > 1.3
    assert joint_means(values, stations.sites.xyz, False)[0] == pytest.approx(np.zeros(24), abs=0.15)


def test_the_time_sample_gives_the_curve_the_noisy_station_and_the_stormy_side():
    random = np.random.default_rng(2)
    stations = scattered(random, 80)
    values, at = 3 * weather(stations, 1500, random), places(stations.sites)
    values[:, 7] += random.normal(0, 3, 1500)
    found = fit_variation(sample_pairs(values, np.zeros(1500, int), at), 0, np.ones(80), 50)
    curve, chord_km = found.covariance, np.array([15.0, 40.0, 100.0])
    semivariance = np.median(found.spread) * (curve.nugget + curve.sill - curve.at(chord_km, 0 * chord_km))
    assert semivariance == pytest.approx(9 * (1.1 - np.exp(-chord_km / 150)), rel=0.15)
    assert found.noise[7] > 4 * np.median(found.noise)
    east = stations.sites.lon_deg - 10
    found = fit_variation(sample_pairs(values * (1 + east), np.zeros(1500, int), at), 0, np.ones(80), 50)
    assert found.spread[east > 1.5].mean() > 2 * found.spread[east < 0.5].mean()


def test_the_daily_cycle_is_smooth_and_keeps_monthly_means():
    days = np.arange("2003-01-01", "2004-01-01", dtype="datetime64[D]")
    normals = 10 * np.cos(np.arange(12) * np.pi / 6)
    cycle, month = month_shares(days, True) @ normals, month_index(days)
    assert np.bincount(month, cycle) / np.bincount(month) == pytest.approx(normals, abs=0.03)
    assert np.abs(np.diff(cycle, append=cycle[0])).max() < 0.2


def test_incomplete_months_are_missing_not_small():
    values = np.full((31, 6), 2.0)
    values[:, 1] = values[10:, 2] = values[0:30:3, 3] = values[5:10, 4] = values[3, 5] = np.nan
    series = series_of("x", network([0] * 6, [0] * 6), values, step="day")
    np.testing.assert_equal(to_months(series, total=True).values, [[62] + [np.nan] * 5])
    np.testing.assert_equal(to_months(series, total=False).values, [[2, np.nan, np.nan, 2, np.nan, 2]])
    assert np.isnan(to_months(series.between(np.datetime64("2001-01-02"), None), total=True).values).all()


def test_too_many_dates_are_refused_with_their_number():
    with pytest.raises(IsoclimeError, match=r"200,001 dates.*limit is 200,000"):
        check_length(series_of("x", network([0], [0]), np.zeros((MOST_DATES + 1, 1)), step="day"))
