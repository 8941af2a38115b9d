"""From one band of a raster to finished lines and polygons."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from shapely.geometry import box

from ..cancelling import cancellable
from ..errors import IsoclimeError
from ..feedback import Feedback
from ..grid import Extent, Grid
from ..mask import Mask
from ..projection import projection, same_crs
from ..rasters.raster import Raster
from ..wording import counted
from .arcs import Arcs
from .chart import Chart, ProjectedChart
from .clipping import Clip
from .lattice import Lattice
from .masking import mask_on_lattice
from .nodes import Nodes
from .paths import Paths
from .shapes import polygons_of, single_lines
from .tracing import Tracing
from .validity import valid_polygons

# In cells. A line shorter than this only marks a node on the edge that equals the level.
_SHORTEST_LINE = 1e-3


class Drawing:
    """What all bands of a raster share: its lattice, and the part of it that the mask and the map let through.

    ``frame`` is an extent in ``crs`` to which everything is cut.
    """

    def __init__(self, raster: Raster, crs: str, mask: Mask | None, frame: Extent | None, feedback: Feedback) -> None:
        self._raster, own = raster, same_crs(raster.grid.crs, crs)
        lattice = Lattice.of(raster.grid, open_at_node=not own)
        _say_what_overhangs(lattice, raster.name, feedback)
        area = None if mask is None else cancellable(partial(mask_on_lattice, mask, lattice, feedback), feedback)
        if area is not None:
            lattice = lattice.around(area.bounds)
        self._lattice, self._arcs = lattice, Arcs(lattice)
        self._chart = Chart(lattice, feedback) if own else ProjectedChart(lattice, crs, feedback)
        shown = cancellable(self._chart.outline, feedback)
        if shown is not None and not own and frame is None:
            _say_what_is_left_out(shown, lattice, raster.name, feedback)
        # A lattice that stands in for a map takes its levels from what that map shows.
        ranged = shown if area is None and frame is not None else area
        self._mask = None if ranged is None else polygons_of(ranged)
        self._outlines = [outline for outline in (area, shown) if outline is not None]
        self._frame = None if frame is None else Clip.to_extent(frame)
        self._shortest = _SHORTEST_LINE * _finest_km(raster.grid) / projection(crs).km_per_unit

    def nodes(self, band: int) -> Nodes:
        return Nodes(self._raster, band, self._lattice, self._mask)

    def draw(
        self, nodes: Nodes, levels: Sequence[float], span: float, lines: bool, bands: bool, feedback: Feedback
    ) -> tuple[list[list[Any]], list[Any]]:
        """The LineStrings of each level, and one shape, perhaps empty, for each band below, between and above them."""
        tracing = Tracing(nodes, levels, span, lines, bands)
        tracing.run(feedback.part(0, 0.4))
        counts = len(levels) if lines else 0, len(levels) + 1 if bands else 0
        return cancellable(partial(self._shapes, tracing, *counts, feedback.part(0.4, 1)), feedback)

    def _shapes(
        self, tracing: Tracing, levels: int, bands: int, feedback: Feedback
    ) -> tuple[list[list[Any]], list[Any]]:
        clip, lines, polygons = self._clip(tracing), [], []
        for index in range(levels):
            feedback.progress(index / (levels + bands))
            paths = self._finished(tracing.take_lines(index), clip, feedback)
            lines.append(single_lines(paths.select(paths.lengths() > self._shortest), feedback))
        for index in range(bands):
            feedback.progress((levels + index) / (levels + bands))
            polygons.append(valid_polygons(self._finished(tracing.take_band(index), clip, feedback).oriented()))
        return lines, polygons

    def _clip(self, tracing: Tracing) -> Clip | None:
        outlines = list(self._outlines)
        if (cover := tracing.cover()) is not None:
            outlines.append(valid_polygons(cover.moved(self._lattice.in_plane(cover.points))))
        return Clip.to_outlines(outlines, self._lattice) if outlines else None

    def _finished(self, traced: Paths, clip: Clip | None, feedback: Feedback) -> Paths:
        paths = traced
        for step in (self._arcs.place, clip, self._chart.draw, self._frame):
            feedback.check()
            paths = paths if step is None else step(paths)
        return paths


def _say_what_overhangs(lattice: Lattice, name: str, feedback: Feedback) -> None:
    grid = lattice.grid
    rows, columns = grid.rows - len(set(lattice.rows)), grid.columns - (lattice.period or grid.columns)
    if rows:
        feedback.info(f"The raster '{name}' has {counted(rows, 'row')} beyond the poles, left out of the contours.")
    if columns:
        feedback.info(f"The raster '{name}' goes round the globe with {counted(columns, 'column')} to spare, left out.")


def _say_what_is_left_out(shown: Any, lattice: Lattice, name: str, feedback: Feedback) -> None:
    frame = box(*lattice.extent)
    if shown.is_empty or shown.disjoint(frame):
        raise IsoclimeError(f"No part of the raster '{name}' lies on the map of TARGET_CRS. Choose another CRS.")
    on_earth = Chart(lattice, feedback).outline() if lattice.grid.projection.width is None else None
    share = shown.intersection(frame).area / (frame if on_earth is None else on_earth.intersection(frame)).area
    if share < 0.995:
        feedback.info(f"{1 - share:.0%} of the cells lie beyond the edge of TARGET_CRS's map, and have no contours.")


def _finest_km(grid: Grid) -> float:
    return min(grid.cell_x, grid.cell_y) * grid.projection.km_per_unit
