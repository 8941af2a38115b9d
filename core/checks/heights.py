"""Heights that the DEM contradicts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..sites import METRES_PER_FOOT, Stations
from ..sphere import KM_PER_DEGREE
from ..terrain import Terrain
from .values import ColumnCheck, Finding

# Positions are commonly rounded to a hundredth of a degree, or to a minute.
_POSITION_ERROR_KM = 1.5
_FAR_OFF_M = 1300.0


class Surroundings:
    """The ground that a station may really stand on, given a rounded position and a DEM's smoothing."""

    def __init__(self, terrain: Terrain) -> None:
        self.terrain = terrain
        self._reach_deg = max(terrain.grid.cell_km, _POSITION_ERROR_KM) / KM_PER_DEGREE
        # Peaks and gorges that a cell's mean hides.
        self.slack_m = min(150 + 30 * terrain.grid.cell_km, 600)

    def around(self, lon_deg: Array, lat_deg: Array) -> tuple[Array, Array, Array]:
        """The height under each position, and the lowest and highest near it; NaN off the DEM."""
        east, north = (steps.ravel() * self._reach_deg for steps in np.meshgrid([0, -1, 1], [0, -1, 1]))
        lon = lon_deg[:, None] + east / np.maximum(np.cos(np.radians(lat_deg)), 0.05)[:, None]
        heights_m = self.terrain.height.at(lon, np.clip(lat_deg[:, None] + north, -90, 90))
        return heights_m[:, 0], np.fmin.reduce(heights_m, axis=1), np.fmax.reduce(heights_m, axis=1)

    def offshore(self, lon_deg: Array, lat_deg: Array) -> Array:
        """Whether there is nothing but sea for some 20 km."""
        if not self.terrain.may_have_sea:
            return np.zeros(len(lon_deg), dtype=bool)
        east, north = (steps.ravel() for steps in np.meshgrid(*[np.linspace(-0.2, 0.2, 5)] * 2))
        lon = lon_deg[:, None] + east / np.maximum(np.cos(np.radians(lat_deg)), 0.05)[:, None]
        return (self.terrain.sea.at(lon, np.clip(lat_deg[:, None] + north, -90, 90)) > 0.999).all(axis=1)

    def allows(self, lon_deg: Array, lat_deg: Array, heights_m: Array) -> Array:
        under, lowest, highest = self.around(lon_deg, lat_deg)
        slack_m = self.slack_m + (highest - lowest) / 2
        beyond = (heights_m > highest + slack_m) | (heights_m < lowest - slack_m)
        return ~(beyond | (np.abs(heights_m - under) > _FAR_OFF_M))


def height_findings(
    stations: Stations, surroundings: Surroundings, columns: Sequence[ColumnCheck], feedback: Feedback
) -> list[Finding]:
    """A summit that a coarse DEM misses is cleared when its own values bear its height out."""
    sites = stations.sites
    if sites.elevation_m is None:
        return []
    heights_m = sites.elevation_m
    under, lowest, highest = surroundings.around(sites.lon_deg, sites.lat_deg)
    if unchecked := int(np.isnan(under).sum()):
        feedback.info(f"The DEM does not cover {unchecked} of the stations, whose heights are not checked against it.")
    converted_m = heights_m * METRES_PER_FOOT
    fits_as_feet = (converted_m > 0.7 * lowest - 30) & (converted_m < 1.2 * highest + 30)
    in_feet = fits_as_feet & (heights_m > 1.5 * highest + surroundings.slack_m / 2)
    odd = np.flatnonzero(in_feet | ~surroundings.allows(sites.lon_deg, sites.lat_deg, heights_m))
    if in_feet.sum() > len(heights_m) / 2:
        feedback.warn("The heights as a whole seem to be in feet. Multiply them by 0.3048.")
    return [
        (
            int(i),
            f"height is {heights_m[i]:.0f} m where the DEM has {lowest[i]:.0f} to {highest[i]:.0f} m"
            + (": it would fit as feet" if in_feet[i] else ""),
        )
        for i in odd
        if not _borne_out(i, sites.xyz[i], heights_m[i], under[i], columns)
    ]


def _borne_out(station: int, xyz: Array, stated_m: float, dem_m: float, columns: Sequence[ColumnCheck]) -> bool:
    if not columns:
        return False
    stated, by_dem = np.array([[c.surprise_at(station, xyz, height) for c in columns] for height in (stated_m, dem_m)])
    known = np.isfinite(stated + by_dem)
    return bool(
        known.any() and np.mean(stated[known] ** 2) < 4 and np.mean(by_dem[known] ** 2 - stated[known] ** 2) > 9
    )
