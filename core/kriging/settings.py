"""What a user may say about kriging. Whatever is None is fitted."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..errors import IsoclimeError, require_choice

METHODS = ("ordinary", "simple", "universal", "regression")
TRENDS = ("auto", "height", "position", "height_position", "covariates")
VARIOGRAMS = ("auto", "exponential", "spherical", "gaussian", "matern")
LEAST_SMOOTHNESS, MOST_SMOOTHNESS = 0.2, 10.0
MOST_NEIGHBOURS, MOST_IN_ONE_SYSTEM = 1_000, 5_000
MOST_STATIONS = 250_000


@dataclass(frozen=True)
class Settings:
    """The arguments of ``Kriging``, checked. It imports no numpy, so a dialog can check them too."""

    method: str = "ordinary"
    trend: str = "auto"
    mean: float | None = None
    height_scale: float = 0.0
    latitude_scale: float = 0.0
    variogram: str = "auto"
    smoothness: float | None = None
    nugget: float | None = None
    partial_sill: float | None = None
    range_km: float | None = None
    neighbours: int | None = None

    def __post_init__(self) -> None:
        require_choice("METHOD", self.method, METHODS)
        require_choice("TREND", self.trend, TRENDS)
        require_choice("VARIOGRAM", self.variogram, VARIOGRAMS)
        _within("MEAN", self.mean, -1e30, 1e30)
        _within("HEIGHT_SCALE", self.height_scale, 0, 1e6)
        _within("LATITUDE_SCALE", self.latitude_scale, 0, 1e6)
        _within("SMOOTHNESS", self.smoothness, LEAST_SMOOTHNESS, MOST_SMOOTHNESS)
        _within("NUGGET", self.nugget, 0, 1e60)
        _within("PARTIAL_SILL", self.partial_sill, 0, 1e60)
        _within("RANGE", self.range_km, 1e-6, 1e9)
        _within("NEIGHBOURS", self.neighbours, 1, math.inf)
        if self.nugget == 0 and self.partial_sill == 0:
            raise IsoclimeError("NUGGET and PARTIAL_SILL are both 0. Give one of them a variance, or leave it out.")

    @property
    def has_trend(self) -> bool:
        return self.method in ("universal", "regression")

    @property
    def height_setting(self) -> str | None:
        """The setting that cannot do without heights, as a user would write it."""
        if self.has_trend and self.trend in ("height", "height_position"):
            return f"TREND={self.trend}"
        return "HEIGHT_SCALE" if self.height_scale else None

    @property
    def uses_height(self) -> bool:
        return self.height_setting is not None or (self.has_trend and self.trend == "auto")

    @property
    def has_scaled_axes(self) -> bool:
        return self.height_scale > 0 or self.latitude_scale > 0

    @property
    def numbers_given(self) -> int:
        """How many of nugget, partial sill and range need no fitting."""
        return sum(number is not None for number in (self.nugget, self.partial_sill, self.range_km))


def _within(name: str, number: float | None, least: float, most: float) -> None:
    if number is not None and not least <= number <= most:
        allowed = f"{least:g} or more" if number < least else f"a number from {least:g} to {most:g}"
        raise IsoclimeError(f"{name} is {number:g}. Give {allowed}, or leave it out.")
