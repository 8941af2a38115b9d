"""Sort the columns into networks: sets of distinct spots that several columns can be kriged on together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..sites import Sites, Stations
from .subsets import compact_blocks

# On more stations than this, columns share work even if each lacks a few stations.
SHARING_FROM = 1_000
_LEAST_OVERLAP, _LEAST_COMPLETE = 0.85, 0.4
# Among any so many neighbours, a sharing column lacks at most this share; else its patches would be hollow.
_NEIGHBOURS, _MOST_LACKING = 48, 0.35


@dataclass(frozen=True)
class Network:
    """The stations ``rows`` that have a value in any of ``columns``; row ``rows[i]`` lies at ``sites[spot[i]]``.

    ``values`` is (spots, columns), with twins averaged. The spots' order does not depend on that of the rows.
    """

    columns: list[int]
    rows: Array
    spot: Array
    sites: Sites
    values: Array


def networks(stations: Stations, share: bool) -> list[Network]:
    """Without ``share``, only columns with the very same stations come together."""
    present, spots = np.isfinite(stations.values), stations.spots()
    unlike = _unlike_twins(stations.sites, spots)
    left = sorted(range(present.shape[1]), key=lambda column: -int(present[:, column].sum()))
    found = []
    while left:
        seed = present[:, left[0]]
        columns = [column for column in left if (present[:, column] == seed).all()]
        if share and seed.sum() > SHARING_FROM:
            alike = [column for column in left if (present[unlike, column] == seed[unlike]).all()]
            columns = _nearly_the_same(stations.sites.xyz, present, alike) or columns
        found.append(_merged(stations, spots, sorted(columns)))
        left = [column for column in left if column not in columns]
    return found


def _nearly_the_same(xyz: Array, present: Array, candidates: list[int]) -> list[int]:
    """The first candidate and those that can join it, or nothing if none can."""
    columns, seed = candidates[:1], present[:, candidates[0]]
    complete = seed
    for column in candidates[1:]:
        has = present[:, column]
        if (has & seed).sum() >= _LEAST_OVERLAP * (has | seed).sum() and (
            (has & complete).sum() >= _LEAST_COMPLETE * seed.sum()
        ):
            columns.append(column)
            complete = complete & has
    rows = np.flatnonzero(present[:, columns].any(axis=1))
    if complete.sum() == len(rows):
        return columns
    lacking = ~present[rows][:, columns]
    worst = np.max(
        [lacking[block].mean(axis=0) for block in compact_blocks(xyz[rows], len(rows) // _NEIGHBOURS)], axis=0
    )
    return [] if worst[0] > _MOST_LACKING else [c for c, share in zip(columns, worst) if share <= _MOST_LACKING]


def _unlike_twins(sites: Sites, spots: Array) -> Array:
    """Which rows share a spot with one of another height: their mean height depends on who has a value."""
    if sites.elevation_m is None:
        return np.zeros(len(spots), dtype=bool)
    first = np.unique(spots, return_index=True)[1]
    return np.isin(spots, spots[sites.elevation_m != sites.elevation_m[first][spots]])


def _merged(stations: Stations, spots: Array, columns: list[int]) -> Network:
    rows = np.flatnonzero(np.isfinite(stations.values[:, columns]).any(axis=1))
    rows = rows[np.lexsort(stations.sites.xyz[rows].T)]
    _, first, spot = np.unique(spots[rows], return_index=True, return_inverse=True)
    sites = stations.sites.take(rows)
    merged = Sites(
        sites.lon_deg[first],
        sites.lat_deg[first],
        None if sites.elevation_m is None else _means(sites.elevation_m[:, None], spot)[:, 0],
        None if sites.covariates is None else _means(sites.covariates, spot),
    )
    return Network(columns, rows, spot, merged, _means(stations.values[np.ix_(rows, columns)], spot))


def _means(values: Array, spot: Array) -> Array:
    present = np.isfinite(values)
    sums, counts = np.zeros((2, spot.max() + 1, values.shape[1]))
    for column in range(values.shape[1]):
        sums[:, column] = np.bincount(spot, np.where(present[:, column], values[:, column], 0.0))
        counts[:, column] = np.bincount(spot, present[:, column])
    return sums / np.where(counts > 0, counts, np.nan)
