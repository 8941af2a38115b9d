"""Forecast temperatures one to four days ahead."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..core.errors import IsoclimeError
from ..core.forecast.season import MOST_LEADS, check_leads
from .shared.algorithm import Algorithm, Declaration, Results
from .shared.given import Given
from .shared.inputs import FileInput, TableInput
from .shared.outputs import LayerOutput, RasterOutput, ReportOutput
from .shared.season import check_season, daily_input, read_temperature, temperature_parameters
from .shared.series import series_layout_parameters
from .shared.settings import Choice, Integer, IsoDate
from .shared.stations import (
    dem_input,
    layout_parameters,
    listed_stations,
    read_terrain,
    sea_choice,
    station_input,
)
from .shared.where import check_grid, grid_parameters, read_grid

if TYPE_CHECKING:
    from ..core.forecast.forecasts import Forecasts


class ForecastAlgorithm(Algorithm):
    ID = "forecast"
    TITLE = "Forecast temperatures"
    GROUP = "Forecast"
    HELP = (
        "Forecasts each station's or region's temperature one to four days ahead, with its standard error, from its "
        "last five days and the coming weather types. It needs the model of 'Fit a forecast model'. With the stations "
        "and a DEM it also maps the latest forecast. Give a range of past issue days to see how well it does."
    )
    TAGS = ("cokriging", "downscaling", "temperature", "prediction", "hindcast", "mos")

    def declare(self) -> Sequence[Declaration]:
        types = (
            "Date and type, from two days before the issue day to four after. Unknown coming types are carried forward."
        )
        unknown = "Solving the weights anew is a little more accurate than the paper's way of carrying a type forward."
        choices = {"carry": "repeat the last known type", "reweight": "solve the weights without them"}
        method = (
            "Ordinary is the paper's, and is unmoved by a warming climate or a moved station. Simple also leans "
            "towards the fitted mean, and is usually more accurate, above all past day one: see the model's report."
        )
        raster = "The last issue day's forecast, with a band for each day ahead. Needs the stations, and best a DEM."
        table = "id, issued, lead, date, estimate and se; basis says whether the day's type was known."
        return [
            FileInput("MODEL", "Forecast model", "The file from 'Fit a forecast model'."),
            daily_input("Daily temperatures up to the issue day. Its last five days are enough."),
            *temperature_parameters("the columns that the model was fitted to"),
            TableInput("WEATHER_TYPES", "Weather types", types, optional=True),
            IsoDate("START", "First issue day (year-month-day)", "When left out, there is one issue day: the last."),
            IsoDate(
                "END", "Last issue day (year-month-day)", "When left out, the season's last day with a temperature."
            ),
            Integer(
                "LEADS",
                "Days ahead",
                "1 to 4: the method has no skill beyond that.",
                MOST_LEADS,
                minimum=1,
                advanced=True,
            ),
            Choice("METHOD", "Cokriging", method, ["ordinary", "simple"], "ordinary", advanced=True),
            station_input(optional=True),
            dem_input(),
            *grid_parameters(advanced=True),
            Choice("UNKNOWN_TYPES", "Where coming types are unknown", unknown, choices, "carry", advanced=True),
            *series_layout_parameters(),
            *layout_parameters(),
            sea_choice(),
            LayerOutput("OUTPUT_TABLE", "Forecast", table, "none", main=True),
            RasterOutput("OUTPUT", "Forecast map", raster, style="surface"),
            ReportOutput("OUTPUT_REPORT", "Forecast report", "The latest forecast, and the errors of earlier ones."),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        check_season(values)
        check_leads(values["LEADS"])
        check_grid(values)
        if values["OUTPUT"] is not None and values["INPUT"] is None:
            raise IsoclimeError("The map in OUTPUT needs INPUT, the stations' positions. Give them, or skip the map.")

    def compute(self, given: Given) -> Results:
        from ..core.forecast.cokriging import Rule
        from ..core.forecast.forecast_report import forecast_report
        from ..core.forecast.issuing import issue_forecasts
        from ..core.forecast.links import name_lone_station, read_day_types
        from ..core.forecast.model import ForecastModel

        model = ForecastModel.load(given["MODEL"])
        types = read_day_types(given["WEATHER_TYPES"], given.feedback) if given.has("WEATHER_TYPES") else None
        series = read_temperature(given, model.fields)[0]
        if len(model.stations) == 1 and not given.has("SERIES_ID_FIELD"):
            series = name_lone_station(series, given["SERIES"], model.stations[0].id)
        rule = Rule(carry=given["UNKNOWN_TYPES"] == "carry", simple=given["METHOD"] == "simple")
        settings = (given["START"], given["END"], given["LEADS"], rule)
        forecasts = issue_forecasts(model, series, types, *settings, given.feedback.part(0, 0.3))
        if given.has("OUTPUT"):
            _write_map(given, forecasts)
        if path := given.path("OUTPUT_REPORT"):
            forecast_report(forecasts, given.feedback).save(path)
        return {"OUTPUT_TABLE": forecasts.table()}


def _write_map(given: Given, forecasts: Forecasts) -> None:
    from ..core.forecast.mapping import forecast_surface, latest_at_stations
    from .shared.surface_maps import write_maps

    terrain, feedback = read_terrain(given), given.feedback
    network = listed_stations(given)
    stations = latest_at_stations(forecasts, network, feedback)
    grid = read_grid(given, stations.sites, terrain)
    write_maps(given, forecast_surface(stations, terrain, feedback.part(0.3, 0.5)), grid, feedback.part(0.5, 0.95))
    given.titles["OUTPUT"] = f"Forecast issued {forecasts.issued[-1]}"
    given.hints.update(variable="temperature", field=stations.fields[0])
