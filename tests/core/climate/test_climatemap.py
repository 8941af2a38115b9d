"""What users rely on in the automatic climate map."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isoclime.core.climate.climatemap import ClimateMap
from isoclime.core.errors import IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.grid import Grid
from isoclime.core.ground import Ground
from isoclime.core.sites import Sites, Stations
from isoclime.core.variables import Variable
from support.landscapes import colorado, colorado_terrain, hills, landscape, on_hills
from support.logs import log_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def fit(stations, *arguments, **options):
    feedback = Feedback()
    fitted = ClimateMap(*arguments, **options).fit(stations, feedback)
    return fitted, log_of(feedback)


def scattered(count, seed=0):
    lon, lat = np.random.default_rng(seed).random((2, count))
    return 10 + 2 * lon, 45 + 2 * lat


def cells(terrain=None, cell=0.04):
    return Ground(terrain).cells(Grid.from_extent((10, 45, 12, 47), cell))[0]


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


# Ten-fold RMSE of fields::Tps, the best of the peers in benchmarks/maps.py, on the same folds.
@pytest.mark.parametrize(("field", "spline"), [("tmin_01", 1.971), ("precip_07", 7.060)])
def test_colorado_beats_the_spline_and_its_interval_holds(field, spline):
    stations, errors, inside = colorado(field), [], []
    for fold in range(10):
        withheld = np.arange(len(stations)) % 10 == fold
        fitted = ClimateMap(colorado_terrain()).fit(stations.take(~withheld))
        estimate, observed = fitted.predict(stations.sites.take(withheld), True), stations.values[withheld]
        errors += list(estimate.value - observed)
        inside += list((observed >= estimate.lower) & (observed <= estimate.upper))
    assert rms(errors) < 0.98 * spline
    assert 0.85 < np.mean(inside) < 0.95


@pytest.mark.parametrize(("count", "size", "most"), [(8, 2.0, 1.0), (60, 0.2, 0.45), (700, 2.0, 0.33)])
def test_the_lapse_rate_is_found_from_eight_stations_to_patches(count, size, most):
    terrain = hills(size=size)
    fitted, log = fit(on_hills(terrain, count), terrain)
    others = on_hills(terrain, 500, seed=1)
    estimate = fitted.predict(others.sites, True)
    assert rms(estimate.value - others.values) < most
    assert np.mean((others.values > estimate.lower) & (others.values < estimate.upper)) > (0.8 if count < 10 else 0.86)
    assert float(re.search(r"lapse rate is (\S+) K/km", log)[1]) == pytest.approx(6.5, abs=1.0 if count < 10 else 0.3)
    assert "flatter" in log


def test_a_lapse_rate_that_varies_by_place_is_followed():
    terrain = hills()
    stations = on_hills(terrain, 150)
    sites = stations.sites
    inverted = stations.values[:, 0] + 5 * (sites.lon_deg - 10) * sites.elevation_m / 1000
    fitted, _ = fit(replace(stations, values=inverted[:, None]), terrain)
    values = fitted.predict(Sites([10.2, 10.2, 11.8, 11.8], [46] * 4, [900, 1500] * 2)).value[:, 0]
    np.testing.assert_allclose((values[1::2] - values[::2]) / 0.6, [-5.5, 2.5], atol=1.0)


def test_the_windward_side_is_wetter_and_the_log_names_it():
    terrain = hills()
    stations, others = on_hills(terrain, 120, field="precip"), on_hills(terrain, 300, seed=1).sites

    def rain(sites):
        east, west = (terrain.height.at(np.clip(sites.lon_deg + d, 10, 12), sites.lat_deg) for d in (0.03, -0.03))
        return 100 + 0.2 * (east - west)[:, None]

    stations = replace(stations, values=rain(stations.sites))
    (fitted, log), (blind, _) = fit(stations, terrain), fit(stations)
    assert rms(fitted.predict(others).value - rain(others)) < 0.5 * rms(blind.predict(others).value - rain(others))
    assert "follows the direction that slopes face" in log


def test_a_covariate_is_used_and_useless_ones_do_no_harm():
    stations, random = on_hills(hills(), 160), np.random.default_rng(3)
    covariates = np.column_stack([random.normal(size=(160, 2)), np.full(160, 0.1)])
    sites = Sites(stations.sites.lon_deg, stations.sites.lat_deg, stations.sites.elevation_m, covariates)
    names = ("urban", "noise", "constant")
    stations = replace(stations, sites=sites, values=stations.values + 2 * covariates[:, :1], covariate_names=names)
    fitted, log = fit(stations.take(slice(0, 80)))
    others = stations.take(slice(80, None))
    others.sites.covariates[:, 2], others.sites.covariates[0, 0] = 50, np.nan
    errors = fitted.predict(others.sites).value - others.values
    assert np.isnan(errors[0, 0])
    assert rms(errors[1:]) < 0.42
    assert "'urban'" in log
    assert "'noise'" not in log


def test_summits_above_every_station_are_plausible_and_less_certain():
    terrain = hills()
    stations = on_hills(terrain, 200)
    fitted, log = fit(stations.take(stations.sites.elevation_m < 1100), terrain)
    high = stations.take(stations.sites.elevation_m > 1800)
    estimate = fitted.predict(high.sites, True)
    assert rms(estimate.value - high.values) < 1.0
    assert estimate.error.min() > 1.2 * np.median(fitted.leave_one_out().error)
    assert "extrapolated" in log


@pytest.mark.parametrize("heights", [[100, 104, 101, 103, 102, 100], [100] * 6])
def test_level_stations_get_the_standard_lapse_rate(heights):
    values = [15.9, 14.2, 15.3, 14.1, 15.4, 16.2]
    fitted, log = fit(Stations.from_arrays(*scattered(6), values, heights, ("tmean",)))
    estimate = fitted.predict(Sites([11, 11], [46, 46], [100, 3000]), True)
    assert estimate.value[1, 0] == pytest.approx(15.2 - 6.5 * 2.9, abs=2)
    assert estimate.error[1, 0] > 4 * estimate.error[0, 0]
    assert "standard 6.5 K/km" in log


@pytest.mark.parametrize(("field", "wild"), [("tmean", 60.0), ("tmean", 9999.0), ("precip", 400.0)])
def test_one_wild_station_is_named_and_wrecks_nothing(field, wild):
    terrain = hills()
    stations = on_hills(terrain, 40, field=field)
    broken = replace(stations, values=np.where(np.arange(40)[:, None] == 6, wild, stations.values))
    (sound, _), (fitted, log) = fit(stations, terrain), fit(broken, terrain)
    assert np.abs(fitted.predict(cells(terrain)).value - sound.predict(cells(terrain)).value).max() < 1.0
    assert "1 suspect station that the neighbours contradict: 7." in log


def test_a_gauge_at_400_among_fives_stays_local():
    fitted, log = fit(Stations.from_arrays(*scattered(21), [400] + [5] * 20, fields=("rain",)))
    assert np.quantile(fitted.predict(cells()).value, 0.95) < 7
    assert "contradict: 1." in log


@pytest.mark.parametrize("apart", [0.0, 1.3e-5])
@pytest.mark.parametrize("exact", [False, True])
def test_stations_at_one_spot_or_a_metre_apart_make_no_spike(apart, exact):
    lon, lat = scattered(20)
    stations = Stations.from_arrays(np.r_[11, 11 + apart, lon], np.r_[46, 46, lat], np.r_[10, 12, lon])
    fitted, log = fit(stations, exact=exact)
    near = fitted.predict(Sites(11 + np.linspace(-0.05, 0.05, 201), np.full(201, 46))).value
    assert near.min() > 9.9
    assert near.max() < 12.1
    assert np.isfinite(fitted.leave_one_out().value).all()
    assert ("2 stations share a spot" in log) == (apart == 0)


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_a_few_stations_in_a_line_give_a_finite_map_and_a_warning(count):
    terrain, steps = hills(), np.arange(count)
    fitted, log = fit(Stations.from_arrays(np.full(count, 10.0), 45.2 + 0.3 * steps, steps, 500 + 90 * steps), terrain)
    estimate = fitted.predict(cells(terrain), True)
    assert np.isfinite(estimate.value).all()
    assert (estimate.error > 0.3).all() if count > 1 else np.isnan(estimate.error).all()
    assert np.isnan(fitted.leave_one_out().value).all() == (count == 1)
    assert f"only {count} station" in log


def test_an_empty_column_is_refused_by_name():
    with pytest.raises(IsoclimeError, match="'snow' has no value"):
        fit(Stations.from_arrays(*scattered(4), [np.nan] * 4, fields=("snow",)))


@pytest.mark.parametrize(("field", "value"), [("tmean", 5.0), ("precip", 0.0)])
def test_equal_values_give_that_constant(field, value):
    fitted, log = fit(Stations.from_arrays(*scattered(10), [value] * 10, np.arange(10.0), (field,)))
    assert (fitted.predict(cells(hills())).value == value).all()
    assert "that constant" in log


def test_pure_noise_gives_about_the_mean_and_says_so():
    values = np.random.default_rng(5).normal(size=40)
    fitted, log = fit(Stations.from_arrays(*scattered(40), values))
    assert rms(fitted.predict(cells()).value - values.mean()) < 0.4
    assert "little better than the stations' mean" in log


def test_a_steady_slope_is_followed_in_any_unit():
    lon, lat = scattered(12)
    plain, large = (fit(Stations.from_arrays(lon, lat, unit * lon))[0].predict(cells()).value for unit in (1, 1000))
    assert rms(plain[:, 0] - cells().lon_deg) < 0.05
    np.testing.assert_allclose(large, 1000 * plain, rtol=1e-5)


def test_the_error_grows_away_from_a_cluster():
    lon, lat = scattered(10)
    stations = Stations.from_arrays(np.r_[10 + (lon - 10) / 20, 12], np.r_[45 + (lat - 45) / 20, 47], np.r_[lon, 14])
    fitted, log = fit(stations)
    error = fitted.predict(Sites([10.05, 10.2, 11], [45.05, 45.2, 46]), True).error[:, 0]
    assert 0 < error[0] < error[1] < error[2]
    assert "noise included" in log


def test_a_desert_stays_dry_beside_the_rain():
    lon, lat = scattered(150)
    rain = np.maximum(lon - 11, 0) * 100 * np.random.default_rng(1).lognormal(0, 0.3, 150)
    fitted, log = fit(Stations.from_arrays(lon, lat, rain, fields=("rain",)))
    estimate, dry, wet = fitted.predict(cells(), True), cells().lon_deg < 10.7, cells().lon_deg > 11.3
    assert np.mean(estimate.value[dry] == 0) > 0.9
    assert estimate.value[dry].max() < 0.3
    assert estimate.error[dry].mean() < 0.05 * estimate.error[wet].mean()
    assert estimate.value.mean() == pytest.approx(25 * np.exp(0.045), rel=0.1)
    assert "means in its own units" in log


def test_negative_precipitation_is_no_amount():
    lon, lat = scattered(20)
    fitted, log = fit(Stations.from_arrays(lon, lat, 30 * (lon - 11), fields=("precip",)))
    assert fitted.predict(Sites([10.3], [46])).value[0, 0] == pytest.approx(-21, abs=1)
    assert "no amount" in log


@settings(max_examples=15, deadline=None)
@given(st.lists(st.sampled_from([0.0, 0.0, 0.02, 0.6, 0.99, 1.0]), min_size=2, max_size=9), st.booleans())
def test_bounds_hold_for_estimates_and_intervals(shares, exact):
    values = np.outer(shares, [80, 100, 1])
    variables = [Variable("precipitation", 0), Variable("relative humidity", 0, 100), Variable("sunshine", 0, 1)]
    fitted, _ = fit(Stations.from_arrays(*scattered(len(shares)), values), None, variables, exact)
    estimate = fitted.predict(cells(cell=0.2), True)
    ordered = np.array([0 * estimate.error, estimate.lower, estimate.value, estimate.upper])
    assert (np.diff(ordered, axis=0) >= 0).all()
    assert (estimate.upper[:, 1:] <= [100, 1]).all()


@pytest.mark.parametrize("field", ["tmax_07", "precip_01"])
def test_exact_passes_through_the_stations_and_changes_little_elsewhere(field):
    stations, terrain = colorado(field).take(slice(0, None, 2)), colorado_terrain()
    smooth, exact = (ClimateMap(terrain, exact=flag).fit(stations) for flag in (False, True))
    np.testing.assert_allclose(exact.predict(stations.sites).value, stations.values, atol=1e-5)
    noise = rms(smooth.predict(stations.sites).value - stations.values)
    others = colorado(field).sites.take(slice(1, None, 2))
    assert 0 < rms(exact.predict(others).value - smooth.predict(others).value) < 0.3 * noise


def test_stored_parameters_give_the_same_map_and_columns_do_not_mix():
    stations, terrain = colorado("precip_07", "tmax_07").take(slice(0, None, 3)), colorado_terrain()
    fitted = ClimateMap(terrain).fit(stations)
    again = ClimateMap(terrain, parameters=json.loads(json.dumps(fitted.fitted_parameters()))).fit(stations)
    alone = ClimateMap(terrain).fit(stations.column(0))
    expected, sites = fitted.predict(stations.sites, True), stations.sites
    np.testing.assert_array_equal(again.predict(sites, True).upper, expected.upper)
    np.testing.assert_allclose(alone.predict(sites).value[:, 0], expected.value[:, 0], rtol=1e-6)


def test_a_large_network_has_no_seams_and_a_cell_does_not_depend_on_its_block():
    lon, lat = scattered(900)
    values = np.sin(3 * lon) * np.cos(2 * lat) + 0.1 * np.random.default_rng(2).normal(size=900)
    fitted, _ = fit(Stations.from_arrays(lon, lat, values))
    line = Sites(np.linspace(10, 12, 5000), np.linspace(45.3, 46.6, 5000))
    whole, few = fitted.predict(line, True), fitted.predict(line.take(slice(0, None, 500)), True)
    for many, some in ((whole.value, few.value), (whole.error, few.error)):
        assert np.abs(np.diff(many[:, 0], 2)).max() < 2e-4
        np.testing.assert_allclose(many[::500], some, atol=1e-4)


def test_the_globe_is_mapped_to_its_poles():
    def heights(lon, lat):
        return 1500 + 1200 * np.sin(np.radians(3 * lon)) * np.cos(np.radians(lat)) ** 2

    terrain, random = landscape((-180, -90, 180, 90), 2, heights), np.random.default_rng(0)
    lon, lat = random.uniform(-180, 180, 200), np.degrees(np.arcsin(random.uniform(-1, 1, 200)))
    values = 50 * np.cos(np.radians(lat)) ** 2 - 20 - 0.0065 * heights(lon, lat)
    fitted, _ = fit(Stations.from_arrays(lon, lat, values, heights(lon, lat), ("tmean",)), terrain)
    estimate = fitted.predict(Sites([180, -180, 0, 120], [0, 0, 90, 90], [1500] * 4), True)
    np.testing.assert_allclose(estimate.value[:, 0], [20.25, 20.25, -29.75, -29.75], atol=1.5)
    for values in (estimate.value, estimate.error):
        np.testing.assert_allclose(values[::2], values[1::2], atol=1e-3)


def test_a_station_misplaced_to_another_continent_costs_little():
    terrain = hills(size=0.2)
    stations, others = on_hills(terrain, 60), on_hills(terrain, 300, seed=1)
    misplaced = on_hills(terrain, 60)
    misplaced.sites.lon_deg[0] = misplaced.sites.lat_deg[0] = 0.0
    sound, spoilt = (fit(some, terrain)[0] for some in (stations, misplaced))
    assert max(variable.scale_km for variable in spoilt.relief_.variables) < 10
    errors = [rms(fitted.predict(others.sites).value - others.values) for fitted in (sound, spoilt)]
    assert errors[1] < 1.2 * errors[0]


def test_a_crowded_town_does_not_hide_the_country_around_it():
    random, country = np.random.default_rng(0), scattered(150)
    lon, lat = (np.r_[random.normal(place, 0.003, 3200), wide] for place, wide in zip((11, 46), country))
    fitted = ClimateMap().fit(Stations.from_arrays(lon, lat, 3 * np.sin(4 * lon) + 0.3 * random.normal(size=len(lon))))
    assert rms(fitted.predict(cells()).value[:, 0] - 3 * np.sin(4 * cells().lon_deg)) < 0.25
