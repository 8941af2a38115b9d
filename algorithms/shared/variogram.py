"""The parameters that kriging and the variogram algorithm share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ...core.kriging.settings import LEAST_SMOOTHNESS, MOST_SMOOTHNESS, TRENDS, VARIOGRAMS
from .parameter import Parameter
from .settings import Choice, Number

_METHODS = {
    "ordinary": "an unknown constant mean",
    "simple": "a known mean",
    "universal": "a trend, such as with height",
    "regression": "a regression first, then its residuals",
}
_ARGUMENTS = {
    "METHOD": "method",
    "TREND": "trend",
    "MEAN": "mean",
    "HEIGHT_SCALE": "height_scale",
    "LATITUDE_SCALE": "latitude_scale",
    "VARIOGRAM": "variogram",
    "SMOOTHNESS": "smoothness",
    "NUGGET": "nugget",
    "PARTIAL_SILL": "partial_sill",
    "RANGE": "range_km",
    "NEIGHBOURS": "neighbours",
}


def method_parameters() -> list[Parameter]:
    return [
        Choice("METHOD", "Method", "For temperature in hilly country, choose universal.", _METHODS, "ordinary"),
        Choice(
            "TREND",
            "Trend of the universal and regression methods",
            "auto is height where heights are known, else position. Covariate rasters are added to any choice; "
            "'covariates' takes them alone.",
            TRENDS,
            "auto",
            advanced=True,
        ),
    ]


def model_parameters() -> list[Parameter]:
    return [
        Choice(
            "VARIOGRAM",
            "Variogram model",
            "auto takes the model under which the data are likeliest.",
            VARIOGRAMS,
            "auto",
        ),
        Number(
            "SMOOTHNESS",
            "Smoothness of the Matérn model",
            "gstat's kappa: 0.5 is the exponential model, and more is smoother. Fitted when left out.",
            minimum=LEAST_SMOOTHNESS,
            maximum=MOST_SMOOTHNESS,
            advanced=True,
        ),
        Number(
            "HEIGHT_SCALE",
            "Distance that a km of height counts as (km)",
            "Makes stations at another height count as further away. 100 to 500 suits climate; 0 ignores height.",
            0.0,
            minimum=0,
            advanced=True,
        ),
        Number(
            "LATITUDE_SCALE",
            "Extra weight of north-south distance",
            "With a value s, a km north or south counts as √(1 + s²) km.",
            0.0,
            minimum=0,
            advanced=True,
        ),
    ]


def kriging_arguments(value_of: Callable[[str], Any]) -> dict[str, Any]:
    """The arguments of ``Kriging`` among an algorithm's parameters."""
    return {argument: value_of(name) for name, argument in _ARGUMENTS.items() if value_of(name) is not None}
