"""Kriging on the sphere."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..core.errors import IsoclimeError
from ..core.kriging.settings import Settings
from .shared.given import Given
from .shared.parameter import Parameter
from .shared.settings import Integer, Number
from .shared.surface import MapInputs, SurfaceAlgorithm, covariates_input
from .shared.variogram import kriging_arguments, method_parameters, model_parameters

if TYPE_CHECKING:
    from ..core.estimator import Estimator


class KrigingAlgorithm(SurfaceAlgorithm):
    ID = "kriging"
    TITLE = "Kriging"
    LAYER_SUFFIX = " (kriging)"
    HELP = (
        "Simple, ordinary, universal and regression kriging on the sphere, with a standard error for every cell. "
        "Choose it when the method must be a textbook one, or to use a variogram of your own; the climate map is "
        "usually more accurate. Whatever part of the variogram you leave out is fitted. Height enters only through "
        "the universal and regression methods, or through the height scale."
    )
    TAGS = ("interpolation", "geostatistics", "variogram", "external drift", "ordinary", "universal", "regression")
    FITS_LAPSE_RATE = True

    def own_parameters(self) -> Sequence[Parameter]:
        fitted = "Fitted when left out."
        return [
            *method_parameters(),
            covariates_input(),
            Number("MEAN", "Mean for simple kriging", "The stations' average when left out.", advanced=True),
            *model_parameters(),
            Number(
                "NUGGET",
                "Nugget (units squared)",
                f"The stations' noise. 0 honours each station exactly; more smooths. {fitted}",
                minimum=0,
                advanced=True,
            ),
            Number(
                "PARTIAL_SILL", "Partial sill (units squared)", f"Sill less nugget. {fitted}", minimum=0, advanced=True
            ),
            Number(
                "RANGE",
                "Range (km)",
                f"As in gstat: correlation ends at 1 range if spherical, 1.7 if Gaussian, 3 if exponential. {fitted}",
                minimum=0,
                advanced=True,
            ),
            Integer(
                "NEIGHBOURS",
                "Use only the nearest so many stations",
                "A moving neighbourhood, as in other tools: slower, and it leaves seams. Best left out.",
                minimum=1,
                advanced=True,
            ),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        super().check(values)
        settings = Settings(**kriging_arguments(values.get))
        if values["LAPSE_RATE"] is not None and settings.height_setting:
            raise IsoclimeError(f"LAPSE_RATE and {settings.height_setting} both say how height counts. Give only one.")

    def uses_height(self, given: Given) -> bool:
        return Settings(**kriging_arguments(given.get)).uses_height

    def estimator(self, given: Given, inputs: MapInputs) -> Estimator:
        from ..core.kriging.kriging import Kriging

        return Kriging(**kriging_arguments(given.get), variables=inputs.variables)
