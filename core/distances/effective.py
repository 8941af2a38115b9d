"""The effective distances D1 to D6 of Lefèvre et al. (2002), all cases of their equation 7."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError, require_choice
from ..feedback import SILENT, Feedback
from ..sites import Sites
from ..variables import OTHER, Variable
from .space import Plane, Sphere

if TYPE_CHECKING:
    from ..terrain import Terrain

NAMES = ("D1", "D2", "D3", "D4", "D5", "D6")

# The rows of the array that ``Distance.places`` gives. The north-south factor of two places is
# 1 + |difference of LATITUDE| * (sum of PENALTY).
POINT, HEIGHT, LATITUDE, PENALTY = slice(0, 3), 3, 4, 5

_OROGRAPHY_FACTOR = 500.0
_SHORTEST_PARALLEL = math.cos(math.radians(89.0))
_HEIGHT_TERMS = {
    "D2": "the difference in height",
    "D4": "the root of the summed squared height steps along the profile",
    "D5": "the difference in height",
    "D6": "the range of heights along the profile",
}


@dataclass(frozen=True)
class Distance:
    """D² = f_lat² f_NS² (d² + f² h² + f_sea² d_sea²) in km², where ``name`` decides on f_NS and on what h is.

    ``height_factor`` is f; None takes the paper's: 500, or for D2 the variable's. ``north_south`` is the constant
    0.3 of f_NS, and ``mirror`` gives the southern hemisphere the northern one's f_NS. ``latitude_scaling`` sets f_lat
    to 1 / cos(latitude of the site). D4, D6 and the sea term need ``terrain``. No distance is shorter than d.
    """

    name: str = "D5"
    terrain: Terrain | None = None
    height_factor: float | None = None
    north_south: float = 0.3
    sea_factor: float = 0.0
    latitude_scaling: bool = False
    mirror: bool = False
    profile_step_arcmin: float = 5.0
    space: Sphere | Plane = field(default_factory=Sphere)

    def __post_init__(self) -> None:
        require_choice("DISTANCE", self.name, NAMES)
        if not all(0 <= c < math.inf for c in (self.height_factor or 0, self.north_south, self.sea_factor)):
            raise IsoclimeError("A factor of the effective distance is negative or no number. Give 0 or more.")
        if not 0 < self.profile_step_arcmin < math.inf:
            raise IsoclimeError(f"PROFILE_STEP is {self.profile_step_arcmin:g}. Give a step above 0 minutes of arc.")
        if self.terrain is None and self.sea_factor:
            raise IsoclimeError("SEA_FACTOR needs a DEM to find the sea in. Give DEM, or set SEA_FACTOR to 0.")
        if self.terrain is None and self.needs_profile:
            raise IsoclimeError(
                f"DISTANCE={self.name} follows the terrain between two places. Give DEM, or choose D5, which "
                "needs only their heights."
            )

    @property
    def km_per_m(self) -> float:
        """The distance that one metre of height is worth."""
        if self.name not in _HEIGHT_TERMS:
            return 0.0
        usual = OTHER.height_factor if self.name == "D2" else _OROGRAPHY_FACTOR
        return (usual if self.height_factor is None else self.height_factor) / 1000

    @property
    def uses_height(self) -> bool:
        return self.km_per_m > 0

    @property
    def uses_latitude(self) -> bool:
        return self.name not in ("D1", "D2") and self.north_south > 0

    @property
    def follows_relief(self) -> bool:
        return self.name in ("D4", "D6") and self.uses_height

    @property
    def needs_profile(self) -> bool:
        return self.follows_relief or self.sea_factor > 0

    def for_variable(self, variable: Variable) -> Distance:
        if self.name == "D2" and self.height_factor is None:
            return replace(self, height_factor=variable.height_factor)
        return self

    def without_height(self) -> Distance:
        return replace(self, height_factor=0.0)

    def for_sites(self, *sites: Sites, feedback: Feedback = SILENT) -> Distance:
        """This distance, without its height term when some of these have no heights."""
        if not self.uses_height or all(some.elevation_m is not None for some in sites):
            return self
        left = "D3" if self.uses_latitude else "D1"
        feedback.info(f"There are no heights, so {self.name} drops its height term and equals {left}.")
        return self.without_height()

    def straight(self) -> Distance:
        """The nearest relative that reads no profile."""
        return replace(self, name="D5" if self.name in ("D4", "D6") else self.name, sea_factor=0.0)

    def floor(self) -> Distance:
        """A distance that reads no profile and is never longer than this one."""
        return self.straight().without_height() if self.name == "D4" else self.straight()

    def places(self, sites: Sites) -> Array:
        """All that the distance needs to know of each site, as (6, m)."""
        places = np.zeros((6, len(sites)))
        places[POINT] = self.space.points(sites)
        if self.uses_height and sites.elevation_m is not None:
            places[HEIGHT] = sites.elevation_m * self.km_per_m
        places[LATITUDE] = sites.lat_deg
        if self.uses_latitude:
            sine = sites.xyz[:, 2]
            places[PENALTY] = self.north_south / 2 * (1 + (np.abs(sine) if self.mirror else sine))
        return places

    def site_scale(self, places: Array) -> Array:
        """f_lat², which is the same for all stations and so never changes their order."""
        if not self.latitude_scaling:
            return np.ones(places.shape[1:])
        return np.maximum(np.cos(np.radians(places[LATITUDE])), _SHORTEST_PARALLEL) ** -2

    def between(self, sites: Sites, stations: Sites, feedback: Feedback = SILENT) -> Array:
        """The distance in km from every site to every station, (m, n); NaN where a needed height is unknown."""
        distance = self.for_sites(sites, stations)
        a, b = distance.places(sites)[:, :, None], distance.places(stations)[:, None, :]
        if distance.needs_profile:
            from .profiles import Profiles

            a, b = np.broadcast_arrays(a, b)
            squared = Profiles(distance).squared(a.reshape(6, -1), b.reshape(6, -1), feedback=feedback)
            return np.sqrt(squared.reshape(a.shape[1:]) * self.site_scale(a))
        ground_km = self.space.between(a[POINT], b[POINT])
        return north_south_factor(a, b) * np.hypot(ground_km, a[HEIGHT] - b[HEIGHT]) * np.sqrt(self.site_scale(a))

    def describe(self) -> str:
        """A phrase for a methods paragraph."""
        if isinstance(self.space, Plane):
            return "straight-line distance on the map"
        terms = []
        if self.uses_height:
            terms.append(f"{self.km_per_m * 1000:g} times {_HEIGHT_TERMS[self.name]}")
        if self.sea_factor:
            terms.append(f"{self.sea_factor:g} times the length over sea")
        text = "great-circle distance" + (f" added in quadrature to {' and '.join(terms)}" if terms else "")
        if self.uses_latitude:
            mirrored = ", mirrored about the equator" if self.mirror else ""
            text += f", with a north-south penalty of constant {self.north_south:g}{mirrored}"
        if self.latitude_scaling:
            text += ", divided by the cosine of the latitude"
        if self.needs_profile:
            text += f", on profiles sampled every {self.profile_step_arcmin:g} minutes of arc"
        if self.name in _HEIGHT_TERMS and not self.uses_height:
            text += ", without its height term"
        return f"the distance {self.name} of Lefèvre et al. (2002): {text}"


def north_south_factor(a: Array, b: Array) -> Array:
    """f_NS between places that broadcast."""
    return 1 + np.abs(a[LATITUDE] - b[LATITUDE]) * (a[PENALTY] + b[PENALTY])
