"""The series parameters, and the one way from them to ``Series``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...core.errors import IsoclimeError
from .given import Given
from .inputs import TableInput
from .parameter import Parameter
from .settings import Choice, Column, IsoDate

if TYPE_CHECKING:
    from ...core.series.series import Series


def series_input() -> Parameter:
    text = "Daily or monthly values: a row per station and date, or a column per station, per month or per day."
    return TableInput("SERIES", "Series table", text)


def series_field() -> Parameter:
    text = "The column that holds the values. In a table with a column per station or per month, any one of those."
    return Column("FIELD", "Value column", text, "SERIES", optional=False)


def series_layout_parameters() -> list[Parameter]:
    """How to read the series table; all under Advanced. MISSING comes with the station parameters."""
    dates = "Found by name when left out, as are separate columns for year, month and day."
    return [
        Column("SERIES_ID_FIELD", "Station id column of the series", "Found by name.", "SERIES", advanced=True),
        Column("DATE_FIELD", "Date column of the series", dates, "SERIES", advanced=True),
        date_order_choice(),
    ]


def date_order_choice() -> Parameter:
    text = "Settles whether 01/02/2000 is in February or in January. auto goes by the whole column."
    return Choice(
        "DATE_ORDER", "Order of day and month", text, ["auto", "day_first", "month_first"], "auto", advanced=True
    )


def period_parameters(advanced: bool = False) -> list[Parameter]:
    return [
        IsoDate("START", "First date (year-month-day)", "The series' own first when left out.", advanced=advanced),
        IsoDate("END", "Last date (year-month-day)", "The series' own last when left out.", advanced=advanced),
    ]


def check_period(values: Mapping[str, Any]) -> None:
    """For an algorithm's ``check``."""
    start, end = values.get("START"), values.get("END")
    if start and end and start > end:
        raise IsoclimeError(f"START ({start}) is after END ({end}). Swap them.")


def read_series(given: Given, allows_years: bool = False) -> Series:
    """The whole record of FIELD; ``within_period`` cuts it."""
    return read_several_series(given, [given["FIELD"]], allows_years)[0]


def read_several_series(given: Given, fields: list[str], allows_years: bool = False) -> list[Series]:
    """The whole records of these columns, on one calendar and with the same stations."""
    from ...core.tables.series import several_series

    id_field, date_field, missing = (given.get(name) for name in ("SERIES_ID_FIELD", "DATE_FIELD", "MISSING"))
    order = given.get("DATE_ORDER")
    table = replace(given["SERIES"], date_order=None if order == "auto" else order, allows_years=allows_years)
    return several_series(table, fields, id_field, date_field, missing, given.feedback)


def within_period(given: Given, series: Series) -> Series:
    """The dates from START to END; refuses a period that holds none."""
    import numpy as np

    start, end = given.get("START"), given.get("END")
    part = series.between(*(None if day is None else np.datetime64(day, "D") for day in (start, end)))
    if not len(part.dates):
        raise IsoclimeError(
            f"START and END leave no date: the series run from {series.dates[0]} to {series.dates[-1]}. Widen them."
        )
    return part
