from dataclasses import replace

import numpy as np
import pytest

from isoclime.core.errors import IsoclimeError
from isoclime.core.tables.dates import read_dates
from support.tables import table_of


def dates(**columns):
    return [str(day) for day in read_dates(table_of(**columns))]


@pytest.mark.parametrize(
    "cells",
    [
        ["1991-02-01", "1991-01-31"],
        ["1991/2/1", "1991.01.31"],
        ["1991-02-01T07:00:00Z", "1991-01-31 23:30+05:30"],
        ["19910201", "19910131"],
        [19910201, 19910131],
        ["1991020107", "199101310700"],
        ["01/02/1991", "31/01/1991"],
        ["2/1/1991 7:00 AM", "1/31/1991 12:00:00 PM"],
        ["01.02.91", "31.01.91"],
        ["1 Feb 1991", "31-JAN-91"],
        ["February 1st, 1991", "31 de enero de 1991"],
        [33270, 33269],
        ["33270.75", "33269"],
        np.array(["1991-02-01", "1991-01-31"], dtype="datetime64[D]"),
    ],
)
def test_ways_to_write_a_day(cells):
    assert dates(date=cells) == ["1991-02-01", "1991-01-31"]


@pytest.mark.parametrize("cell", ["1991-02", "199102", "02/1991", "Feb 1991", "févr.-91", "1991M02", "1991.02"])
def test_ways_to_write_a_month(cell):
    assert dates(month=[cell, ""]) == ["1991-02-01", "NaT"]


def test_separate_columns():
    assert dates(Jahr=["1991"], Monat=["März"], Tag=["05"]) == ["1991-03-05"]
    assert dates(year=[1992], doy=[60]) == ["1992-02-29"]
    assert dates(year=["1,991"], month=["2.0"]) == ["1991-02-01"]


def test_the_day_of_an_extreme_is_not_the_date():
    assert dates(año=[2012, 2012], mes=[1, 2], tmax=[9, 8], día=[17, 3]) == ["2012-01-01", "2012-02-01"]
    assert dates(año=[2012, 2012], mes=[1, 1], tmax=[9, 8], día=[17, 3]) == ["2012-01-17", "2012-01-03"]


def test_day_or_month_first():
    table = table_of(date=["01/02/1991", "01/03/1991"])
    with pytest.raises(IsoclimeError, match=r"01/02/1991 could have the day or the month first. Set DATE_ORDER"):
        read_dates(table)
    assert str(read_dates(replace(table, date_order="month_first"))[0]) == "1991-01-02"
    assert dates(date=["01.02.1991"]) == ["1991-02-01"]
    assert dates(date=["01/12/1991", "01/01/1992"])[0] == dates(date=["12/1/1991", "1/1/1992"])[0] == "1991-12-01"
    with pytest.raises(IsoclimeError, match="31/01/1991 has the day first, but 01/31/1991 has not"):
        dates(date=["31/01/1991", "01/31/1991"])


@pytest.mark.parametrize("cell", ["1991-02-29", "1991-13-01", "0199-01-01", "1991", "15-Jan", "soon", "1991.042"])
def test_impossible_dates_are_named_with_their_row(cell):
    with pytest.raises(IsoclimeError, match=f"row 3: date '{cell}'"):
        dates(date=["1991-01-01", cell])
