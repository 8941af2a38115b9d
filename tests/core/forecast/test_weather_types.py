from dataclasses import replace

import numpy as np
import pytest

from isoclime.core.errors import IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.forecast.recipe import choose_recipe, wind_components
from isoclime.core.forecast.synoptic import synoptic_days
from isoclime.core.forecast.weather_types import assign_types, learn_types
from support.logs import log_of
from support.weather import WINTER, regimes, synoptic, temperatures

END = np.datetime64("1993-07-31")


def learn(days, count=3, linkage="ward", end=END):
    return learn_types(days, choose_recipe(days), count, linkage, WINTER, end=end)


def test_wind_components():
    east, north = wind_components(np.array([2.0, 3, 0]), np.array([360, 270, np.nan]))
    assert east == pytest.approx([0, 3, 0], abs=1e-12)
    assert north == pytest.approx([-2, 0, 0], abs=1e-12)


@pytest.mark.parametrize("linkage", ["average", "ward"])
def test_the_regimes_are_found_on_every_day_of_the_season(linkage):
    assigned = assign_types(learn(synoptic(), linkage=linkage), synoptic())
    winter = np.isin(temperatures().months, WINTER)
    assert np.array_equal(assigned.dates, temperatures().dates[winter])
    assert len(set(zip(assigned.types, regimes().labels[winter]))) == len(set(assigned.types)) == 3


def test_days_after_the_end_teach_nothing():
    changed = synoptic()
    changed.columns["pressure"][changed.dates > END] += 40
    assert np.array_equal(learn(changed).centres, learn(synoptic()).centres)


def test_units_and_the_origin_of_directions_do_not_matter():
    days = synoptic()
    days.columns["pressure"] *= 100
    days.columns["wind_dir"] = (days.columns["wind_dir"] + 37) % 360
    types = [assign_types(learn(own, 7), own).types for own in (days, synoptic())]
    assert np.array_equal(*types)


def test_a_day_that_lacks_variables_keeps_its_type_and_an_empty_one_gets_none():
    model, days, feedback = learn(synoptic()), synoptic(), Feedback()
    whole = assign_types(model, days)
    days.columns["temp"][::2] = days.columns["pressure"][::3] = np.nan
    for column in days.columns.values():
        column[5] = np.nan
    partial = assign_types(model, days, feedback=feedback)
    assert (partial.types == np.delete(whole.types, 5)).mean() > 0.99
    assert "1 day without any variable got no type: 1990-01-06" in log_of(feedback)


def test_other_units_and_direction_codes_are_pointed_out():
    days, feedback = synoptic(), Feedback()
    days.columns["temp"] += 273.15
    days.columns["wind_dir"][3] = 990
    assign_types(learn(synoptic()), days, feedback=feedback)
    assert "temp lies far outside" in log_of(feedback)
    assert "1 value beyond 360°" in log_of(feedback)


def test_refusals_name_the_remedy():
    days = synoptic()
    with pytest.raises(IsoclimeError, match=r"Too few days.* smaller TYPE_COUNT"):
        learn(days, 13, end=np.datetime64("1990-02-01"))
    with pytest.raises(IsoclimeError, match="never vary"):
        learn(replace(days, columns={"a": np.full(len(days.dates), 0.1)}))
    days.columns["pressure"][10:] = np.nan
    with pytest.raises(IsoclimeError, match="Leave pressure out"):
        learn(days)
    with pytest.raises(IsoclimeError, match="STATION 'x' is not in SERIES"):
        synoptic_days([temperatures()], "x")


def test_a_station_is_found_without_its_leading_zeros():
    assert synoptic_days([temperatures()], "76").station == "0076"
