"""The base of the algorithms that make a surface: all that they share but the estimator."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...core.errors import IsoclimeError
from .algorithm import Algorithm, Declaration, Results
from .bounds import bound_parameters, check_bounds
from .contouring import contour_outputs, level_parameters, read_levels
from .given import Given
from .inputs import RasterListInput
from .outputs import LayerOutput, NumberOutput, RasterOutput, ReportOutput
from .parameter import Parameter
from .settings import Flag, Number
from .solar import solar_parameters
from .stations import dem_input, layout_parameters, sea_choice, station_input, value_fields, variable_choice
from .where import check_grid, grid_parameters, target_parameters

if TYPE_CHECKING:
    from ...core.estimator import Estimator
    from ...core.sites import Stations
    from ...core.terrain import Terrain
    from ...core.variables import Variable


@dataclass(frozen=True)
class MapInputs:
    """What an estimator may be set up from. The stations have no heights when the map is made without."""

    stations: Stations
    terrain: Terrain | None
    variables: tuple[Variable, ...]


def covariates_input() -> Parameter:
    text = "Rasters of anything that may explain the values, such as satellite temperature. Each gives its first band."
    return RasterListInput("COVARIATES", "Covariate rasters", text, optional=True, advanced=True)


class SurfaceAlgorithm(Algorithm):
    GROUP = "Maps"
    # Ends the layers' names, so that maps of one column by several methods can be told apart.
    LAYER_SUFFIX = ""
    # Whether OUTPUT_POINTS gets the ends of the 90 % interval.
    INTERVAL_AT_POINTS = False
    # Whether the method finds a lapse rate itself, which a fixed LAPSE_RATE must then replace.
    FITS_LAPSE_RATE = False

    def own_parameters(self) -> Sequence[Parameter]:
        raise NotImplementedError

    def estimator(self, given: Given, inputs: MapInputs) -> Estimator:
        """A new estimator, not yet fitted."""
        raise NotImplementedError

    def uses_height(self, given: Given) -> bool:
        """False when these settings ignore height, so that stations and cells without one are kept."""
        return True

    def declare(self) -> Sequence[Declaration]:
        return [
            station_input(),
            value_fields(),
            dem_input(),
            *self.own_parameters(),
            *grid_parameters(),
            *target_parameters(),
            variable_choice(),
            *_adjustment_parameters(),
            *level_parameters(advanced=True),
            *layout_parameters(),
            sea_choice(),
            *solar_parameters(),
            Flag("VALIDATE", "Cross-validate", "Estimate each station without itself, and score.", True, advanced=True),
            *self._outputs(),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        check_grid(values)
        if values["OUTPUT_POINTS"] is not None and values["TARGETS"] is None:
            raise IsoclimeError("OUTPUT_POINTS needs TARGETS, the points to estimate at. Give them, or skip it.")
        if values["OUTPUT_CONTOURS"] is not None or values["OUTPUT_BANDS"] is not None:
            read_levels(values)
        check_bounds(values)

    def compute(self, given: Given) -> Results:
        from .surface_run import SurfaceRun

        return SurfaceRun(self, given).results()

    def _outputs(self) -> list[Declaration]:
        interval = "; _lo and _hi end the 90 % interval" if self.INTERVAL_AT_POINTS else ""
        return [
            RasterOutput("OUTPUT", "Map", "One band for each value column.", main=True, style="surface"),
            RasterOutput(
                "OUTPUT_ERROR",
                "Expected error",
                "One standard deviation of a new measurement in each cell, noise included, in the values' units.",
                main=self.INTERVAL_AT_POINTS,
                style="error",
            ),
            *contour_outputs(main=False),
            ReportOutput("OUTPUT_REPORT", "Map report", "One HTML page with the map, its errors and its method."),
            LayerOutput(
                "OUTPUT_RESIDUALS",
                "Errors at the stations",
                "A point for each station and column: id, field, observed, estimate (made without it), error.",
                "point",
                style="residuals",
                advanced=True,
            ),
            LayerOutput(
                "OUTPUT_POINTS",
                "Estimates at points",
                f"TARGETS with their columns, plus estimates and errors in columns ending in _est and _se{interval}.",
                "point",
                advanced=True,
            ),
            NumberOutput("RMSE", "Leave-one-out root-mean-square error"),
            NumberOutput("BIAS", "Leave-one-out mean error"),
            NumberOutput("MAE", "Leave-one-out mean absolute error"),
        ]


def _adjustment_parameters() -> list[Parameter]:
    return [
        Number(
            "LAPSE_RATE",
            "Fixed fall with height (per km)",
            "6.5 for temperature in the standard atmosphere; 0 turns a fitted height dependence off.",
            advanced=True,
        ),
        *bound_parameters(),
        Number(
            "MAX_DISTANCE",
            "Blank beyond this distance from stations (km)",
            "Places further than this from every station get no estimate.",
            minimum=0,
            advanced=True,
        ),
    ]
