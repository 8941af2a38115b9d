"""Many lines or rings in one array, so that numpy can move all their vertices at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array

_MOST_HALVINGS = 40


@dataclass(frozen=True)
class Paths:
    """Path ``i`` is ``points[starts[i]:starts[i + 1]]``. A ring repeats its first point.

    Rings have ``owners``, the rising numbers of their polygons; a polygon's first ring is its shell. Lines have none.
    """

    points: Array
    starts: Array
    owners: Array | None = None

    @classmethod
    def of(cls, paths: Sequence[Array], owners: Sequence[int] | Array | None = None) -> Paths:
        points = np.concatenate(paths) if len(paths) else np.empty((0, 2))
        starts = np.cumsum([0, *map(len, paths)])
        return cls(points, starts, None if owners is None else np.asarray(owners, dtype=int))

    @classmethod
    def together(cls, parts: Sequence[Paths]) -> Paths:
        """All paths of one or more parts, in order."""
        if len(parts) == 1:
            return parts[0]
        points = np.concatenate([part.points for part in parts])
        starts = np.concatenate([[0], *(part.sizes for part in parts)]).cumsum()
        if parts[0].owners is None:
            return cls(points, starts)
        return cls(points, starts, np.concatenate([part.shells for part in parts]).cumsum() - 1)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int) -> Array:
        return self.points[self.starts[index] : self.starts[index + 1]]

    def __iter__(self) -> Iterator[Array]:
        return (self[index] for index in range(len(self)))

    def polygon(self, shell: int) -> Paths:
        """The shell of this number, with its holes."""
        end = shell + 1 if self.owners is None else int(np.searchsorted(self.owners, self.owners[shell], "right"))
        starts = self.starts[shell : end + 1]
        return Paths(self.points[starts[0] : starts[-1]], starts - starts[0], np.zeros(end - shell, int))

    @property
    def sizes(self) -> Array:
        return np.diff(self.starts)

    @property
    def shells(self) -> Array:
        """Which rings are the first of their polygon."""
        return np.ones(len(self), bool) if self.owners is None else np.diff(self.owners, prepend=-1) != 0

    @property
    def closed(self) -> Array:
        return (self.points[self.starts[:-1]] == self.points[self.starts[1:] - 1]).all(axis=1)

    @property
    def continues(self) -> Array:
        """Which points have a next one on their path."""
        flags = np.ones(len(self.points), bool)
        flags[self.starts[1:] - 1] = False
        return flags

    def lengths(self) -> Array:
        step = np.diff(self.points, axis=0)
        return self._sum_by_path(np.sqrt(step[:, 0] ** 2 + step[:, 1] ** 2))

    def areas(self) -> Array:
        """Positive for rings that run anticlockwise."""
        x, y = self.points.T
        y = y - np.repeat(y[self.starts[:-1]], self.sizes)
        return self._sum_by_path((x[:-1] - x[1:]) * (y[:-1] + y[1:]) / 2)

    def moved(self, points: Array) -> Paths:
        return replace(self, points=points)

    def select(self, wanted: Array) -> Paths:
        """The wanted paths; holes go with their shell."""
        if wanted.all():
            return self
        if self.owners is not None:
            wanted = wanted & wanted[self.shells][self.shells.cumsum() - 1]
        points = self.points[np.repeat(wanted, self.sizes)]
        starts = np.concatenate([[0], self.sizes[wanted].cumsum()])
        return Paths(points, starts, None if self.owners is None else self.owners[wanted])

    def keep_points(self, wanted: Array) -> Paths:
        """Without the other points. Rings are closed again, and paths with too few points go."""
        if wanted.all():
            return self
        starts = np.concatenate([[0], wanted.cumsum()])[self.starts]
        kept = Paths(self.points[wanted], starts, self.owners)
        kept = kept.select(kept.sizes >= 2)
        if self.owners is None:
            return kept
        opened = ~kept.closed
        points = np.insert(kept.points, kept.starts[1:][opened], kept.points[kept.starts[:-1][opened]], axis=0)
        kept = Paths(points, kept.starts + np.concatenate([[0], opened.cumsum()]), kept.owners)
        return kept.select(kept.sizes >= 4)

    def without_repeats(self) -> Paths:
        x, y = self.points[:, 0], self.points[:, 1]
        fresh = np.ones(len(x), bool)
        fresh[1:] = (x[1:] != x[:-1]) | (y[1:] != y[:-1])
        fresh[self.starts[:-1]] = True
        return self.keep_points(fresh)

    def oriented(self) -> Paths:
        """Shells anticlockwise and holes clockwise."""
        if self.owners is None or not (wrong := (self.areas() > 0) != self.shells).any():
            return self
        index = np.arange(len(self.points))
        mirrored = np.repeat(self.starts[:-1] + self.starts[1:] - 1, self.sizes) - index
        return self.moved(self.points[np.where(np.repeat(wrong, self.sizes), mirrored, index)])

    def largest_first(self) -> Paths:
        """With each polygon's largest ring as its shell."""
        if self.owners is None:
            return self
        order = np.lexsort((-np.abs(self.areas()), self.owners))
        if self.shells[order[self.shells]].all():
            return self
        return Paths.of([self[index] for index in order], self.owners)

    def _sum_by_path(self, of_steps: Array) -> Array:
        if not len(self):
            return np.empty(0)
        return np.add.reduceat(np.where(self.continues, np.append(of_steps, 0.0), 0.0), self.starts[:-1])


def densified(paths: Paths, halve: Callable[[Array, Array], tuple[Array, Array]]) -> Paths:
    """Halve segments for as long as ``halve(starts, ends)``, which gives their middles and a verdict, says so.

    Halving gives the same points in either direction, so two bands keep their common border.
    """
    index = np.flatnonzero(paths.continues)
    first, last, share = paths.points[index], paths.points[index + 1], np.zeros(len(index))
    added = []
    for depth in range(1, _MOST_HALVINGS):
        if not len(index):
            break
        middle, needed = halve(first, last)
        index, share = index[needed], share[needed]
        first, last, middle = first[needed], last[needed], middle[needed]
        added.append((index, share + 0.5**depth, middle))
        index, share = np.tile(index, 2), np.concatenate([share, share + 0.5**depth])
        first, last = np.concatenate([first, middle]), np.concatenate([middle, last])
    if not added:
        return paths
    index, share, middle = (np.concatenate(column) for column in zip(*added))
    order = np.lexsort((share, index))
    points = np.insert(paths.points, index[order] + 1, middle[order], axis=0)
    return Paths(points, paths.starts + np.searchsorted(index[order], paths.starts), paths.owners)


def distance_from_segment(points: Array, first: Array, last: Array) -> Array:
    (dx, dy), (px, py) = (last - first).T, (points - first).T
    along = np.clip((px * dx + py * dy) / np.maximum(dx * dx + dy * dy, 1e-300), 0, 1)
    return np.hypot(px - along * dx, py - along * dy)
