"""Give every station a height, or none of them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .arrays import Array
from .errors import IsoclimeError
from .feedback import SILENT, Feedback
from .sites import METRES_PER_FOOT, Sites, Stations
from .terrain import Terrain
from .wording import counted, listed

# Rounded positions in mountains differ from their cell by a few hundred metres; more is worth a look.
_MISMATCH_M = 1000.0


def complete_heights(stations: Stations, terrain: Terrain | None, feedback: Feedback = SILENT) -> Stations:
    """Take unknown heights from the DEM, and leave out, by name, the stations that still have none.

    When most have none, the stations are worth more than their heights: all are kept, without height.
    """
    sites = stations.sites
    heights_m = sites.heights_m
    if terrain is not None:
        heights_m = _with_dem(stations, heights_m, terrain, feedback)
    known = np.isfinite(heights_m)
    if known.sum() * 2 <= len(known):
        some = (
            f"Only {known.sum()} of {len(known)} stations have a height" if known.any() else "No station has a height"
        )
        (feedback.warn if known.any() else feedback.info)(
            f"{some}, so height is not used. Give ELEVATION_FIELD or DEM."
        )
        return stations.without_height()
    if not known.all():
        feedback.warn(
            f"Skipped {counted(int((~known).sum()), 'station')} without a height: {listed(stations.ids[~known])}. "
            "Fill in the heights, or give a DEM that covers them."
        )
    return replace(stations, sites=Sites(sites.lon_deg, sites.lat_deg, heights_m, sites.covariates)).take(known)


def require_heights(stations: Stations) -> None:
    """For a method that cannot do with the heights of only some stations."""
    lacking = stations.ids[np.isnan(stations.sites.heights_m)]
    if stations.sites.elevation_m is not None and lacking.size:
        raise IsoclimeError(
            f"No height for {counted(lacking.size, 'station')}: {listed(lacking)}. "
            "Fill in the heights or leave those stations out; make_map takes them from the terrain."
        )


def _with_dem(stations: Stations, heights_m: Array, terrain: Terrain, feedback: Feedback) -> Array:
    dem_m = terrain.height.at(stations.sites.lon_deg, stations.sites.lat_deg)
    if not (np.isfinite(dem_m) | np.isfinite(heights_m)).any():
        raise IsoclimeError(
            f"The DEM '{terrain.name}' does not cover any station, and the stations have no heights of their own. "
            "Check the CRS of both, or give a DEM of this area."
        )
    taken = np.isnan(heights_m) & np.isfinite(dem_m)
    if taken.any():
        feedback.info(
            f"The DEM gives the height of {counted(int(taken.sum()), 'station')}: {listed(stations.ids[taken])}."
        )
    _check_units(heights_m, dem_m, terrain, feedback)
    off_m = np.abs(heights_m - dem_m)
    odd = np.flatnonzero((off_m > _MISMATCH_M) | ((off_m > _MISMATCH_M / 4) & _in_feet(heights_m, dem_m)))
    if odd.size:
        pairs = (f"{stations.ids[i]} ({heights_m[i]:.0f} m, DEM {dem_m[i]:.0f} m)" for i in odd)
        feedback.warn(
            f"The height of {counted(odd.size, 'station')} differs widely from the DEM's: {listed(pairs)}. "
            "The stated heights are used; check them for feet or a wrong position."
        )
    return np.where(taken, dem_m, heights_m)


def _check_units(heights_m: Array, dem_m: Array, terrain: Terrain, feedback: Feedback) -> None:
    """Feet on one side shift the whole map by degrees, and in lowlands no single station would stand out."""
    telling = np.maximum(heights_m, dem_m) > 100
    most = max(4, 0.7 * telling.sum())
    if (_in_feet(dem_m, heights_m) & telling).sum() >= most:
        raise IsoclimeError(
            f"The DEM '{terrain.name}' seems to be in feet: it is 3.3 times as high as the stations. "
            "Multiply it by 0.3048 in the Raster Calculator."
        )
    if (_in_feet(heights_m, dem_m) & telling).sum() >= most:
        feedback.warn(
            "The stations' heights seem to be in feet: they are 3.3 times the DEM's, and the map will be wrong. "
            "End the name of their column in (ft), and they are converted."
        )


def _in_feet(heights: Array, true_m: Array) -> Array:
    return np.abs(heights - true_m / METRES_PER_FOOT) < 0.15 * heights
