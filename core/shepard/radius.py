"""The starting radius, from the stations' own spacing."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..arrays import Array
from ..distances.batch import Batch
from ..distances.network import Network
from ..feedback import Feedback

AVERAGE_COUNT = 7


def starting_radii_km(network: Network, feedback: Feedback) -> Array:
    """For each column, the distance within which a station has 7 others on average; infinite if there are too few.

    That is the (7 n)th shortest of the distances from a station to another. The near neighbours alone give an upper
    bound, and a search within that bound finds the pairs that they miss in dense clusters.
    """
    search = network.search
    endless = np.full(len(network.patterns), np.inf)
    bound = _ranked(network, search.nearest(search.stations, AVERAGE_COUNT + 1, search.spots, feedback), endless)
    exact = _ranked(network, search.within(search.stations, np.sqrt(bound.max()), search.spots, feedback), bound)
    radii_km = np.empty(len(network.columns))
    for (_, columns), squared in zip(network.patterns, exact):
        radii_km[columns] = np.sqrt(squared)
    return radii_km


def _ranked(network: Network, batches: Iterable[Batch], bounds: Array) -> Array:
    """For each pattern, the (7 n)th shortest D² in the batches, given bounds on it."""
    bounds = np.minimum(bounds * (1 + 1e-9), 1e300)
    wanted = [AVERAGE_COUNT * int(present.sum()) for present, _ in network.patterns]
    kept: list[list[Array]] = [[] for _ in wanted]
    for batch in batches:
        tile, slot, site = np.nonzero((batch.squared <= bounds.max()) & batch.fresh[:, None, :])
        squared, first, second = batch.squared[tile, slot, site], batch.sites[tile, site], batch.stations[tile, slot]
        for number, (present, _) in enumerate(network.patterns):
            kept[number].append(squared[present[first] & present[second] & (squared <= bounds[number])])
            if sum(map(len, kept[number])) > 2 * wanted[number]:
                kept[number] = [_shortest(kept[number], wanted[number])]
                bounds[number] = kept[number][0][-1]
    return np.array(
        [_shortest(some, count)[-1] if sum(map(len, some)) >= count else np.inf for some, count in zip(kept, wanted)]
    )


def _shortest(pieces: list[Array], count: int) -> Array:
    return np.partition(np.concatenate(pieces), count - 1)[:count]
