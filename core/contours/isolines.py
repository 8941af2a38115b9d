"""Contour lines and bands of any raster, in any CRS."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..grid import MOST_CELLS, Grid
from ..mask import Mask
from ..projection import same_crs
from ..rasters.raster import Raster
from ..tables.table import Features
from ..wording import counted, listed
from .drawing import Drawing
from .globe import Resampled, globe_for
from .levels import Levels

Row = tuple[Any, ...]

_LINE_COLUMNS = {"field": object, "level": float}
_BAND_COLUMNS = {"field": object, "lower": float, "upper": float}
# A second estimate is held in memory. On a finer map than this, the edge's cells are too small to be seen anyway.
_MOST_CELLS_ESTIMATED = 16_000_000


def trace(
    raster: Raster,
    fields: Mapping[str, int],
    levels: Levels,
    *,
    crs: str | None = None,
    mask: Mask | None = None,
    lines: bool = True,
    bands: bool = True,
    estimate: Callable[[Grid, Feedback], Raster] | None = None,
    feedback: Feedback = SILENT,
) -> tuple[Features | None, Features | None]:
    """Lines (``field``, ``level``) and bands (``field``, ``lower``, ``upper``); None for what was not asked for.

    ``fields`` gives each name's band, counted from 0. ``crs`` is that of the result, by default the raster's.
    ``estimate`` computes the same bands on another grid. It is used for a world map that is no cylinder, where cells
    that are neighbours on the globe lie far apart.
    """
    if not (lines or bands):
        return None, None
    _check_size(raster)
    if len(levels.listed) and levels.interval is not None:
        feedback.info("Both LEVELS and INTERVAL are given; LEVELS is used.")
    crs, frame, globe = crs or raster.grid.crs, None, globe_for(raster.grid)
    if globe is not None and not same_crs(crs, raster.grid.crs):
        raster = Resampled(raster, globe)
    elif globe is not None and estimate is not None and globe.rows * globe.columns <= _MOST_CELLS_ESTIMATED:
        frame, raster = raster.grid.extent, estimate(globe, feedback.part(0, 0.6))
        feedback = feedback.part(0.6, 1)
    if globe is not None and raster.grid == globe:
        feedback.info(f"The raster reaches the edge of its map, so contours are laced on a {globe.cell_y:.3g}° grid.")
    drawing = Drawing(raster, crs, mask, frame, feedback)
    line_rows: list[Row] = []
    band_rows: list[Row] = []
    for done, (field, band) in enumerate(fields.items()):
        part = feedback.share(done, len(fields))
        nodes = drawing.nodes(band)
        limits = _limits(field, nodes.value_range(part.part(0, 0.1)), levels, mask is not None, feedback)
        if not limits:
            continue
        drawn = drawing.draw(nodes, limits[1:-1], limits[-1] - limits[0], lines, bands, part.part(0.1, 1))
        line_rows += [(field, level, line) for level, found in zip(limits[1:], drawn[0]) for line in found]
        band_rows += [(field, *ends, shape) for shape, *ends in zip(drawn[1], limits, limits[1:]) if not shape.is_empty]
    return (
        Features.from_rows(line_rows, _LINE_COLUMNS, "line", crs) if lines else None,
        Features.from_rows(band_rows, _BAND_COLUMNS, "polygon", crs) if bands else None,
    )


def _check_size(raster: Raster) -> None:
    rows, columns = raster.grid.shape
    if rows * columns > MOST_CELLS:
        raise IsoclimeError(
            f"The raster '{raster.name}' has {columns:,} x {rows:,} = {rows * columns:,} cells; the limit is "
            f"{MOST_CELLS:,}. Clip it, or resample it to larger cells."
        )


def _limits(
    field: str, value_range: tuple[float, float] | None, levels: Levels, masked: bool, feedback: Feedback
) -> list[float]:
    """The lowest value, the levels and the highest value; nothing when there is nothing to draw."""
    if value_range is None:
        feedback.warn(f"'{field}' has no values{' inside MASK' if masked else ''}, so it has no contours.")
        return []
    lowest, highest = value_range
    if lowest == highest:
        feedback.warn(f"'{field}' is {lowest:g} everywhere, so it has no contours.")
        return []
    inner = levels.between(lowest, highest, f"'{field}'")
    runs = f"'{field}' runs from {lowest:g} to {highest:g}"
    if not inner:
        feedback.warn(f"{runs}, and no level lies in between. Give a smaller INTERVAL, or other LEVELS.")
    else:
        unused = [f"{level:g}" for level in sorted(set(levels.listed) - set(inner))]
        feedback.info(
            f"{runs}: {counted(len(inner), 'contour level')}, {listed(f'{level:g}' for level in inner)}."
            + (f" There is no contour at {listed(unused)}." if unused else "")
        )
    return [lowest, *inner, highest]
