"""Makes a smoothing map pass through its stations."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..feedback import SILENT, Feedback
from ..kriging.covariance import Stationary
from ..kriging.curves import Curve
from ..kriging.patches import solve
from ..kriging.problem import Places, Problem
from ..sites import Sites, Stations
from ..sphere import EARTH_RADIUS_KM

_RANGE_IN_SPACINGS = 0.12
# Lets stations at one spot share it: the map takes their mean.
_NOISE = 1e-9


class Remainder:
    """What the map leaves of each station's value, spread over a small spot around it by simple kriging."""

    def __init__(self, stations: Stations, remainders: Array, spacing_km: float, kept_bytes: int) -> None:
        covariance = Stationary(Curve("exponential"), _RANGE_IN_SPACINGS * spacing_km / EARTH_RADIUS_KM)
        noise = np.full(len(stations), _NOISE)
        problem = Problem(covariance, _places(stations.sites), remainders[:, None], noise, stations.spots())
        self._solver = solve(problem, kept_bytes=kept_bytes)

    def at(self, sites: Sites, feedback: Feedback = SILENT) -> Array:
        return self._solver.predict(_places(sites), False, feedback, False).mean[:, 0]

    def left_out(self, feedback: Feedback = SILENT) -> Array:
        return np.nan_to_num(self._solver.leave_one_out(feedback).mean[:, 0])


def _places(sites: Sites) -> Places:
    return Places(sites.xyz, sites.xyz, np.zeros((len(sites), 0)))
