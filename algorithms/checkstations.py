"""Find wrong values, positions and heights."""

from __future__ import annotations

from collections.abc import Sequence

from .shared.algorithm import Algorithm, Declaration, Results
from .shared.given import Given
from .shared.outputs import LayerOutput, NumberOutput
from .shared.settings import Column
from .shared.stations import (
    dem_input,
    layout_parameters,
    listed_stations,
    read_terrain,
    read_variables,
    sea_choice,
    station_input,
    variable_choice,
)
from .shared.where import output_crs, target_crs_parameter


class CheckStationsAlgorithm(Algorithm):
    ID = "checkstations"
    TITLE = "Check stations"
    GROUP = "Checks"
    HELP = (
        "Run this before mapping a new table. It flags values that the neighbours contradict, heights that the DEM "
        "contradicts, swapped or sign-flipped coordinates, duplicates, feet and Fahrenheit, and says why. "
        "It removes nothing: a summit or a frost hollow can be odd and still right."
    )
    TAGS = ("quality control", "qc", "outlier", "error", "duplicate", "suspect", "validate")

    def declare(self) -> Sequence[Declaration]:
        return [
            station_input(),
            Column("FIELDS", "Value columns", "Without any, only places and heights are checked.", "INPUT", many=True),
            dem_input(),
            variable_choice(),
            *layout_parameters(),
            sea_choice(),
            target_crs_parameter(),
            LayerOutput(
                "OUTPUT_POINTS",
                "Checked stations",
                "Every station: id, suspect (0 or 1), reason, then its name, position, height and values.",
                "point",
                main=True,
                style="suspects",
            ),
            NumberOutput("SUSPECT_COUNT", "Suspect stations"),
        ]

    def compute(self, given: Given) -> Results:
        from ..core.checks.suspects import check_stations
        from ..core.point_layers import station_features

        stations = listed_stations(given, given["FIELDS"])
        reasons = check_stations(stations, read_variables(given, stations.fields), read_terrain(given), given.feedback)
        verdict = {"suspect": (reasons != "").astype(int), "reason": reasons}
        return {
            "OUTPUT_POINTS": station_features(stations, verdict, output_crs(given)),
            "SUSPECT_COUNT": int(verdict["suspect"].sum()),
        }
