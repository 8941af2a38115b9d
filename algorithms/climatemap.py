"""The automatic climate map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .shared.given import Given
from .shared.parameter import Parameter
from .shared.settings import Flag
from .shared.surface import MapInputs, SurfaceAlgorithm, covariates_input

if TYPE_CHECKING:
    from ..core.estimator import Estimator


class ClimateMapAlgorithm(SurfaceAlgorithm):
    ID = "climatemap"
    TITLE = "Climate map (automatic)"
    HELP = (
        "Start here. Pick the stations, one or more columns and a DEM, and get the most accurate map that isoclime "
        "can make, with its expected error. There is nothing to tune: it is kriging that learns from the stations how "
        "the values change with height, relief and the sea, how far they reach, and how noisy they are. The log says "
        "what it found.\n\n"
        "Choose Kriging to set a variogram yourself, and Gravity or Shepard to repeat those published methods."
    )
    TAGS = ("interpolation", "temperature", "precipitation", "kriging", "elevation", "lapse rate", "stations", "DEM")
    INTERVAL_AT_POINTS = True
    FITS_LAPSE_RATE = True

    def own_parameters(self) -> Sequence[Parameter]:
        exact = (
            "The map takes each station's value at its position, in a small spot around it. Otherwise it smooths out "
            "what is peculiar to a station's own site, which is more accurate everywhere else."
        )
        return [covariates_input(), Flag("EXACT", "Honour the stations exactly", exact, False, advanced=True)]

    def estimator(self, given: Given, inputs: MapInputs) -> Estimator:
        from ..core.climate.climatemap import ClimateMap

        return ClimateMap(inputs.terrain, inputs.variables, given["EXACT"])
