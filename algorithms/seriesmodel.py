"""Learn a climate's statistics once from long series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from .shared.algorithm import Algorithm, Declaration, Results
from .shared.given import Given
from .shared.outputs import ModelOutput, NumberOutput, ReportOutput
from .shared.series import (
    check_period,
    period_parameters,
    read_series,
    series_field,
    series_input,
    series_layout_parameters,
    within_period,
)
from .shared.stations import (
    dem_input,
    layout_parameters,
    read_stations,
    read_terrain,
    sea_choice,
    station_input,
    variable_choice,
)


class SeriesModelAlgorithm(Algorithm):
    ID = "seriesmodel"
    TITLE = "Model the climate from series"
    GROUP = "Series"
    HELP = (
        "Learns from long daily or monthly series what no single map can tell: the normals of each month, how much the "
        "weather varies, and how well places go together. Records may have gaps and cover different years. The saved "
        "model serves 'Grid series' and gap filling on other dates and with other stations, even a handful. Choose it "
        "when you will grid the same region again, or want the report of errors. Ten years or more are best; "
        "homogenise the series first."
    )
    TAGS = ("series", "MISH", "normals", "correlation", "representativity", "daily", "monthly")

    def declare(self) -> Sequence[Declaration]:
        return [
            station_input(),
            series_input(),
            series_field(),
            dem_input(),
            *period_parameters(),
            variable_choice(),
            *series_layout_parameters(),
            *layout_parameters(),
            sea_choice(),
            ModelOutput("OUTPUT_MODEL", "Model", "A JSON file of data only, for MODEL in later runs.", main=True),
            ReportOutput(
                "OUTPUT_REPORT",
                "Report on the series model",
                "Errors and representativity by month and station.",
                main=True,
            ),
            NumberOutput("RMSE", "Root-mean-square error at stations taken for new places"),
            NumberOutput("BIAS", "Mean error at stations taken for new places"),
            NumberOutput("MAE", "Mean absolute error at stations taken for new places"),
            NumberOutput("REPRESENTATIVITY", "1 - RMSE / standard deviation in time"),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        check_period(values)

    def compute(self, given: Given) -> Results:
        from ..core.series.kind import series_variable
        from ..core.series.model.fitting import fit_series_model
        from ..core.series.model.reuse import warn_if_short
        from ..core.tables.matching import match_stations

        feedback, terrain = given.feedback, read_terrain(given)
        series = within_period(given, read_series(given))
        series, stations = match_stations(series, read_stations(given, terrain), feedback)
        variable = series_variable(series, given["VARIABLE"], feedback)
        fit = fit_series_model(series, stations, terrain, variable, feedback.part(0.05, 0.95))
        warn_if_short(fit.model, feedback)
        if path := given.path("OUTPUT_MODEL"):
            fit.model.save(path)
        if path := given.path("OUTPUT_REPORT"):
            from ..core.series.model.report import series_report

            series_report(fit, feedback).save(path)
        validation = fit.validations[series.step]
        scores = validation.scores
        return {
            "RMSE": scores.rmse,
            "BIAS": scores.bias,
            "MAE": scores.mae,
            "REPRESENTATIVITY": validation.representativity,
        }
