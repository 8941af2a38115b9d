"""The automatic climate map: a Gaussian process on position, height and terrain that sets itself up."""

from .climatemap import ClimateMap

__all__ = ["ClimateMap"]
