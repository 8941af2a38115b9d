"""What planar interpolation in a projection would get wrong."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from .shared.algorithm import Algorithm, Declaration, Results
from .shared.contouring import level_parameters, read_levels
from .shared.given import Given
from .shared.outputs import LayerOutput, NumberOutput, RasterOutput
from .shared.settings import Flag
from .shared.stations import (
    layout_parameters,
    listed_stations,
    read_variables,
    station_input,
    value_fields,
    variable_choice,
)
from .shared.where import check_grid, grid_parameters, read_grid, read_mask


class ProjectionErrorAlgorithm(Algorithm):
    ID = "projectionerror"
    TITLE = "Error of interpolating in a projection"
    GROUP = "Checks"
    HELP = (
        "Maps your stations twice by Shepard's method: on the sphere, and with the outputs' CRS taken as flat, as "
        "most tools do (Willmott, Rowe and Philpot 1985). The difference is due to the projection alone.\n\n"
        "Choose it to judge whether a planar map, yours or a published one, can be trusted."
    )
    TAGS = ("projection", "distortion", "planar", "sphere", "willmott", "shepard")

    def declare(self) -> Sequence[Declaration]:
        return [
            station_input(),
            value_fields(),
            *grid_parameters(crs_advanced=False),
            Flag("SLOPES", "Use Shepard's slopes", "For both maps.", True, advanced=True),
            variable_choice(),
            *level_parameters(advanced=True),
            *layout_parameters(),
            RasterOutput(
                "OUTPUT", "Planar minus spherical", "One band for each value column.", main=True, style="difference"
            ),
            LayerOutput(
                "OUTPUT_CONTOURS",
                "Isolines of both maps",
                "With the columns field, level and space, which is spherical or planar.",
                "line",
                main=True,
                style="contours",
            ),
            NumberOutput("MAX_ERROR", "Largest difference, without its sign"),
            NumberOutput("RMS_ERROR", "Root-mean-square difference over the cells"),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        check_grid(values)
        read_levels(values)

    def compute(self, given: Given) -> Results:
        from ..core.projection_error import projection_error
        from ..core.rasters.writing import save_raster

        feedback = given.feedback
        stations = listed_stations(given, given["FIELDS"])
        grid, variables = read_grid(given, stations.sites, None), read_variables(given, stations.fields)
        maps = projection_error(stations, grid, given["SLOPES"], read_mask(given), variables, feedback.part(0, 0.8))
        results: Results = dict(zip(("MAX_ERROR", "RMS_ERROR"), maps.summary(feedback)))
        if path := given.path("OUTPUT"):
            save_raster(maps.difference(), path, given.provenance())
        if given.has("OUTPUT_CONTOURS"):
            results["OUTPUT_CONTOURS"] = maps.contours(read_levels(given), feedback.part(0.8, 1))
        name = stations.fields[0]
        given.titles.update(OUTPUT=f"{name} planar minus spherical", OUTPUT_CONTOURS=f"{name} isolines of both")
        return results
