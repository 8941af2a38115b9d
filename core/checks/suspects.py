"""Find wrong values, heights and positions. Stations are flagged and explained, never removed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..feedback import SILENT, Feedback
from ..sites import Stations
from ..terrain import Terrain
from ..variables import Variable
from ..wording import counted, listed
from .heights import Surroundings, height_findings
from .positions import position_findings, twin_findings
from .values import ColumnCheck


def check_stations(
    stations: Stations, variables: Sequence[Variable], terrain: Terrain | None = None, feedback: Feedback = SILENT
) -> Array:
    """The reasons to doubt each station, as text; empty for a station in no doubt. Heights may be NaN."""
    surroundings = None if terrain is None else Surroundings(terrain)
    if surroundings is None:
        feedback.info("Without a DEM, heights are checked only through the values.")
    heights_m = _best_heights(stations, surroundings)
    columns = [
        ColumnCheck(stations, heights_m, column, variable, feedback.share(column, len(variables)))
        for column, variable in enumerate(variables)
    ]
    findings = [] if surroundings is None else height_findings(stations, surroundings, columns, feedback)
    findings += [finding for column in columns for finding in column.findings(len(columns))]
    doubted = {station for station, _ in findings}
    findings = position_findings(stations, heights_m, columns, surroundings, doubted, feedback) + findings
    findings += twin_findings(stations)
    reasons: list[list[str]] = [[] for _ in range(len(stations))]
    for station, reason in findings:
        reasons[station].append(reason)
    texts = np.array(
        ["; ".join(own[:4]) + (f"; and {len(own) - 4} more" if own[4:] else "") for own in reasons], object
    )
    suspects = stations.ids[texts != ""]
    feedback.info(f"Suspect: {len(suspects)} of {counted(len(stations), 'station')}. {listed(suspects)}".strip())
    return texts


def _best_heights(stations: Stations, surroundings: Surroundings | None) -> Array:
    """Stated heights, else the DEM's, else the network's usual one."""
    sites = stations.sites
    heights_m = sites.heights_m
    if surroundings is not None:
        heights_m = np.where(
            np.isnan(heights_m), surroundings.terrain.height.at(sites.lon_deg, sites.lat_deg), heights_m
        )
    known = np.isfinite(heights_m)
    return np.where(known, heights_m, np.median(heights_m[known]) if known.any() else 0.0)
