"""Daily or monthly grids, or series at points."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..core.errors import IsoclimeError
from ..core.rasters.library import import_gdal
from .shared.algorithm import Algorithm, Declaration, Results
from .shared.bounds import bound_parameters, check_bounds
from .shared.given import Given
from .shared.inputs import FileInput, RasterInput
from .shared.outputs import Destination, LayerOutput, RasterOutput
from .shared.parameter import Call
from .shared.series import check_period, period_parameters, series_field, series_input, series_layout_parameters
from .shared.settings import Choice, Text
from .shared.stations import dem_input, layout_parameters, sea_choice, station_input, variable_choice
from .shared.where import check_grid, grid_parameters, target_parameters

_TIME_STEPS = {
    "same": "as the series",
    "month": "months",
    "year": "calendar years",
    "monthly_normals": "the mean January, February, ... over the years",
    "annual_normal": "the mean year",
}


class _DatedRasterOutput(RasterOutput):
    def take(self, call: Call) -> Destination | None:
        place = super().take(call)
        ending = None if place is None else Path(str(place.path)).suffix.lower()
        if ending == ".nc":
            # This thread will load the result, and must not flood the terminal with HDF5's remarks either.
            import_gdal()
        if place is not None and ending not in (".nc", ".tif", ".tiff"):
            raise IsoclimeError(f"{self.name} '{place.path}' is in no format that keeps dates. End it in .nc or .tif.")
        return place


class SeriesGridAlgorithm(Algorithm):
    ID = "seriesgrid"
    TITLE = "Grid series"
    GROUP = "Series"
    HELP = (
        "Turns daily or monthly station series into a grid for every date, or into series at points, each with its "
        "error. It also gives months, years and means over many years. Choose it over a map for each date: long "
        "series know the terrain's effect and the correlations better, and stations that open or close cause no false "
        "steps. Precipitation keeps its dry days.\n\nWithout a model, one is fitted on the whole table first. "
        "Save as .nc for xarray and cdo, or as .tif for a band per date; both follow the time slider."
    )
    TAGS = ("series", "gridding", "NetCDF", "MISH", "daily", "monthly", "normals", "satellite", "radar", "Dask")

    def declare(self) -> Sequence[Declaration]:
        return [
            station_input(),
            series_input(),
            series_field(),
            dem_input(),
            FileInput(
                "MODEL",
                "Series model",
                "From 'Model the climate from series'. Left out, one is fitted first.",
                optional=True,
            ),
            *period_parameters(),
            Choice(
                "TIME_STEP",
                "Time step of the result",
                "Precipitation and sunshine are summed, the rest averaged. A station's monthly total needs every day, "
                "and its mean may lack 10 days, 4 of them in a row.",
                _TIME_STEPS,
                "same",
            ),
            *grid_parameters(advanced=True),
            *target_parameters(),
            *_advanced_parameters(),
            variable_choice(),
            *series_layout_parameters(),
            *layout_parameters(),
            sea_choice(),
            *_outputs(),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        check_period(values)
        check_grid(values)
        if values["OUTPUT_TABLE"] is not None and values["TARGETS"] is None:
            raise IsoclimeError("OUTPUT_TABLE needs TARGETS, the points to estimate at. Give them, or skip it.")
        check_bounds(values)

    def compute(self, given: Given) -> Results:
        from .shared.series_run import SeriesRun

        return SeriesRun(given).results()


def _advanced_parameters() -> list[Declaration]:
    return [
        RasterInput(
            "BACKGROUND",
            "Background (satellite, radar, forecast)",
            "NetCDF with a time axis, or a raster whose bands are named by their dates. Its weight is learnt from the "
            "stations, and is zero if it does not help.",
            optional=True,
            advanced=True,
        ),
        *bound_parameters(),
        Text(
            "UNIT_LABEL",
            "Unit to write into the files",
            "Such as hPa; nothing is converted. Left out: degC or K for temperature, mm for precipitation.",
            advanced=True,
        ),
        Text(
            "SCHEDULER",
            "Address of a Dask scheduler",
            "Such as tcp://host:8786, to work on its machines. Use only one that you trust: it can run code on yours.",
            advanced=True,
        ),
    ]


def _outputs() -> list[Declaration]:
    return [
        _DatedRasterOutput(
            "OUTPUT", "Grids", "CF NetCDF (.nc), or a GeoTIFF with a band for each date.", main=True, style="surface"
        ),
        _DatedRasterOutput(
            "OUTPUT_ERROR",
            "Expected error",
            "One standard deviation of a new measurement in each cell on each date, in the values' units.",
            style="error",
        ),
        _DatedRasterOutput(
            "OUTPUT_REPRESENTATIVITY",
            "Representativity",
            "1 - expected error / standard deviation in time: how much of the weather the stations catch.",
            style="share",
            advanced=True,
        ),
        LayerOutput(
            "OUTPUT_TABLE",
            "Series at the points",
            "For TARGETS: id, date, estimate, se, representativity, and the number of stations reporting.",
            "none",
            advanced=True,
        ),
    ]
