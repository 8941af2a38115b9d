"""The nodes through which contours are laced: a raster's cell centres, carried on to its edges, seam and poles."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..grid import Extent, Grid

# In cells. Cell sizes such as 0.0833 leave a global grid a little short.
_SHORT_OF_A_TURN = 0.25
_ON_THE_SPOT = 1e-2
# Gaussian grids stop about a quarter of a cell before the poles.
_SHORT_OF_A_POLE = 0.75


@dataclass(frozen=True)
class Lattice:
    """Node (``j``, ``i``) lies at ``x[i]``, ``y[j]`` and has the value of the cell ``rows[j]``, ``columns[i]``.

    ``poles`` says whether the first and the last row are poles. A global grid has a ``turn``: the ends of the one
    turn round the globe that is to be drawn, and the number of columns that it takes is ``period``.
    """

    grid: Grid
    x: Array
    y: Array
    columns: Array
    rows: Array
    poles: tuple[bool, bool] = (False, False)
    turn: tuple[float, float] | None = None
    period: int | None = None

    @classmethod
    def of(cls, grid: Grid, open_at_node: bool = False) -> Lattice:
        """A global grid is opened at its own western edge or, for joining it up again later, at its first node."""
        width = grid.projection.width
        wraps = width is not None and (grid.columns + _SHORT_OF_A_TURN) * grid.cell_x >= width
        y, rows, poles = _rows(grid, wraps)
        if width is None or not wraps:
            x = np.concatenate([[grid.west], grid.x, [grid.extent[2]]])
            return cls(grid, x, y, np.clip(np.arange(-1, grid.columns + 1), 0, grid.columns - 1), rows, poles)
        period = int((grid.x < grid.x[0] + width - 0.25 * grid.cell_x).sum())
        west = float(grid.x[0]) if open_at_node else _western_edge(grid, width)
        x = np.concatenate([grid.x[:period] + turns * width for turns in (-1, 0, 1, 2)])
        for end in (west, west + width):
            x[np.abs(x - end) < _ON_THE_SPOT * grid.cell_x] = end
        nodes = np.arange(np.searchsorted(x, west, "right") - 1, np.searchsorted(x, west + width) + 1)
        return cls(grid, x[nodes], y, nodes % period, rows, poles, (west, west + width), period)

    @property
    def extent(self) -> Extent:
        return float(self.x[0]), float(self.y[-1]), float(self.x[-1]), float(self.y[0])

    def around(self, extent: Extent) -> Lattice:
        """Only the nodes that are needed to cover this extent."""
        west, south, east, north = extent
        across, down = _covering(self.x, west, east), _covering(-self.y, -north, -south)
        poles = self.poles[0] and down.start == 0, self.poles[1] and down.stop == len(self.y)
        x, y, columns, rows = self.x[across], self.y[down], self.columns[across], self.rows[down]
        return replace(self, x=x, y=y, columns=columns, rows=rows, poles=poles)

    def in_plane(self, points: Array) -> Array:
        """Coordinates in the grid's CRS for fractional (``i``, ``j``), as if the map were flat."""
        return np.column_stack([_between(self.x, points[:, 0]), _between(self.y, points[:, 1])])


def pole_y(grid: Grid) -> tuple[float, float]:
    """Where the North and the South Pole lie as lines across a cylindrical map; infinitely far on any other."""
    projection = grid.projection
    if projection.turn is not None:
        return projection.turn / 4, -projection.turn / 4
    if projection.width is None:
        return np.inf, -np.inf
    _, (north, south) = projection.from_lonlat(np.zeros(2), np.array([90.0, -90.0]))
    return (float(north), float(south)) if north > south else (np.inf, -np.inf)


def _rows(grid: Grid, wraps: bool) -> tuple[Array, Array, tuple[bool, bool]]:
    north, south = pole_y(grid)
    near, short = _ON_THE_SPOT * grid.cell_y, (_SHORT_OF_A_POLE if wraps else _ON_THE_SPOT) * grid.cell_y
    rows = np.flatnonzero((grid.y < north + near) & (grid.y > south - near))
    if not len(rows):
        raise IsoclimeError("The raster lies beyond the poles, so its CRS is probably wrong. Assign the right one.")
    inner = rows[(grid.y[rows] < north - near) & (grid.y[rows] > south + near)]
    top, bottom = grid.y[rows[0]] + grid.cell_y / 2, grid.y[rows[-1]] - grid.cell_y / 2
    poles = bool(top > north - short), bool(bottom < south + short)
    y = np.concatenate([[north if poles[0] else top], grid.y[inner], [south if poles[1] else bottom]])
    return y, np.concatenate([rows[:1], inner, rows[-1:]]), poles


def _western_edge(grid: Grid, width: float) -> float:
    """A grid whose first centre lies on 180° or 0° overhangs it by half a cell; the map does not."""
    meridian = round(2 * grid.west / width) * width / 2
    return meridian if abs(meridian - grid.west) < 0.51 * grid.cell_x else grid.west


def _covering(rising: Array, low: float, high: float) -> slice:
    start = min(max(int(np.searchsorted(rising, low)) - 2, 0), len(rising) - 2)
    return slice(start, min(max(int(np.searchsorted(rising, high)) + 2, start + 2), len(rising)))


def _between(nodes: Array, index: Array) -> Array:
    whole = index.astype(np.intp)
    return nodes[whole] + (index - whole) * np.diff(nodes, append=nodes[-1])[whole]
