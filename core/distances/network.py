"""Stations in an order of their own, and the columns that can share one search."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..sites import Stations
from .effective import HEIGHT, POINT, Distance
from .search import Search
from .tiles import compact_order

# Columns share a search while the stations that they all have are this common, and leave no wide hole.
_SHARED = 0.4
_WIDEST_HOLE = 24


@dataclass(frozen=True)
class Network:
    """The stations ``rows`` that have a value in any of ``columns``, with their (n, k) ``values``.

    ``patterns`` pairs each set of stations, as a mask, with the columns of ``values`` that have just those.
    """

    search: Search
    rows: Array
    columns: Array
    values: Array
    patterns: list[tuple[Array, Array]]


def networks(stations: Stations, distances: Sequence[Distance], radius_km: float = np.inf) -> list[Network]:
    """Networks that cover all columns with a value; ``distances`` has one for each column."""
    places = distances[0].places(stations.sites)
    order = np.lexsort([*stations.values.T, *places[: HEIGHT + 1]])
    order = order[compact_order(places[POINT, order])]
    present, spots, found = np.isfinite(stations.values[order]), stations.spots(), []
    for columns in _groups(present, distances):
        rows = order[present[:, columns].any(axis=1)]
        values = stations.values[np.ix_(rows, columns)]
        has = np.isfinite(values)
        search = Search(distances[columns[0]], stations.sites.take(rows), radius_km, spots[rows], has.all(axis=1))
        alike: dict[bytes, list[int]] = {}
        for number in range(len(columns)):
            alike.setdefault(has[:, number].tobytes(), []).append(number)
        patterns = [(has[:, same[0]].copy(), np.array(same)) for same in alike.values()]
        found.append(Network(search, rows, np.array(columns), values, patterns))
    return found


def _groups(present: Array, distances: Sequence[Distance]) -> list[list[int]]:
    groups: list[list[int]] = []
    for column in np.flatnonzero(present.any(axis=0)):
        for group in groups:
            if distances[group[0]] == distances[column] and _overlap_well(present[:, [*group, column]]):
                group.append(column)
                break
        else:
            groups.append([column])
    return groups


def _overlap_well(present: Array) -> bool:
    shared = present[present.any(axis=1)].all(axis=1)
    holes = np.diff(np.flatnonzero(shared), prepend=-1, append=len(shared)) - 1
    return bool(shared.mean() >= _SHARED and holes.max() <= _WIDEST_HOLE)
