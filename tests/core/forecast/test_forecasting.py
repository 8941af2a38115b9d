from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isoclime.core.errors import Cancelled, IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.forecast.cokriging import Rule
from isoclime.core.forecast.fitting import fit_forecast
from isoclime.core.forecast.forecasts import MEAN_ONLY
from isoclime.core.forecast.issuing import issue_forecasts
from isoclime.core.forecast.links import DayTypes
from isoclime.core.forecast.scores import KNOWN, PERSISTENCE, TYPE_MEAN
from support.logs import log_of
from support.weather import WINTER, regimes, temperatures, winter_fit

END, DAY = np.datetime64("1997-07-31"), np.datetime64("2000-01-15")
ROW = int((DAY - np.datetime64("1990-01-01")).astype(int))


def issue(series=None, types=None, start=DAY, end=DAY, **options):
    feedback = Feedback()
    series, types = series or temperatures(), types or regimes()
    made = issue_forecasts(winter_fit().model, series, types, start, end, feedback=feedback, **options)
    return made, log_of(feedback)


def types_until(day):
    types = regimes()
    return DayTypes(types.dates[types.dates <= day], types.labels[types.dates <= day])


def test_cokriging_beats_both_rivals_in_and_after_cross_validation():
    for scores in (winter_fit().crossed, winter_fit().later):
        assert scores.rmse[KNOWN, 0] < 0.8 * scores.rmse[[TYPE_MEAN, PERSISTENCE], 0].min()
        # No forecast can beat the unit noise that drives the invented series.
        assert 0.97 < scores.rmse[KNOWN, 0] < 1.15
        assert scores.coverage == pytest.approx(0.9, abs=0.04)


def test_cross_validation_gives_no_credit_for_types_that_are_noise():
    series = temperatures(4)
    noise = DayTypes.of(series.dates, np.random.default_rng(0).integers(50, size=len(series.dates)))
    fit = fit_forecast(series, noise, WINTER)
    assert fit.crossed.rmse[TYPE_MEAN, 0] > np.mean([station.spread for station in fit.model.stations])


def test_a_pocket_calculator_gives_the_same_forecast():
    model, table = winter_fit().model, winter_fit().model.weight_table().columns
    series, labels = temperatures(), regimes().labels
    fitted = np.isin(series.months, WINTER) & (series.dates <= END)
    real = series.values[:, 0]
    terms = {f"lambda_{day}": real[ROW + day] for day in range(-4, 1)}
    terms |= {f"mu_{day}": real[fitted & (labels == labels[ROW + day])].mean() for day in range(-2, 5)}
    by_hand = sum(table[name.replace("-", "m")][:4] * value for name, value in terms.items())
    made, _ = issue()
    assert made.estimate[0, 0] == pytest.approx(by_hand)
    assert made.error[0, 0] == pytest.approx(table["se"][:4])
    assert model.last == np.datetime64("1997-02-28")


@settings(max_examples=15)
@given(st.integers(-40, 40), st.sampled_from([np.nan, 60.0]), st.booleans())
def test_no_temperature_after_the_issue_day_reaches_a_forecast(shift, junk, simple):
    series = temperatures()
    series.values[ROW + shift - 1 : ROW + shift + 1, 1] = series.values[ROW + shift - 6 : ROW + shift + 1, 2] = np.nan
    before, _ = issue(series, start=DAY + shift - 3, end=DAY + shift, rule=Rule(simple=simple))
    series.values[ROW + shift + 1 :] = junk
    after, _ = issue(series, start=DAY + shift - 3, end=DAY + shift, rule=Rule(simple=simple))
    assert np.array_equal(before.estimate, after.estimate)
    assert np.array_equal(before.error, after.error)


def test_the_fit_sees_neither_later_days_nor_other_seasons():
    series = temperatures()
    series.values[(series.dates > END) | ~np.isin(series.months, WINTER)] = 99
    tables = [
        fit.model.weight_table().columns for fit in (fit_forecast(series, regimes(), WINTER, end=END), winter_fit())
    ]
    assert all(np.array_equal(tables[0][name], column) for name, column in tables[1].items())


def test_five_days_are_enough_and_the_last_is_the_default():
    made, _ = issue(temperatures().between(DAY - 4, DAY), start=None, end=None)
    assert made.issued.tolist() == [DAY]
    assert made.estimate == pytest.approx(issue()[0].estimate)


