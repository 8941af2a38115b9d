"""Cross-validate every method and distance."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..core.errors import IsoclimeError
from .shared.algorithm import Algorithm, Declaration, Results
from .shared.given import Given
from .shared.outputs import LayerOutput, ReportOutput
from .shared.settings import Flag, Integer
from .shared.solar import read_solar, solar_parameters
from .shared.stations import (
    dem_input,
    layout_parameters,
    listed_stations,
    read_terrain,
    sea_choice,
    station_crs,
    station_input,
    value_fields,
    variable_choice,
)
from .shared.surface import covariates_input


class CompareAlgorithm(Algorithm):
    ID = "compare"
    TITLE = "Compare methods"
    GROUP = "Checks"
    HELP = (
        "Use this to choose a method, or to defend the choice. It withholds stations, estimates them by every method "
        "and distance, and ranks the errors beside those of QGIS's own planar IDW. Stations at one spot are withheld "
        "together. Withholding whole areas shows the error far from any station."
    )
    TAGS = ("cross-validation", "validate", "rmse", "rank", "leave-one-out", "k-fold", "idw", "kriging")

    def declare(self) -> Sequence[Declaration]:
        return [
            station_input(),
            value_fields(),
            dem_input(),
            Integer(
                "FOLDS",
                "Folds (0 leaves one station out)",
                "Each method is fitted anew without each fold. Leaving one out is quicker, but fitted methods then "
                "keep parameters that have seen the station.",
                10,
                minimum=0,
            ),
            Flag("SPATIAL_BLOCKS", "Withhold whole areas", "Each fold is one compact area, not a random draw.", False),
            covariates_input(),
            variable_choice(),
            *layout_parameters(),
            sea_choice(),
            *solar_parameters(),
            LayerOutput("OUTPUT_TABLE", "Scores", "field, method, n, bias, mae, rmse; best first.", "none", main=True),
            ReportOutput(
                "OUTPUT_REPORT", "Comparison report", "The ranking, and errors by latitude and height.", main=True
            ),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        if values["SPATIAL_BLOCKS"] and values["FOLDS"] < 2:
            raise IsoclimeError("Withholding whole areas needs FOLDS of 2 or more: the number of areas.")

    def compute(self, given: Given) -> Results:
        from ..core.checks.comparison import compare
        from ..core.checks.comparison_report import comparison_report
        from ..core.checks.folds import assign_folds, describe_folds
        from ..core.checks.methods import standard_methods
        from ..core.ground import Ground
        from ..core.heights import complete_heights

        terrain, feedback = read_terrain(given), given.feedback
        stations = listed_stations(given, given["FIELDS"])
        stations = Ground(terrain, given["COVARIATES"]).with_covariates(stations, feedback)
        stations = complete_heights(stations, terrain, feedback)
        folds = assign_folds(stations, given["FOLDS"], given["SPATIAL_BLOCKS"], feedback)
        variables, scales = read_solar(given, stations.fields)
        methods = standard_methods(stations, variables, terrain, station_crs(given), feedback, scales)
        comparison = compare(stations, methods, folds, feedback.part(0, 0.97))
        if path := given.path("OUTPUT_REPORT"):
            comparison_report(comparison, describe_folds(folds, given["SPATIAL_BLOCKS"]), feedback).save(path)
        return {"OUTPUT_TABLE": comparison.table()}
