from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isoclime.core.errors import Cancelled, IsoclimeError
from isoclime.core.feedback import SILENT, Feedback
from isoclime.core.series.homogenisation.homogenising import homogenise
from isoclime.core.series.homogenisation.monthly import Months
from isoclime.core.series.homogenisation.noise import measure_scatter, pooled_noise
from isoclime.core.series.homogenisation.report import homogenisation_report
from isoclime.core.series.homogenisation.segments import _partition, running_sums
from isoclime.core.tables.reading import read_table
from support.broken_series import centred_rmse, red_noise, series_of, simulate
from support.data import outside_data
from support.logs import log_of
from support.tables import series_from_table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
NAN = np.nan


def sound(**settings):
    return simulate(**{"stations": 6, "years": 30, "breaks_per_century": 0, "gaps": 0, "late": 0, **settings}).raw


def stepped(series, station, at, shift):
    values = series.values.copy()
    values[at:, station] += shift
    return replace(series, values=values)


def test_the_partition_is_the_best_of_all():
    values = np.random.default_rng(3).normal(size=40) + np.repeat([0, 2, 0, 1], 10)
    candidates = np.arange(5, 40, 5)

    def cost(cuts):
        return sum(part.var() * len(part) for part in np.split(values, cuts)) + 3 * len(cuts)

    best = min((cuts for size in range(8) for cuts in combinations(candidates, size)), key=cost)
    assert tuple(_partition(*running_sums(values, np.ones(40)), candidates, np.full(7, 3.0))) == best


def test_the_long_run_variance_of_red_noise_is_as_theory_says():
    own, *others = (measure_scatter(row, 0, 1e-9) for row in red_noise(np.random.default_rng(0), (6000, 9), 0.6).T)
    assert pooled_noise(own, others).long_run == pytest.approx(1.6 / 0.4, rel=0.15)


def test_only_the_broken_station_is_adjusted_and_the_trend_survives():
    truth = sound(stations=7, noise=0.2)
    truth.values[:] += np.linspace(0, 2, 360)[:, None]
    truth.values[24:, 6] = NAN
    feedback = Feedback()
    result = homogenise(stepped(truth, 2, 168, 1.0), feedback=feedback)
    (found,) = result.breaks
    assert (found.station, str(found.date)) == (2, "1955-01-01")
    assert found.shift == pytest.approx(1, abs=0.1)
    truth.values[:, 2] += 1
    assert np.nanmax(np.abs(result.adjusted.values - truth.values)) < 0.1
    assert result.tested.tolist() == [True] * 6 + [False]
    assert "Untested, and left as they are: 0006" in log_of(feedback)


def test_without_noise_the_answer_is_exact():
    shared = np.random.default_rng(0).normal(size=(360, 1)) + np.arange(6)
    (found,) = homogenise(stepped(series_of(shared), 0, 100, -1.5)).breaks
    assert (found.station, str(found.date), found.shift) == (0, "1949-05-01", pytest.approx(-1.5, abs=0.01))


def test_a_step_in_a_bare_trend_is_found():
    shared = np.linspace(0, 1, 360)[:, None] + np.arange(6)
    (found,) = homogenise(stepped(series_of(shared), 3, 168, 1.0)).breaks
    assert (found.station, str(found.date), found.shift) == (3, "1955-01-01", pytest.approx(1, abs=0.01))


@pytest.mark.parametrize(
    "settings",
    [{}, {"seasonal": 0.5}, {"rain": True, "size": 0.25}, {"step": "day", "years": 25, "noise": 1.0, "gaps": 0.15}],
)
def test_at_most_a_quarter_of_the_error_is_left(settings):
    network = simulate(2, **{"stations": 15, **settings})
    result = homogenise(network.raw, network.sites)
    assert centred_rmse(result.adjusted.values, network.truth) < 0.25 * centred_rmse(network.raw.values, network.truth)
    assert np.array_equal(np.isnan(result.adjusted.values), np.isnan(network.raw.values))


@pytest.mark.parametrize("settings", [{"persistence": 0}, {"persistence": 0.7}, {"rain": True}])
def test_a_sound_network_is_left_alone(settings):
    assert not homogenise(simulate(0, 12, 40, breaks_per_century=0, **settings).raw).breaks


def test_the_published_benchmark():
    raw, truth = (
        series_from_table(read_table(outside_data(f"homogenisation-benchmark/{name}.csv.gz")), "value")
        for name in ("raw", "truth")
    )
    assert centred_rmse(raw.values, truth) == pytest.approx(0.885, abs=0.001)
    assert centred_rmse(homogenise(raw).adjusted.values, truth) < 0.06


def test_a_station_that_closes_leaves_no_step_in_the_others():
    series = sound()
    series.values[:, 0] -= 13
    series.values[72:, 0] = NAN
    assert not homogenise(series).breaks


def test_a_break_that_is_larger_in_winter_is_removed_in_every_season():
    truth = sound(noise=0.15)
    raw = stepped(truth, 0, 180, (1 + np.cos(2 * np.pi * np.arange(180) / 12)))
    result = homogenise(raw)
    change = (result.adjusted.values - raw.values)[:12, 0]
    assert change[[0, 6]] == pytest.approx([2, 0], abs=0.2)


