"""Shepard's method on the sphere."""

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
from .shared.settings import Flag, Number
from .shared.surface import MapInputs

if TYPE_CHECKING:
    from ..core.estimator import Estimator


class ShepardAlgorithm(WeightedMeanAlgorithm):
    ID = "shepard"
    TITLE = "Shepard's method on the sphere"
    LAYER_SUFFIX = " (Shepard)"
    HELP = (
        "Inverse-distance weighting of 4 to 10 stations that gives clusters less weight and carries slopes through "
        "the stations, with all distances and angles taken on the sphere (Willmott, Rowe and Philpot 1985).\n\n"
        "Choose it for continents and the globe, or to match data sets made this way. It honours every station, "
        "and with slopes may pass their range by a tenth."
    )
    TAGS = ("idw", "willmott", "spheremap", "angular distance weighting", "interpolation", "global")

    def own_parameters(self) -> Sequence[Parameter]:
        return [
            distance_choice("D1"),
            Flag("SLOPES", "Use slopes", "Without them the map is flat at every station.", True),
            Number(
                "EPSILON",
                "Take stations' own values within (m)",
                "A place this close to stations gets their mean.",
                1.0,
                minimum=0,
                advanced=True,
            ),
            *distance_constants(),
        ]

    def estimator(self, given: Given, inputs: MapInputs) -> Estimator:
        from ..core.shepard.method import Shepard

        distance = read_distance(given, inputs.terrain)
        return Shepard(distance, given["SLOPES"], given["EPSILON"] / 1000, variables=inputs.variables)
