import pytest

from isoclime.core.errors import IsoclimeError
from isoclime.core.forecast.season import name_months, parse_months


@pytest.mark.parametrize("text", ["12,1,2", "12; 01; 02", "12-2", "Dec - feb", "December, 1 2,"])
def test_ways_to_write_a_season(text):
    assert parse_months(text) == (12, 1, 2)


def test_a_winter_is_named_from_its_first_month():
    assert name_months((1, 2, 12)) == "December, January, February"


@pytest.mark.parametrize("text", ["13", "0", "winter", ",", "1-", "1.5"])
def test_other_text_is_refused(text):
    with pytest.raises(IsoclimeError, match="MONTHS"):
        parse_months(text)
