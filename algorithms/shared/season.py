"""The parameters that the four forecast algorithms share, and the way from them to a temperature series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ...core.errors import IsoclimeError
from ...core.forecast.season import parse_months
from .given import Given
from .inputs import TableInput
from .parameter import Parameter
from .series import check_period, read_several_series
from .settings import Column, IsoDate, Text

if TYPE_CHECKING:
    from ...core.series.series import Series


def daily_input(text: str) -> Parameter:
    return TableInput("SERIES", "Daily series table", text)


def season_parameters(all_months: str, after_end: str) -> list[Parameter]:
    """MONTHS, END and START: the days to learn from. The texts finish the tooltips of the first two."""
    return [
        Text("MONTHS", "Months of the season", f"Such as 12,1,2 for December to February. {all_months}"),
        IsoDate("END", "Learn up to (year-month-day)", f"The series' last day when left out. {after_end}"),
        IsoDate("START", "Learn from (year-month-day)", "The series' first day when left out.", advanced=True),
    ]


def extreme_parameters(text: str, advanced: bool = False) -> list[Parameter]:
    return [
        Column("TMAX_FIELD", "Maximum temperature column", text, "SERIES", advanced=advanced),
        Column("TMIN_FIELD", "Minimum temperature column", text, "SERIES", advanced=advanced),
    ]


def temperature_parameters(when_left_out: str) -> list[Parameter]:
    text = "To use the mean of maximum and minimum in place of FIELD. Found by name when left out."
    return [
        Column("FIELD", "Temperature column", f"When left out: {when_left_out}.", "SERIES"),
        *extreme_parameters(text, advanced=True),
    ]


def check_season(values: Mapping[str, Any]) -> None:
    """For an algorithm's ``check``."""
    parse_months(values.get("MONTHS"))
    check_period(values)
    if values.get("FIELD") and (values.get("TMAX_FIELD") or values.get("TMIN_FIELD")):
        raise IsoclimeError("Give FIELD, or TMAX_FIELD and TMIN_FIELD for their mean, but not both.")


def named_column(given: Given, name: str) -> str | None:
    """The series table's own spelling of the column in parameter ``name``."""
    from ...core.tables.columns import column_named

    return column_named(given["SERIES"], given[name], name) if given[name] else None


def read_temperature(given: Given, fitted: Sequence[str] = ()) -> tuple[Series, tuple[str, ...]]:
    """The series to forecast, and the columns that it is the mean of. A model's ``fitted`` columns are preferred."""
    from ...core.forecast.fields import mean_temperature, temperature_fields

    names = list(given["SERIES"].columns)
    if given["FIELD"]:
        fields = [given["FIELD"]]
    elif fitted and set(fitted) <= set(names) and not given.has("TMAX_FIELD", "TMIN_FIELD"):
        fields = list(fitted)
    else:
        fields = list(temperature_fields(names, named_column(given, "TMAX_FIELD"), named_column(given, "TMIN_FIELD")))
    parts = read_several_series(given, fields)
    series = mean_temperature(parts, given.feedback)
    used = tuple(part.field for part in parts)
    if len(used) == 1 and not given["FIELD"]:
        given.feedback.info(f"FIELD is empty: the temperature is {series.field}.")
    if fitted and used != tuple(fitted):
        given.feedback.warn(
            f"MODEL was fitted to {' and '.join(fitted)}, and is given {' and '.join(used)}. "
            "The forecast holds only if they are the same quantity."
        )
    return series, used
