"""Coordinates that were swapped or lost their sign, and stations that are there twice."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..feedback import Feedback
from ..sites import Stations
from ..sphere import chord_to_arc_km, unit_vectors, wrap_deg
from ..wording import listed
from .heights import Surroundings
from .values import ColumnCheck, Finding

_SLIPS = {
    "longitude and latitude swapped": lambda lon, lat: (lat, lon),
    "the sign of its longitude flipped": lambda lon, lat: (-lon, lat),
    "the sign of its latitude flipped": lambda lon, lat: (lon, -lat),
    "both signs flipped": lambda lon, lat: (-lon, -lat),
}
_FITS = 2.5
_SAME_RECORD_COLUMNS = 6


def position_findings(
    stations: Stations,
    heights_m: Array,
    columns: Sequence[ColumnCheck],
    surroundings: Surroundings | None,
    doubted: set[int],
    feedback: Feedback,
) -> list[Finding]:
    """A station that is remote, offshore or already ``doubted``, and that one slip would put among agreeing ones."""
    sites = stations.sites
    if len(sites) < 5:
        return []
    tree, rank = cKDTree(sites.xyz), min(8, max(2, len(sites) // 6))
    loneliness = tree.query(sites.xyz, [rank + 1])[0][:, 0]
    remote = loneliness > max(4 * np.median(loneliness), 2 * np.quantile(loneliness, 0.9, method="lower"))
    offshore = (
        np.zeros(len(sites), dtype=bool)
        if surroundings is None
        else surroundings.offshore(sites.lon_deg, sites.lat_deg)
    )
    # A DEM misses low islets.
    offshore &= heights_m > 50
    findings = []
    for i in sorted(doubted | set(np.flatnonzero(remote | offshore).tolist())):
        feedback.check()
        reach = (
            np.quantile(loneliness, 0.97) if not remote[i] else min(loneliness[i] / 2, 3 * np.quantile(loneliness, 0.9))
        )
        for slip, mend in _SLIPS.items():
            lon, lat = (np.array([x]) for x in mend(float(wrap_deg(sites.lon_deg[i])), sites.lat_deg[i]))
            xyz = unit_vectors(lon, lat)[0]
            if abs(lat[0]) > 90 or tree.query(xyz, [rank])[0][0] > reach or np.linalg.norm(xyz - sites.xyz[i]) < 0.005:
                continue
            on_land = (
                surroundings is None
                or (surroundings.allows(lon, lat, heights_m[[i]]) & ~surroundings.offshore(lon, lat))[0]
            )
            if on_land and _values_fit(i, xyz, heights_m[i], columns):
                findings.append((i, f"position would fit with {slip}, at {lon[0]:g}, {lat[0]:g}"))
                break
        else:
            if (
                remote[i]
                and loneliness[i] > 5 * np.quantile(loneliness, 0.9)
                and loneliness[i] > 10 * np.median(loneliness)
            ):
                findings.append(
                    (i, f"position is {chord_to_arc_km(loneliness[i]):,.0f} km from the rest of the network")
                )
    return findings


def _values_fit(station: int, xyz: Array, height_m: float, columns: Sequence[ColumnCheck]) -> bool:
    surprises = np.array([column.surprise_at(station, xyz, height_m) for column in columns])
    known = surprises[np.isfinite(surprises)]
    return known.size == 0 or bool(np.sqrt(np.mean(known**2)) < _FITS)


def twin_findings(stations: Stations) -> list[Finding]:
    values = stations.values
    varied = [np.unique(row[np.isfinite(row)]).size >= _SAME_RECORD_COLUMNS for row in values]
    records = [row.tobytes() if is_varied else None for row, is_varied in zip(values, varied)]
    findings = [
        (i, f"duplicate: the same {what} as {listed((stations.ids[j] for j in group[:4] if j != i), 3)}")
        for what, keys in (("position", stations.spots().tolist()), ("values", records))
        for group in _groups(keys)
        for i in group
    ]
    same_id = _groups(name or None for name in stations.ids)
    return findings + [(i, f"duplicate: {len(group)} rows have this id") for group in same_id for i in group]


def _groups(keys: Iterable[Hashable | None]) -> list[list[int]]:
    members = defaultdict(list)
    for station, key in enumerate(keys):
        if key is not None:
            members[key].append(station)
    return [group for group in members.values() if len(group) > 1]
