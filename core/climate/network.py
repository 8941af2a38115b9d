"""The size and density of a network, judged so that a few misplaced stations do not set them."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..sites import Sites
from ..sphere import EARTH_RADIUS_KM

_MOST_STRAYS = 4


def without_strays(stations: Sites) -> Sites:
    """All but the few that lie ten times further from the centre than the others do."""
    distances = np.linalg.norm(stations.xyz - stations.xyz.mean(axis=0), axis=1)
    strays = distances > 10 * np.median(distances)
    return stations.take(~strays) if strays.sum() <= _MOST_STRAYS else stations


def width_km(stations: Sites) -> float:
    return 2 * EARTH_RADIUS_KM * float(np.linalg.norm(stations.xyz - stations.xyz.mean(axis=0), axis=1).max())


def spacing_km(stations: Sites) -> float:
    """The usual distance from a station to the fourth nearest other spot, or more where most crowd in towns."""
    spots = np.unique((stations.xyz * EARTH_RADIUS_KM).round(2), axis=0)
    if len(spots) < 2:
        return 1.0
    distances_km = np.sort(isolation(spots))
    # The root mean square follows the area that is covered.
    settled_km = distances_km[: max(len(spots) - _MOST_STRAYS, 1)]
    return float(max(np.median(distances_km), np.sqrt(np.mean(settled_km**2)) / 2))


def isolation(points: Array) -> Array:
    """The distance from each point to the fourth nearest other."""
    return cKDTree(points).query(points, [min(5, len(points))])[0][:, 0]
