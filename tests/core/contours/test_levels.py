import pytest
from hypothesis import given
from hypothesis import strategies as st

from isoclime.core.contours.levels import Levels, parse_levels
from isoclime.core.errors import IsoclimeError


def test_levels_are_base_plus_whole_intervals_strictly_inside_the_range():
    assert Levels(10, base=103).between(-7, 24) == [3, 13, 23]
    assert Levels(0.1).between(0, 0.45) == [0.1, 0.2, 0.3, 0.4]


def test_listed_levels_are_sorted_and_win_over_an_interval():
    assert Levels(1, listed=(20, 0, 10, 10, 99)).between(-6, 24) == [0, 10, 20]


@given(st.floats(-1e4, 1e4), st.floats(1e-3, 1e5))
def test_default_levels_are_round_and_neither_few_nor_many(lowest, span):
    levels = Levels().between(lowest, lowest + span)
    assert 6 <= len(levels) <= 16
    assert f"{levels[1] - levels[0]:.3e}"[:5] in ("1.000", "2.000", "5.000")


def test_too_many_levels_are_refused_with_their_number():
    with pytest.raises(IsoclimeError, match=r"10,029 levels.*-9999 to 30.*limit is 2,000"):
        Levels(1).between(-9999, 30)
    with pytest.raises(IsoclimeError, match="2,001 levels"):
        Levels(listed=range(2001))


@pytest.mark.parametrize("settings", [{"interval": 0}, {"interval": -1}, {"listed": [float("nan")]}])
def test_impossible_levels_are_refused(settings):
    with pytest.raises(IsoclimeError):
        Levels(**settings)


@pytest.mark.parametrize("text", ["-5;0;2.5", "-5, 0, 2.5", "-5,0,2.5", "−5 0 2.5", "-5; 0; 2,5", "[-5, 0, 2.5]"])
def test_lists_are_read_as_people_type_them(text):
    assert parse_levels(text) == (-5, 0, 2.5)


@pytest.mark.parametrize("text", ["cold;warm", ";", "0,5 1,5"])
def test_unclear_lists_are_refused(text):
    with pytest.raises(IsoclimeError, match="semicolons"):
        parse_levels(text)
