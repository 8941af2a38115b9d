"""Sample and fitted variograms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..core.errors import IsoclimeError
from ..core.kriging.settings import Settings
from .shared.algorithm import Algorithm, Declaration, Results
from .shared.given import Given
from .shared.outputs import LayerOutput, NumberOutput, ReportOutput
from .shared.settings import Integer, Number
from .shared.solar import read_solar, solar_parameters
from .shared.stations import (
    dem_input,
    layout_parameters,
    listed_stations,
    read_stations,
    read_terrain,
    sea_choice,
    station_input,
    value_fields,
    variable_choice,
)
from .shared.surface import covariates_input
from .shared.variogram import kriging_arguments, method_parameters, model_parameters

if TYPE_CHECKING:
    from ..core.sites import Stations


class VariogramAlgorithm(Algorithm):
    ID = "variogram"
    TITLE = "Variogram"
    GROUP = "Checks"
    HELP = (
        "Shows how the difference between two stations grows with their distance, and the model that kriging fits "
        "with the same settings. Use it to see how far a station speaks for its surroundings and how noisy the "
        "network is, or to get a nugget, partial sill and range to adjust and hand to kriging."
    )
    TAGS = ("semivariogram", "semivariance", "geostatistics", "kriging", "nugget", "sill", "range", "correlation")

    def declare(self) -> Sequence[Declaration]:
        cutoff = "A third of the network's diagonal when left out. It does not change the fit."
        table = (
            "A row for each column and class of distance: field, distance_km, n (pairs), semivariance, fitted, "
            "and the fit's model, smoothness, nugget, partial_sill and range_km."
        )
        return [
            station_input(),
            value_fields(),
            dem_input(),
            *method_parameters(),
            covariates_input(),
            *model_parameters(),
            Number("CUTOFF", "Longest distance shown (km)", cutoff, minimum=0, advanced=True),
            Integer("BINS", "Classes of distance", "Of equal width.", 15, minimum=1, maximum=1000, advanced=True),
            variable_choice(),
            *layout_parameters(),
            sea_choice(),
            *solar_parameters(),
            ReportOutput("OUTPUT_REPORT", "Variogram report", "One HTML page with each variogram drawn.", main=True),
            LayerOutput("OUTPUT_TABLE", "Variogram table", table, "none", main=True),
            NumberOutput("NUGGET", "Nugget of the first column"),
            NumberOutput("PARTIAL_SILL", "Partial sill of the first column"),
            NumberOutput("RANGE", "Range of the first column (km)"),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        Settings(**kriging_arguments(values.get))
        if values["CUTOFF"] == 0:
            raise IsoclimeError("CUTOFF is 0. Give a distance in km, or leave it out.")

    def compute(self, given: Given) -> Results:
        from ..core.kriging.kriging import Kriging
        from ..core.kriging.report import sample_all, save_report, variogram_table
        from ..core.radiation import as_ratios

        feedback, stations = given.feedback, _stations(given)
        variables, scales = read_solar(given, stations.fields)
        stations = as_ratios(stations, scales, feedback)
        kriging = Kriging(**kriging_arguments(given.get), variables=variables)
        first = kriging.fit(stations, feedback.part(0, 0.5)).variograms_[0]
        results: Results = {"NUGGET": first.nugget, "PARTIAL_SILL": first.partial_sill, "RANGE": first.range_km}
        if given.has("OUTPUT_TABLE", "OUTPUT_REPORT"):
            panels = sample_all(kriging, stations.fields, given["CUTOFF"], given["BINS"], feedback.part(0.5, 0.9))
            results["OUTPUT_TABLE"] = variogram_table(panels)
            if path := given.path("OUTPUT_REPORT"):
                save_report(path, kriging, panels, feedback)
        return results


def _stations(given: Given) -> Stations:
    """Stations without a height are skipped only when height plays a part."""
    from ..core.ground import Ground

    if Settings(**kriging_arguments(given.get)).uses_height:
        stations = read_stations(given, read_terrain(given), given["FIELDS"])
    else:
        stations = listed_stations(given, given["FIELDS"])
    return Ground(None, given["COVARIATES"] or ()).with_covariates(stations, given.feedback)
