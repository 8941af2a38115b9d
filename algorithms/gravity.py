"""Inverse-distance and nearest-neighbour maps on an effective distance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .shared.distance import (
    WeightedMeanAlgorithm,
    distance_choice,
    distance_constants,
    read_distance,
)
from .shared.given import Given
from .shared.parameter import Parameter
from .shared.settings import Choice, Integer, Number
from .shared.surface import MapInputs

if TYPE_CHECKING:
    from ..core.estimator import Estimator


class GravityAlgorithm(WeightedMeanAlgorithm):
    ID = "gravity"
    TITLE = "Inverse distance (gravity)"
    LAYER_SUFFIX = " (gravity)"
    HELP = (
        "A weighted mean of the nearest stations, where 'near' may also mean at a like height and latitude "
        "(Lefèvre et al. 2002). With one neighbour it is the nearest-neighbour method.\n\n"
        "Choose it for a quick map that honours every station and never leaves their range. It cannot reach summits "
        "colder than any station unless you give a lapse rate; Climate map is usually more accurate."
    )
    TAGS = ("idw", "inverse distance", "nearest neighbour", "thiessen", "interpolation", "effective distance")

    def own_parameters(self) -> Sequence[Parameter]:
        return [
            distance_choice("D5"),
            Integer(
                "NEIGHBOURS",
                "Number of neighbours",
                "1 gives the nearest station's value. Stations tied with the last one count too.",
                6,
                minimum=1,
                maximum=1000,
            ),
            Number(
                "POWER",
                "Power of the distance",
                "Weights fall with distance to this power. A lower one gives fewer bull's-eyes.",
                2.0,
                minimum=0,
                maximum=100,
                advanced=True,
            ),
            Number(
                "RADIUS",
                "Search radius (km)",
                "Only stations within this distance along the ground count.",
                2000.0,
                minimum=0,
                advanced=True,
            ),
            Choice(
                "FALLBACK",
                "Where no station is within the radius",
                "zonal takes the mean of the stations within 5° of the latitude, as the paper does.",
                {"nodata": "leave blank", "zonal": "mean of the latitude"},
                "nodata",
                advanced=True,
            ),
            *distance_constants(),
        ]

    def estimator(self, given: Given, inputs: MapInputs) -> Estimator:
        from ..core.gravity import Gravity

        distance, neighbours = read_distance(given, inputs.terrain), given["NEIGHBOURS"]
        return Gravity(distance, neighbours, given["POWER"], given["RADIUS"], given["FALLBACK"], inputs.variables)
