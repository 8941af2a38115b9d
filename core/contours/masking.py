"""Bring a mask into a raster's plane, also when it holds a pole or lies across the plane's edge."""

from __future__ import annotations

from typing import Any

import numpy as np
from shapely.affinity import translate
from shapely.geometry import box
from shapely.ops import unary_union

from ..errors import IsoclimeError
from ..feedback import Feedback
from ..grid import Grid
from ..mask import Mask
from ..projection import projection, same_crs
from .chart import ProjectedChart
from .clipping import Clip
from .lattice import Lattice
from .shapes import only_polygons, polygons_of
from .validity import valid_polygons

# The mask is projected as precisely as the contours of a raster this wide.
_CELLS = 4096


def mask_on_lattice(mask: Mask, lattice: Lattice, feedback: Feedback) -> Any:
    """The part of the mask that lies on the lattice, in whichever turn round the globe that is."""
    grid = lattice.grid
    outline = mask.geometry if same_crs(mask.crs, grid.crs) else _projected(mask, grid.crs, feedback)
    west, south, east, north = lattice.extent
    frame = box(west - grid.cell_x, south - grid.cell_y, east + grid.cell_x, north + grid.cell_y)
    width = grid.projection.width
    copies = [outline] if width is None else [translate(outline, turns * width) for turns in (-2, -1, 0, 1, 2)]
    area = unary_union([only_polygons(frame.intersection(copy)) for copy in copies])
    if area.is_empty or not area.intersects(box(*lattice.extent)):
        raise IsoclimeError(f"The mask '{mask.name}' lies outside the raster. Check its CRS, or leave MASK out.")
    return only_polygons(area)


def _projected(mask: Mask, crs: str, feedback: Feedback) -> Any:
    west, south, east, north = mask.geometry.bounds
    grid = Grid(mask.crs, west, north, (east - west) / _CELLS, (north - south) / _CELLS, _CELLS, _CELLS)
    turn = (west, east) if east - west == projection(mask.crs).width else None
    corners = np.array([0, _CELLS - 1])
    plane = Lattice(grid, np.array([west, east]), np.array([north, south]), corners, corners, turn=turn)
    chart, rings = ProjectedChart(plane, crs, feedback), polygons_of(mask.geometry).oriented()
    if (shown := chart.outline()) is not None:
        rings = Clip.to_outlines([shown], plane)(rings)
    return valid_polygons(chart.draw(rings).oriented())
