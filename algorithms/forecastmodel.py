"""Fit the cokriging weights of a forecast."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..core.forecast.season import parse_months
from .shared.algorithm import Algorithm, Declaration, Results
from .shared.given import Given
from .shared.inputs import TableInput
from .shared.outputs import LayerOutput, ModelOutput, NumberOutput, ReportOutput
from .shared.season import check_season, daily_input, read_temperature, season_parameters, temperature_parameters
from .shared.series import series_layout_parameters
from .shared.stations import layout_parameters, listed_stations


class ForecastModelAlgorithm(Algorithm):
    ID = "forecastmodel"
    TITLE = "Fit a forecast model"
    GROUP = "Forecast"
    HELP = (
        "Learns, for one season, how each station's temperature follows its last five days and the weather types, by "
        "cokriging in time. Run it once on ten years or more, with the table of 'Weather types', and give the model to "
        "'Forecast temperatures'. The report has the weights for a pocket calculator, and the errors to expect."
    )
    TAGS = ("cokriging", "downscaling", "temperature", "weights", "semivariogram", "mos")

    def declare(self) -> Sequence[Declaration]:
        types = "The table of 'Weather types', or any with the columns date and type."
        regions = "The points of 'Thermal regions'. Only their representative stations are then fitted."
        weights = "For each station and lead: lambda for days -4 to 0, mu for days -2 to 4 (m is minus), and se."
        return [
            daily_input("Daily temperatures: a row per station and day, or a column per station."),
            *temperature_parameters("the mean of the maximum and minimum, else the table's only temperature"),
            TableInput("WEATHER_TYPES", "Weather types", types),
            TableInput("REGIONS", "Thermal regions", regions, optional=True),
            *season_parameters("When left out, those that have weather types.", "Later days serve as a test."),
            TableInput("INPUT", "Stations", "To fit only these stations of the series.", optional=True, advanced=True),
            *series_layout_parameters(),
            *layout_parameters(),
            ModelOutput("OUTPUT_MODEL", "Forecast model", "For 'Forecast temperatures'.", main=True),
            LayerOutput("OUTPUT_TABLE", "Weights", weights, "none"),
            ReportOutput(
                "OUTPUT_REPORT", "Report on the forecast model", "Errors, weights and semivariograms.", main=True
            ),
            NumberOutput("RMSE", "Cross-validated RMSE one day ahead, with known types"),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        check_season(values)

    def compute(self, given: Given) -> Results:
        from ..core.forecast.fitting import fit_forecast
        from ..core.forecast.links import read_day_types, read_representatives
        from ..core.forecast.model_report import model_report
        from ..core.forecast.scores import KNOWN
        from ..core.tables.matching import match_stations

        types = read_day_types(given["WEATHER_TYPES"], given.feedback)
        regions = read_representatives(given["REGIONS"]) if given.has("REGIONS") else None
        series, fields = read_temperature(given)
        if given.has("INPUT"):
            series = match_stations(series, listed_stations(given), given.feedback)[0]
        period = (parse_months(given["MONTHS"]), given["START"], given["END"])
        fit = fit_forecast(series, types, *period, regions, fields, given.feedback.part(0, 0.8))
        if path := given.path("OUTPUT_MODEL"):
            fit.model.save(path)
        if path := given.path("OUTPUT_REPORT"):
            model_report(fit, given.feedback).save(path)
        return {"OUTPUT_TABLE": fit.model.weight_table(), "RMSE": fit.crossed.rmse[KNOWN, 0]}
