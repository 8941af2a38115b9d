import numpy as np
import pytest

from isoclime.core.errors import IsoclimeError
from isoclime.core.forecast.fields import find_field, temperature_fields
from isoclime.core.forecast.links import read_day_types, read_representatives
from isoclime.core.forecast.season import name_months, parse_months
from isoclime.core.tables.table import Table


def table(**columns):
    rows = np.arange(len(next(iter(columns.values())))) + 2
    return Table("t.csv", {name: np.array(cells, dtype=object) for name, cells in columns.items()}, rows)


@pytest.mark.parametrize("text", ["12,1,2", "12; 01; 02", "12-2", "Dec - feb", "December, 1 2,"])
def test_months(text):
    assert parse_months(text) == (12, 1, 2)
    assert name_months((1, 2, 12)) == "December, January, February"


@pytest.mark.parametrize("text", ["13", "0", "winter", ",", "1-", "1.5"])
def test_bad_months(text):
    with pytest.raises(IsoclimeError, match="MONTHS"):
        parse_months(text)


@pytest.mark.parametrize(
    "pair", [("tmax", "tmin"), ("TX", "TN"), ("Max Temp (°C)", "Min Temp (°C)"), ("tasmax", "tasmin")]
)
def test_the_extremes_are_found_among_other_maxima(pair):
    assert temperature_fields(["id", "pres_max", "pres_min", "gust_max", *pair]) == pair


def test_a_lone_temperature_is_taken_and_a_doubt_is_refused():
    assert temperature_fields(["id", "date", "tmean", "precip"]) == ("tmean",)
    with pytest.raises(IsoclimeError, match="Name it in FIELD"):
        temperature_fields(["id", "date", "a", "b"])
    with pytest.raises(IsoclimeError, match="could each be WIND_DIRECTION_FIELD"):
        find_field(["wind_dir", "gust_dir"], "WIND_DIRECTION_FIELD")


def test_types_may_be_numbers_or_words_in_any_order():
    days = ["2000-01-03", "2000-01-01", "2000-01-02", "2000-01-04", "2000-01-05"]
    types = read_day_types(table(Date=days, TYPE=["10", "3.0", "03", "NW", ""]))
    assert types.labels.tolist() == ["3", "3", "10", "NW"]
    assert types.names(types.dates) == ("3", "10", "NW")


def test_two_types_on_a_day_are_refused():
    with pytest.raises(IsoclimeError, match="two types for 2000-01-03"):
        read_day_types(table(date=["2000-01-03"] * 2, type=["1", "2"]))


def test_representatives():
    regions = table(id=["007", "b", "c"], region=["2", "2", "1"], representative=["1", "0", "1"])
    assert read_representatives(regions) == {"c": "1", "007": "2"}
    with pytest.raises(IsoclimeError, match="REGIONS"):
        read_representatives(table(id=["a"], region=["1"]))
