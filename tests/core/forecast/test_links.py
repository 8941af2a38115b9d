import pytest

from isoclime.core.errors import IsoclimeError
from isoclime.core.forecast.links import read_day_types, read_representatives
from support.tables import table_of


def test_types_may_be_numbers_or_words_in_any_order():
    days = ["2000-01-03", "2000-01-01", "2000-01-02", "2000-01-04", "2000-01-05"]
    types = read_day_types(table_of(Date=days, TYPE=["10", "3.0", "03", "NW", ""]))
    assert types.labels.tolist() == ["3", "3", "10", "NW"]
    assert types.names(types.dates) == ("3", "10", "NW")


def test_two_types_on_a_day_are_refused():
    with pytest.raises(IsoclimeError, match="two types for 2000-01-03"):
        read_day_types(table_of(date=["2000-01-03"] * 2, type=["1", "2"]))


def test_representatives():
    regions = table_of(id=["007", "b", "c"], region=["2", "2", "1"], representative=["1", "0", "1"])
    assert read_representatives(regions) == {"c": "1", "007": "2"}
    with pytest.raises(IsoclimeError, match="REGIONS"):
        read_representatives(table_of(id=["a"], region=["1"]))