def test_unknown_types_are_carried_forward_and_it_is_said():
    made, log = issue(types=types_until(DAY + 1))
    assert "carried forward" in log
    assert made.table().columns["basis"][:4].tolist() == ["known type", *["carried type"] * 3]
    known, log = issue()
    assert "carried" not in log
    assert (made.error[:, :, 1:] > known.error[:, :, 1:]).all()
    assert "temperatures alone" in issue(types=types_until(DAY - 30))[1]


def test_missing_days_change_the_weights_then_give_the_mean_then_nothing():
    series = temperatures()
    series.values[ROW, 0] = series.values[ROW - 4 :, 1] = series.values[ROW - 29 :, 2] = np.nan
    (made, log), whole = issue(series), issue()[0]
    assert (made.error[:2, 0, 0] > whole.error[:2, 0, 0]).all()
    assert (made.basis[1] == MEAN_ONLY).all()
    assert made.estimate[1, 0, 0] == made.model.stations[1].type_means[int(regimes().labels[ROW + 1]) - 1]
    assert "c" not in made.table().columns["id"]
    assert all(words in log for words in ("solved anew", "the type's mean", "No forecast on 1 station-day"))


def test_a_forecast_can_be_issued_before_todays_values_are_in():
    made, _ = issue(temperatures().between(None, DAY - 1), start=None)
    assert made.issued.tolist() == [DAY]
    assert np.isfinite(made.estimate).all()


def test_a_type_never_seen_at_a_station_takes_the_networks_departure():
    series, feedback = temperatures(4), Feedback()
    types = regimes(4)
    types.labels[np.flatnonzero(types.labels == "3")[::4]] = "4"
    series.values[types.labels == "4", 0] = np.nan
    means = fit_forecast(series, types, WINTER, feedback=feedback).model.stations[0].type_means
    assert means[3] == pytest.approx(means[2], abs=1)
    assert "type 4 at 0076 (0 days)" in log_of(feedback)


def test_strange_and_renumbered_types_are_pointed_out():
    types = regimes()
    types.labels[ROW + 1] = "9"
    assert "never seen count as unknown: 9" in issue(types=types)[1]
    assert "learned anew" in issue(types=DayTypes.of(types.dates, regimes().labels.astype(int) % 3 + 1))[1]


def test_fitted_days_are_flagged_and_not_scored():
    made, log = issue(start=np.datetime64("1995-01-01"), end=np.datetime64("1995-01-20"))
    assert "no test of it" in log
    assert made.verification() == []


def test_a_constant_station_gives_its_constant():
    series = temperatures(4)
    series.values[:, 0] = 5.0
    made = issue_forecasts(fit_forecast(series, regimes(4), WINTER).model, series, regimes(4))
    assert made.estimate[0] == pytest.approx(5.0)


def test_regions_fit_their_representatives_only():
    model = fit_forecast(temperatures(4), regimes(4), WINTER, regions={"g": "1", "0076": "2"}).model
    table = issue_forecasts(model, temperatures(4), regimes(4), leads=1).table().columns
    assert list(zip(table["id"], table["region"])) == [("g", 1), ("0076", 2)]


def test_refusals():
    series = temperatures()
    with pytest.raises(IsoclimeError, match=r"Too few days.* the longest record has 31"):
        fit_forecast(series, regimes(), WINTER, end=np.datetime64("1990-01-31"))
    with pytest.raises(IsoclimeError, match="REGIONS is for other stations"):
        fit_forecast(series, regimes(), WINTER, regions={"x": "1"})
    with pytest.raises(IsoclimeError, match="fitted for other stations"):
        issue(replace(series, ids=series.ids + "x"))
    with pytest.raises(IsoclimeError, match="past four days"):
        issue(leads=5)
    with pytest.raises(IsoclimeError, match="another season"):
        issue(start=DAY + 150, end=DAY + 160)
    with pytest.raises(IsoclimeError, match="MODEL knows 1, 2, 3"):
        issue(types=DayTypes.of(np.array([DAY]), np.array(["NW"])))


def test_the_fit_can_be_cancelled():
    with pytest.raises(Cancelled):
        fit_forecast(temperatures(), regimes(), WINTER, feedback=Feedback(lambda fraction: fraction > 0.3))
