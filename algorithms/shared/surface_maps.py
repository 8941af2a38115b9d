"""A surface as the rasters, contours and bands that were asked for, from one pass over the grid."""

from __future__ import annotations

import tempfile
from contextlib import ExitStack
from pathlib import Path

from ...core.feedback import Feedback
from ...core.grid import Grid
from ...core.gridding import Surface
from ...core.rasters.raster import Raster
from ...core.rasters.reading import RasterFile
from ...core.rasters.writing import RasterWriter
from .algorithm import Results
from .contouring import draw_contours
from .given import Given
from .where import read_mask

MAP_OUTPUTS = ("OUTPUT", "OUTPUT_ERROR", "OUTPUT_CONTOURS", "OUTPUT_BANDS")


def write_maps(given: Given, surface: Surface, grid: Grid, feedback: Feedback) -> Results:
    if not given.has("OUTPUT_CONTOURS", "OUTPUT_BANDS"):
        _write_rasters(given, surface, grid, None, feedback)
        return {}

    def estimate(other: Grid, feedback: Feedback) -> Raster:
        return surface.rasters(other, feedback=feedback.quiet())[0]

    # Contours are traced from a copy that reaches a little beyond the mask, and then clipped to it.
    with tempfile.TemporaryDirectory(prefix="isoclime-") as folder:
        copy = Path(folder) / "surface.tif"
        _write_rasters(given, surface, grid, copy, feedback.part(0, 0.7))
        raster = RasterFile(copy, "the map", grid.crs)
        try:
            bands = {field: band for band, field in enumerate(surface.fields)}
            return draw_contours(given, raster, bands, estimate=estimate, feedback=feedback.part(0.7, 1))
        finally:
            raster.close()


def _write_rasters(given: Given, surface: Surface, grid: Grid, unmasked: Path | None, feedback: Feedback) -> None:
    metadata = {**given.provenance(), "ISOCLIME_METHOD": surface.estimator.describe()}
    with ExitStack() as stack:
        value, error, copy = (
            None if path is None else stack.enter_context(RasterWriter(path, grid, surface.fields, metadata))
            for path in (given.path("OUTPUT"), given.path("OUTPUT_ERROR"), unmasked)
        )
        for block in surface.blocks(grid, error is not None, read_mask(given), feedback):
            if value is not None:
                value.write(block.window, block.masked(block.value))
            if error is not None and block.error is not None:
                error.write(block.window, block.masked(block.error))
            if copy is not None:
                copy.write(block.window, block.value)
    if error is not None:
        feedback.info("The error map is one standard deviation of a new measurement: noise (the nugget) is included.")
    given.hints["range"] = next((tuple(writer.ranges[0]) for writer in (value, copy) if writer is not None), None)
