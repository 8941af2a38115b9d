from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from isoclime.core.errors import Cancelled, IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.series.gaps.completion import Completion
from isoclime.core.series.gaps.filling import fill_gaps
from isoclime.core.series.gaps.persistence import bridge
from isoclime.core.series.gaps.report import gap_report
from isoclime.core.series.gaps.ridge import fit_ridge
from support.broken_series import red_noise, series_of, simulate
from support.logs import log_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
NAN = np.nan


def hide(series, share=0.05):
    hidden = np.isfinite(series.values) & (np.random.default_rng(7).random(series.values.shape) < share)
    return replace(series, values=np.where(hidden, NAN, series.values)), hidden


def sound(**settings):
    return simulate(**{"stations": 8, "years": 20, "breaks_per_century": 0, "gaps": 0, "late": 0, **settings})


def rmse(misses):
    return np.sqrt(np.mean(misses**2))


def test_one_step_in_red_noise_is_bridged_as_theory_says():
    values = red_noise(np.random.default_rng(0), 30000, 0.7)
    known = np.arange(30000) % 50 != 25
    estimate, left_over = bridge(values, known)
    gaps = np.flatnonzero(~known)
    assert rmse(estimate[gaps] - 0.7 / 1.49 * (values[gaps - 1] + values[gaps + 1])) < 0.08
    assert left_over[gaps] == pytest.approx(0.51 / 1.49, abs=0.07)


def test_an_absent_companion_gets_its_conditional_mean_and_variance():
    correlation = np.full((3, 3), 0.6) + 0.4 * np.eye(3)
    values = np.random.default_rng(0).multivariate_normal(np.zeros(3), correlation, 40000)
    present = np.ones(values.shape, dtype=bool)
    values[0], present[0, 2] = [1, 2, 0], False
    completion = Completion(values, present)
    assert completion.values[0] == pytest.approx([1, 2, 0.375 * 3], abs=0.03)
    assert completion.variance(np.array([0, 0, 2.0]))[:2] == pytest.approx([4 * 0.55, 0], abs=0.06)


def test_the_ridge_frees_the_terms_that_matter_and_holds_the_others():
    random = np.random.default_rng(0)
    terms = random.normal(size=(200, 41))
    fit = fit_ridge(terms, np.array([0] + [1] * 40), 2 * terms[:, 0] + random.normal(size=200), np.ones(200))
    assert fit.coefficients[0] == pytest.approx(2, abs=0.25)
    assert np.abs(fit.coefficients[1:]).max() < 0.08


@pytest.mark.parametrize("with_sites", [True, False])
def test_fills_beat_the_mean_anomaly_and_their_intervals_cover(with_sites):
    network = simulate(1, 25, 40, breaks_per_century=0, persistence=0.6)
    gappy, hidden = hide(network.raw, 0.1)
    result = fill_gaps(gappy, network.sites if with_sites else None)
    misses = (result.series.values - network.raw.values)[hidden]
    means = np.array([np.nanmean(gappy.values[month::12], axis=0) for month in range(12)])[gappy.months - 1]
    plain = means + np.nanmean(gappy.values - means, axis=1, keepdims=True)
    assert rmse(misses) < 0.6 * rmse((plain - network.raw.values)[hidden])
    # No neighbour knows a station's own noise of 0.35: to get below it, the months before and after must be used.
    assert rmse(misses) < 0.35
    assert 0.87 <= np.mean(np.abs(misses) <= 1.645 * result.error[hidden]) <= 0.93


def test_daily_rain_keeps_its_dry_days_and_its_total():
    network = sound(step="day", years=8, rain=True, noise=0.7)
    gappy, hidden = hide(network.raw)
    fills, observed = fill_gaps(gappy, network.sites).series.values[hidden], network.raw.values[hidden]
    assert fills.min() == 0
    assert np.mean(fills > 0) == pytest.approx(np.mean(observed > 0), rel=0.1)
    assert fills.sum() == pytest.approx(observed.sum(), rel=0.1)


def test_a_station_that_books_its_weather_a_day_late_is_filled_from_the_day_before():
    values = sound(step="day", years=4, noise=0.2).raw.values
    values[1:, 0] = values[:-1, 0]
    gappy, hidden = hide(series_of(values, step="day"))
    assert rmse((fill_gaps(gappy).series.values - values)[hidden[:, 0], 0]) < 0.5


def test_a_record_from_warm_years_is_not_extended_too_warm():
    values = sound().raw.values + np.where(np.arange(240) >= 180, 3.0, 0.0)[:, None]
    gappy = values.copy()
    gappy[:180, 0] = NAN
    assert abs(np.mean((fill_gaps(series_of(gappy)).series.values - values)[:180, 0])) < 0.3


