"""Put together again what was traced apart: on two strips of a raster, or on both sides of a global grid's seam."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .paths import Paths


def joined_lines(lines: Paths) -> Paths:
    """Each line continued by the one that starts exactly where it ends."""
    opened = ~lines.closed
    if opened.sum() < 2:
        return lines
    pieces = [lines[index] for index in np.flatnonzero(opened)]
    return Paths.together([lines.select(~opened), Paths.of([_laid(pieces, chain) for chain in _chains(pieces)])])


def dissolved(rings: Paths, on_seam: Array) -> Paths:
    """Polygons merged wherever two of their edges run between the same points of a seam in opposite directions.

    ``on_seam`` flags points. Unlike a union, this costs next to nothing for the points that lie elsewhere.
    """
    twins = _twin_edges(rings, on_seam)
    if not len(twins) or rings.owners is None:
        return rings
    ring_of = np.searchsorted(rings.starts, twins, side="right") - 1
    merged = _components(int(rings.owners[-1]) + 1, rings.owners[ring_of])[rings.owners]
    cuts = np.sort(twins.ravel())
    first_cut = np.searchsorted(cuts, rings.starts)
    affected = np.isin(merged, merged[ring_of[:, 0]])
    whole: dict[int, list[Array]] = defaultdict(list)
    pieces: dict[int, list[Array]] = defaultdict(list)
    for ring in np.flatnonzero(affected).tolist():
        if len(own := cuts[first_cut[ring] : first_cut[ring + 1]]):
            pieces[merged[ring]] += _between_cuts(rings[ring], own - rings.starts[ring])
        else:
            whole[merged[ring]].append(rings[ring])
    polygons = [_polygon(whole[key] + [_laid(own, chain) for chain in _chains(own)]) for key, own in pieces.items()]
    return Paths.together([rings.select(~affected), *polygons])


def _twin_edges(rings: Paths, on_seam: Array) -> Array:
    """Pairs of edges, each given by the index of its first point."""
    edges = np.flatnonzero(rings.continues[:-1] & on_seam[:-1] & on_seam[1:])
    (x0, y0), (x1, y1) = rings.points[edges].T, rings.points[edges + 1].T
    forward = (x0 < x1) | ((x0 == x1) & (y0 < y1))
    ends = np.where(forward, [x0, y0, x1, y1], [x1, y1, x0, y0])
    order = np.lexsort([forward, *ends])
    ends, forward, edges = ends[:, order], forward[order], edges[order]
    pairs = np.flatnonzero((ends[:, :-1] == ends[:, 1:]).all(axis=0) & ~forward[:-1] & forward[1:])
    return np.column_stack([edges[pairs], edges[pairs + 1]])


def _components(count: int, pairs: Array) -> Array:
    """For each of so many things, the one that stands for all those linked to it."""
    leader = list(range(count))

    def find(item: int) -> int:
        while leader[item] != item:
            leader[item] = leader[leader[item]]
            item = leader[item]
        return item

    for pair in np.unique(pairs[:, 0] * count + pairs[:, 1]).tolist():
        one, other = divmod(pair, count)
        leader[find(one)] = find(other)
    return np.array([find(item) for item in range(count)])


def _between_cuts(ring: Array, edges: Array) -> list[Array]:
    pieces = [ring[edges[gap] + 1 : edges[gap + 1] + 1] for gap in np.flatnonzero(np.diff(edges) > 1)]
    around_start = np.concatenate([ring[edges[-1] + 1 : -1], ring[: edges[0] + 1]])
    return [*pieces, around_start] if len(around_start) > 1 else pieces


def _chains(pieces: Sequence[Array]) -> list[list[int]]:
    """The pieces' numbers in runs, each piece starting where the one before it ends."""
    starting = defaultdict(list)
    for index, piece in enumerate(pieces):
        starting[tuple(piece[0].tolist())].append(index)
    following = [found.pop() if (found := starting.get(tuple(piece[-1].tolist()))) else None for piece in pieces]
    heads = sorted(index for unclaimed in starting.values() for index in unclaimed)
    used, chains = set(), []
    for head in [*heads, *range(len(pieces))]:
        chain: list[int] = []
        link: int | None = head
        while link is not None and link not in used:
            used.add(link)
            chain.append(link)
            link = following[link]
        if chain:
            chains.append(chain)
    return chains


def _laid(pieces: Sequence[Array], chain: Sequence[int]) -> Array:
    return np.concatenate([pieces[chain[0]], *(pieces[index][1:] for index in chain[1:])])


def _polygon(rings: Sequence[Array]) -> Paths:
    """The rings of one connected area: the largest is its shell."""
    rings = [ring for ring in rings if len(ring) >= 4]
    return Paths.of(rings, np.zeros(len(rings))).largest_first()
