"""What the algorithms that repair series share: their inputs, of which the stations are optional."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .bounds import bound_parameters, check_bounds
from .given import Given
from .inputs import TableInput
from .parameter import Parameter
from .series import check_period, period_parameters, read_series, series_layout_parameters, within_period
from .stations import layout_parameters, listed_stations, variable_choice

if TYPE_CHECKING:
    from ...core.series.series import Series
    from ...core.sites import Stations


def optional_stations() -> Parameter:
    text = "Points, or a table with coordinates. Without them, stations are paired by correlation alone."
    return TableInput("INPUT", "Stations", text, optional=True)


def repair_parameters() -> list[Parameter]:
    """All under Advanced."""
    return [
        variable_choice(),
        *period_parameters(advanced=True),
        *bound_parameters("Applies to the values that this run changes or adds."),
        *series_layout_parameters(),
        *layout_parameters(),
    ]


def check_repair(values: Mapping[str, Any]) -> None:
    check_period(values)
    check_bounds(values)


def read_series_and_stations(given: Given, allows_years: bool = False) -> tuple[Series, Stations | None]:
    """A station without a height stays: here height only helps to choose neighbours."""
    from ...core.tables.matching import match_stations

    series = within_period(given, read_series(given, allows_years))
    if not given.has("INPUT"):
        given.feedback.info("No stations were given, so they are paired by correlation alone.")
        return series, None
    return match_stations(series, listed_stations(given), given.feedback)
