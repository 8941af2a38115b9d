"""The error of an estimate against the effective distance of its stations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from .shared.algorithm import Algorithm, Declaration, Results
from .shared.distance import check_distance, distance_choice, distance_constants, read_distance, read_network
from .shared.given import Given
from .shared.outputs import LayerOutput, ReportOutput
from .shared.solar import read_solar, solar_parameters
from .shared.stations import (
    dem_input,
    layout_parameters,
    read_terrain,
    sea_choice,
    station_input,
    value_fields,
    variable_choice,
)


class ErrorByDistanceAlgorithm(Algorithm):
    ID = "errorbydistance"
    TITLE = "Error against distance"
    GROUP = "Checks"
    HELP = (
        "Estimates each station from those in a ring round it, for rings of growing effective distance, and gives the "
        "bias and RMSE of each ring (Lefèvre et al. 2002, figure 3).\n\n"
        "Choose it to learn how far a station's value carries, and so how dense a network must be."
    )
    TAGS = ("error", "distance", "network density", "representativeness", "rings")

    def declare(self) -> Sequence[Declaration]:
        return [
            station_input(),
            value_fields(),
            dem_input(),
            distance_choice("D5"),
            *distance_constants(),
            variable_choice(),
            *layout_parameters(),
            sea_choice(),
            *solar_parameters(),
            LayerOutput(
                "OUTPUT_TABLE",
                "Error by distance",
                "A row for each ring and column: distance_km, n (stations estimated), bias, rmse, field.",
                "none",
                main=True,
            ),
            ReportOutput("OUTPUT_REPORT", "Report on error by distance", "One HTML page with the curves.", main=True),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        check_distance(values)

    def compute(self, given: Given) -> Results:
        from ..core.distances.ring_report import curve_page, curve_table
        from ..core.distances.rings import error_by_distance
        from ..core.radiation import as_ratios

        terrain = read_terrain(given)
        stations = read_network(given, terrain, given["FIELDS"])
        distance = read_distance(given, terrain).for_sites(stations.sites, feedback=given.feedback)
        variables, scales = read_solar(given, stations.fields)
        stations = as_ratios(stations, scales, given.feedback)
        curves = error_by_distance(stations, distance, variables, given.feedback.part(0, 0.9))
        if path := given.path("OUTPUT_REPORT"):
            curve_page(stations.fields, curves, distance.for_variable(variables[0]), given.feedback).save(path)
        return {"OUTPUT_TABLE": curve_table(stations.fields, curves)} if given.has("OUTPUT_TABLE") else {}