@pytest.mark.parametrize(("field", "constant"), [("tmax", 5.0), ("precip", 0.0)])
def test_constant_series_are_filled_with_the_constant(field, constant):
    gappy, _ = hide(series_of(np.full((40, 10), constant), field, "day"))
    assert fill_gaps(gappy).series.values == pytest.approx(constant)


def test_rain_is_zero_on_a_day_when_all_others_are_dry():
    values = sound(step="day", years=2, rain=True).raw.values
    values[300] = [NAN] + [0] * 7
    assert fill_gaps(series_of(values, "precip", "day")).series.values[300, 0] == 0


def test_fills_stay_within_bounds():
    values = np.minimum(95 + 6 * (sound().raw.values - sound().raw.values.mean(axis=0)) / 7, 100)
    gappy, hidden = hide(series_of(values, "humidity"), 0.2)
    assert fill_gaps(gappy).series.values.max() == 100
    assert fill_gaps(replace(gappy, field="value")).series.values.max() == 100
    assert fill_gaps(gappy, minimum=90).series.values[hidden].min() == 90


def test_nothing_is_invented_where_nobody_reported():
    values = sound(step="day", years=2, rain=True).raw.values
    values[99, 0], values[100:130], values[130, 0] = 12, NAN, 1
    feedback = Feedback()
    result = fill_gaps(series_of(values, "precip", "day"), feedback=feedback)
    assert np.array_equal(result.series.values, values, equal_nan=True)
    assert not result.filled.any()
    assert any(warning and "240 values" in text for text, warning in feedback.messages)


def test_a_lone_station_bridges_a_day_but_not_a_month():
    values = red_noise(np.random.default_rng(0), (2000, 1), 0.85)
    values[500], values[900:930] = NAN, NAN
    assert np.flatnonzero(fill_gaps(series_of(values, step="day")).filled).tolist() == [500]


def test_unrelated_stations_fill_nothing():
    gappy, _ = hide(series_of(np.random.default_rng(0).normal(size=(600, 6))))
    assert not fill_gaps(gappy).filled.any()


def test_a_wild_value_is_kept_and_named_but_spoils_no_fill():
    gappy, hidden = hide(sound().raw)
    plain, feedback = fill_gaps(gappy).series.values, Feedback()
    gappy.values[100, 3] = 999
    result = fill_gaps(gappy, feedback=feedback).series.values
    assert result[100, 3] == 999
    assert rmse((result - plain)[hidden]) < 0.15
    assert "0003 on 1949-05-01" in log_of(feedback)


def test_long_gaps_and_the_ends_can_be_left_open():
    values = sound().raw.values
    values[:2, 0] = values[50:53, 0] = values[100:104, 0] = NAN
    series = series_of(values)
    assert np.flatnonzero(fill_gaps(series, longest_gap=3).filled[:, 0]).tolist() == [0, 1, 50, 51, 52]
    assert np.flatnonzero(fill_gaps(series, extend=False).filled[:, 0]).tolist() == [50, 51, 52, 100, 101, 102, 103]


def test_station_order_and_units_change_nothing():
    gappy, _ = hide(sound().raw)
    plain = fill_gaps(gappy)
    other = fill_gaps(replace(gappy, values=gappy.values * 1.8 + 32).take(np.arange(8)[::-1]))
    assert other.series.values[:, ::-1] == pytest.approx(plain.series.values * 1.8 + 32, abs=0.05)


def test_no_values_are_refused_and_cancel_stops():
    with pytest.raises(IsoclimeError, match="no value at all"):
        fill_gaps(series_of(np.full((5, 3), NAN)))
    with pytest.raises(Cancelled):
        fill_gaps(hide(sound().raw)[0], feedback=Feedback(lambda done: done > 0.2))


def test_the_report_keeps_ids_as_text():
    gappy, _ = hide(sound().raw)
    gappy.ids[0] = "<b>$\\x$"
    html = gap_report(fill_gaps(gappy)).html()
    assert "&lt;b&gt;" in html
    assert html.count("<img") == 2


@settings(max_examples=40, deadline=None)
@given(
    arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=40), elements=st.sampled_from([NAN, 0, 0.1, 5, 80])),
    st.sampled_from(["tmax", "precip"]),
    st.sampled_from(["day", "month"]),
)
def test_any_table_keeps_its_observations_and_flags_its_fills(values, field, step):
    values = values[:, :5].copy()
    values[0, 0] = 1
    result, known = fill_gaps(series_of(values, field, step)), np.isfinite(values)
    assert np.array_equal(result.series.values[known], values[known])
    assert np.array_equal(result.filled, np.isfinite(result.series.values) & ~known)
    assert np.array_equal(result.filled, np.isfinite(result.error))
    assert (result.error[result.filled] >= 0).all()
    assert field == "tmax" or (result.series.values[result.filled] >= 0).all()