def test_annual_values_are_tested_too():
    random, values = np.random.default_rng(0), np.full((349, 6), NAN)
    values[::12] = random.normal(0, 0.6, (30, 1)) + random.normal(0, 0.12, (30, 6)) + np.linspace(0, 1, 30)[:, None]
    result = homogenise(stepped(series_of(values), 4, 168, 1.0))
    (found,) = result.breaks
    assert (found.station, str(found.date), found.shift) == (4, "1955-01-01", pytest.approx(1, abs=0.15))
    assert homogenisation_report(result).html().count("<img") == 2


def test_a_very_short_latest_segment_is_pointed_out():
    feedback = Feedback()
    homogenise(stepped(stepped(sound(), 1, 354, 3.0), 2, 100, 3.0), feedback=feedback)
    assert "whose level is uncertain: 0001." in log_of(feedback)


def test_days_are_dated_to_the_day():
    (found,) = homogenise(stepped(sound(step="day", years=10), 1, 1840, 3.0)).breaks
    assert abs(found.date - np.datetime64("1946-01-15")) <= np.timedelta64(1, "D")


def test_rain_takes_factors_and_dry_days_stay_dry():
    series = sound(step="day", years=20, rain=True)
    series.values[3650:, 0] *= 1.4
    result = homogenise(series)
    (found,) = result.breaks
    assert found.shift == pytest.approx(1.4, abs=0.1)
    assert result.adjusted.values[:3000, 0] == pytest.approx(series.values[:3000, 0] * found.shift)


def test_months_with_few_days_are_missing_and_not_dry():
    values = np.full((90, 1), 2.0)
    values[:35] = values[69:] = NAN
    months = Months(series_of(values, "precip", "day"), SILENT)
    assert np.array_equal(months.values, [[NAN, 2, NAN]], equal_nan=True)
    assert months.incomplete == 1


def test_a_wild_value_is_named_and_is_no_break():
    series, feedback = sound(), Feedback()
    series.values[100, 3] = 999
    assert not homogenise(series, feedback=feedback).breaks
    assert "kept: 0003 in 1949-05." in log_of(feedback)


def test_a_known_date_needs_little_evidence():
    series, feedback = stepped(sound(stations=10), 0, 120, 0.17), Feedback()
    assert not homogenise(series).breaks
    date = np.datetime64("1951-01-01")
    result = homogenise(series, known={"0": [date, np.datetime64("1900-01-01")], "x": [date]}, feedback=feedback)
    assert [(found.station, found.date, found.known) for found in result.breaks] == [(0, date, True)]
    assert "no series: x." in log_of(feedback)
    assert "ignored: 0 1900-01-01." in log_of(feedback)


def test_without_the_search_the_known_dates_are_the_breaks():
    series = stepped(stepped(sound(), 0, 120, 1.0), 1, 200, 1.0)
    dates = [np.datetime64("1951-01-01"), np.datetime64("1966-01-01")]
    result = homogenise(series, known={"0000": dates}, detect=False)
    assert [(found.station, found.date) for found in result.breaks] == [(0, date) for date in dates]


def test_adjusted_values_stay_within_bounds():
    series = stepped(replace(sound(), field="humidity"), 0, 180, 3.0)
    series.values[:] = np.minimum(series.values + 91 - series.values.mean(axis=0), 100)
    result = homogenise(series)
    assert result.breaks
    assert result.adjusted.values.max() == 100


@pytest.mark.parametrize(("field", "constant"), [("tmax", 5.0), ("precip", 0.0), ("precip", 5.0)])
def test_constant_series_stay_constant(field, constant):
    assert (homogenise(series_of(np.full((120, 10), constant), field)).adjusted.values == constant).all()


def test_refusals_and_cancel():
    with pytest.raises(IsoclimeError, match="at least 3"):
        homogenise(sound(stations=2))
    with pytest.raises(IsoclimeError, match="ADJUSTMENT=additive"):
        homogenise(stepped(sound(), 0, 0, -50), multiplicative=True)
    with pytest.raises(Cancelled):
        homogenise(sound(), feedback=Feedback(lambda done: done > 0.5))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(("years", "figures"), [(30, 2), (1, 1)])
def test_the_report_shows_each_station(years, figures):
    series = stepped(sound(years=years), 0, 180, 1.0)
    series.ids[0] = "<b>$\\x$"
    html = homogenisation_report(homogenise(series)).html()
    assert "&lt;b&gt;" in html
    assert html.count("<img") == figures


@settings(max_examples=20, deadline=None)
@given(st.integers(0, 999), st.integers(3, 6), st.integers(1, 12), st.floats(0, 0.6), st.booleans(), st.booleans())
def test_the_breaks_account_for_every_change(seed, stations, years, gaps, rain, daily):
    step = "day" if daily else "month"
    raw = simulate(seed, stations, years, gaps=gaps, rain=rain, step=step, breaks_per_century=20, size=1.5).raw
    raw.values[-1] = 1.0
    result = homogenise(raw)
    assert np.array_equal(np.isfinite(result.adjusted.values), np.isfinite(raw.values))
    for station in range(stations):
        latest = raw.dates >= max((b.date for b in result.breaks if b.station == station), default=raw.dates[0])
        assert np.array_equal(result.adjusted.values[latest, station], raw.values[latest, station], equal_nan=True)
