"""How the anomalies of two places go together. The curves are part of the model file's format."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...kriging.curves import Curve
from ...sites import Sites
from ...sphere import EARTH_RADIUS_KM

_NEAR, _FAR, _LAYER = Curve("exponential"), Curve("matern", 1.5), Curve("gaussian")
_LAYER_KM = 1.5


@dataclass(frozen=True)
class Covariance:
    """A sum of three terms, in units of the local spread.

    The near term is exponential on the chord and the height, a kilometre of which counts as ``height_scale`` km. The
    far term is a Matérn 3/2 on the chord. The layer term depends on height alone: lapse rates that vary by date.
    ``nugget`` is the noise of an ordinary station.
    """

    nugget: float
    near_sill: float
    near_km: float
    height_scale: float
    far_sill: float
    far_km: float
    layer_sill: float

    @property
    def sill(self) -> float:
        return self.near_sill + self.far_sill + self.layer_sill

    def at(self, chord_km: Array, rise_km: Array) -> Array:
        near = _NEAR(np.sqrt(chord_km**2 + (self.height_scale * rise_km) ** 2) / self.near_km)
        far, layer = _FAR(chord_km / self.far_km), _LAYER(np.abs(rise_km) / _LAYER_KM)
        return self.near_sill * near + self.far_sill * far + self.layer_sill * layer

    def between(self, first: Array, second: Array) -> Array:
        """For two arrays of ``places`` that broadcast."""
        return self.at(*separation(first, second))


def places(sites: Sites) -> Array:
    """(m, 4) in km: three axes through the Earth, and the height, 0 where it plays no part."""
    height_km = np.zeros(len(sites)) if sites.elevation_m is None else sites.elevation_m / 1000
    return np.column_stack([sites.xyz * EARTH_RADIUS_KM, height_km])


def separation(first: Array, second: Array) -> tuple[Array, Array]:
    """Chord and difference in height, in km."""
    squares = sum((first[..., axis] - second[..., axis]) ** 2 for axis in range(3))
    return np.sqrt(squares), first[..., 3] - second[..., 3]
