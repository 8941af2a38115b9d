from dataclasses import replace

import numpy as np
import pytest

from isoclime.core.errors import IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.tables.numbers import read_numbers
from support.logs import log_of
from support.tables import table_of

NAN = np.nan


def numbers(cells, name="value", missing=None, feedback=None, **others):
    return read_numbers(table_of(**{name: cells}, **others), name, missing, feedback or Feedback())


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["12,5", "13.0", "n/a", ""], [12.5, 13, NAN, NAN]),
        (["\u22121.5", "+2", ".5", "1e3", "1,5E-1", "１２"], [-1.5, 2, 0.5, 1000, 0.15, 12]),
        (["1,234.5", "1,234", "12"], [1234.5, 1234, 12]),
        (["1.234,5", "1.234", "12"], [1234.5, 1234, 12]),
        (["1 234,5", "1'234.5", "1.234.567"], [1234.5, 1234.5, 1234567]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1.234", "2.345"], [1.234, 2.345]),
        (["NaN", "-", "#DIV/0!", "inf", "NULL", "***", "1"], [NAN] * 6 + [1]),
    ],
)
def test_numbers_held_as_text(cells, expected):
    np.testing.assert_array_equal(numbers(cells), expected)


@pytest.mark.parametrize("cell", ["about 12", "1_000", "12,5,1", "(3.5)", "3.5-", "1 2", "12.5*", "0x10", "1..2"])
def test_other_text_is_named_with_its_row(cell):
    with pytest.raises(IsoclimeError, match=r"column 'value', row 3 holds .* MISSING"):
        numbers(["1", cell, "2"])


def test_mixed_units_are_refused():
    with pytest.raises(IsoclimeError, match="not a number"):
        numbers(["12 mm", "1.5 cm"])


def test_doubtful_marks_go_by_the_other_columns_or_by_the_user():
    assert numbers(["1,234"], lat=["47,841"])[0] == 1.234
    assert numbers(["1,234"], lat=["47.84"])[0] == 1234
    assert numbers(["1.234"], lat=["47,84"])[0] == 1234
    table = table_of(value=["1,234", "2,345"])
    with pytest.raises(IsoclimeError, match=r"could be 1.234 or 1234.*DECIMAL"):
        read_numbers(table, "value")
    assert read_numbers(replace(table, decimal="comma"), "value")[0] == 1.234
    assert read_numbers(replace(table, decimal="point"), "value")[0] == 1234


@pytest.mark.parametrize(
    ("name", "values", "code"),
    [
        ("value", [11, 12, 13], -9999),
        ("value", [-68, 0, 38], -99.9),
        ("value", [0, 3000], -99),
        ("value", [11, 12], 999.9),
        ("value", [11, 12], 1e20),
        ("value", [11, 12], float(np.float32(-99.9))),
        ("tmax", [11, 30], 99.9),
        ("precip", [0, 30], -1),
    ],
)
def test_usual_codes_far_from_the_data_are_gaps(name, values, code):
    feedback = Feedback()
    np.testing.assert_array_equal(numbers([*values, code], name, feedback=feedback), [*values, NAN])
    assert "code for no value" in log_of(feedback)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("pressure", [985.2, 999.9, 990.1]),
        ("precip", [420, 610, 999]),
        ("precip", [0, 5, 99.9]),
        ("precip", [-1, -20.5, 14]),
        ("humidity", [20, 99, 99.9]),
        ("tmin", [-60, 20, -99]),
        ("tmin", [3, 5, -9.9]),
    ],
)
def test_values_that_only_look_like_codes_stay(name, values):
    assert list(numbers(values, name)) == values


@pytest.mark.parametrize("missing", ["-5;7.5;n.m.", "-5, 7,5, N.M.", "\u22125 7.5;n.m."])
def test_declared_codes(missing):
    np.testing.assert_array_equal(numbers(["-5.0", "7,5", "n.m.", "7"], missing=missing), [NAN, NAN, NAN, 7])


def test_recognition_can_be_switched_off():
    assert list(numbers([1, -999], missing="none")) == [1, -999]


def test_traces_are_zero_and_logged():
    feedback = Feedback()
    assert list(numbers(["T", "0.0", "0.2", "Ip", "<0.1"], "precip", feedback=feedback)) == [0, 0, 0.2, 0, 0]
    assert "in 3 cells read as a trace" in log_of(feedback)
    assert list(numbers([-1, 0.2], "precip", "-9999;-1=trace")) == [0, 0.2]
    with pytest.raises(IsoclimeError, match="holds 'T'"):
        numbers(["T", "1"], "tmax")
    with pytest.raises(IsoclimeError, match="-1=trace"):
        numbers([1], missing="-1=5")
