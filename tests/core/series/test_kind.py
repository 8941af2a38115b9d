from dataclasses import replace

import numpy as np
import pytest

from isoclime.core.errors import IsoclimeError
from isoclime.core.series.kind import lasting_name, series_bounds, series_variable
from isoclime.core.variables import HUMIDITY, OTHER, PRECIPITATION, VARIABLES
from support.broken_series import series_of, simulate


@pytest.mark.parametrize("step", ["day", "month"])
def test_rain_is_known_by_its_numbers_once_its_name_is_lost(step):
    rain = replace(simulate(years=10, rain=True, step=step).raw, field="value")
    warmth = replace(simulate(years=10, step=step).raw, field="value")
    assert series_variable(rain) is PRECIPITATION
    assert series_variable(rain, "other") is OTHER
    assert series_variable(warmth) is OTHER
    assert series_variable(replace(warmth, values=warmth.values - np.nanmin(warmth.values))) is OTHER


@pytest.mark.parametrize("variable", [*VARIABLES.values(), HUMIDITY], ids=lambda variable: variable.name)
@pytest.mark.parametrize("field", ["value", "tmax", "rain", "wind"])
def test_the_next_step_comes_to_the_same_variable_whatever_the_name(field, variable):
    skewed = series_of([[0.0], [0.0], [1.0], [9.0]], field)
    assert series_variable(replace(skewed, field="value", element=lasting_name(skewed, variable))) is variable


def test_bounds():
    assert series_bounds(series_of([[1.0], [4.0]], "wind_speed"), OTHER) == (0, np.inf)
    assert series_bounds(series_of([[-1.0], [4.0]], "wind_u"), OTHER) == (-np.inf, np.inf)
    with pytest.raises(IsoclimeError, match="MAXIMUM"):
        series_bounds(series_of([[1.0]]), PRECIPITATION, maximum=-1)
