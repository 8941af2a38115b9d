"""From a fitted estimator to cells and points, block by block."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .blocks import map_blocks, slices
from .errors import IsoclimeError
from .estimator import Estimator
from .feedback import SILENT, Feedback
from .grid import Grid, Window
from .ground import Ground
from .mask import Mask
from .rasters.raster import ArrayRaster
from .sites import Estimate, Sites

_POINTS_PER_BLOCK = 8192
# Contours need values this many cells beyond a mask to reach its edge.
_MASK_MARGIN = 2


@dataclass(frozen=True)
class Block:
    """Float32 arrays of (columns of values, rows, columns). They reach a little beyond ``inside``, the mask."""

    window: Window
    value: Array
    error: Array | None
    inside: Array

    def masked(self, values: Array) -> Array:
        return values if self.inside.all() else np.where(self.inside, values, np.float32("nan"))


@dataclass(frozen=True)
class Surface:
    """A fitted estimator of these ``fields``, with the ground that it stands on."""

    estimator: Estimator
    fields: Sequence[str]
    ground: Ground

    def blocks(
        self, grid: Grid, error: bool = False, mask: Mask | None = None, feedback: Feedback = SILENT
    ) -> Iterator[Block]:
        """Estimate at each cell's own centre, and say why cells stayed blank."""
        counts = np.zeros(3, dtype=np.int64)
        side = 256 if len(self.fields) <= 48 else 64
        work = map_blocks(lambda window: self._block(grid, window, error, mask, feedback), grid.windows(side), feedback)
        for block, block_counts in work:
            counts += block_counts
            yield block
        asked, blank, no_ground = counts.tolist()
        account_for_ground(asked, no_ground, self.ground, mask, feedback)
        if blank == asked:
            feedback.warn("The whole map is no-data: no station is within reach. Check EXTENT, or widen the radius.")
        elif blank > no_ground:
            feedback.info(f"{blank - no_ground:,} of {asked:,} cells are no-data: no station is within reach.")

    def rasters(
        self, grid: Grid, error: bool = False, mask: Mask | None = None, feedback: Feedback = SILENT
    ) -> tuple[ArrayRaster, ArrayRaster | None]:
        """The whole surface in memory and, when asked for, its error."""
        planes = np.full((1 + error, len(self.fields), *grid.shape), np.nan, dtype=np.float32)
        for block in self.blocks(grid, error, mask, feedback):
            for plane, values in zip(planes, (block.value, block.error)):
                if values is not None:
                    plane[:, block.window[0], block.window[1]] = block.masked(values)
        rasters = [ArrayRaster(plane, grid, "surface", self.fields) for plane in planes]
        return rasters[0], rasters[1] if error else None

    def at(self, sites: Sites, feedback: Feedback = SILENT) -> Estimate:
        """Estimate at any number of points, with the error."""

        def predict(rows: slice) -> Estimate:
            return self.estimator.predict(sites.take(rows), True, feedback)

        parts = list(map_blocks(predict, slices(len(sites), _POINTS_PER_BLOCK), feedback))
        columns = ([getattr(part, name) for part in parts] for name in ("error", "lower", "upper"))
        return Estimate(np.vstack([p.value for p in parts]), *(None if c[0] is None else np.vstack(c) for c in columns))

    def _block(
        self, grid: Grid, window: Window, error: bool, mask: Mask | None, feedback: Feedback
    ) -> tuple[Block, tuple[int, int, int]]:
        part = grid.part(window)
        inside, wanted = (np.ones(part.shape, dtype=bool), None) if mask is None else _masks(mask, grid, window)
        sites, used = self.ground.cells(part, wanted)
        nothing = np.empty((0, len(self.fields)))
        estimate = self.estimator.predict(sites, error, feedback) if len(sites) else Estimate(nothing, nothing)
        value = as_planes(estimate.value.T, used)
        spread = as_planes(estimate.error.T, used) if error and estimate.error is not None else None
        asked = used & inside
        blank = asked & np.isnan(value).all(axis=0)
        no_ground = int((_lacks_ground(sites) & blank[used]).sum()) if blank.any() else 0
        return Block(window, value, spread, inside), (int(asked.sum()), int(blank.sum()), no_ground)


def as_planes(values: Array, used: Array) -> Array:
    """Float32 (planes, rows, columns) from (planes, cells) values of the cells that ``used`` marks."""
    if used.all():
        return np.ascontiguousarray(values, dtype=np.float32).reshape(-1, *used.shape)
    planes = np.full((len(values), *used.shape), np.nan, dtype=np.float32)
    planes[:, used] = values
    return planes


def account_for_ground(asked: int, lacking: int, ground: Ground, mask: Mask | None, feedback: Feedback) -> None:
    """Say that ``lacking`` of the cells ``asked`` for have no height or covariate; refuse a map with none left."""
    names = [f"the DEM '{ground.terrain.name}'"] if ground.terrain else []
    sources = " or ".join(names + [f"the covariate '{name}'" for name in ground.covariate_names])
    if asked == 0:
        place = "on the map of TARGET_CRS" if mask is None else f"inside the mask '{mask.name}'"
        raise IsoclimeError(f"No cell of the grid lies {place}. Check EXTENT, CELL_SIZE and the CRS of each input.")
    if lacking == asked:
        raise IsoclimeError(f"The map would be empty: {sources} does not cover it. Check EXTENT and each CRS.")
    if lacking:
        feedback.warn(f"{lacking:,} of {asked:,} cells are no-data, because {sources} does not cover them.")


def _masks(mask: Mask, grid: Grid, window: Window) -> tuple[Array, Array]:
    """The window's cells inside the mask, and those inside or near it."""
    margin = _MASK_MARGIN
    rows, columns = (slice(part.start - margin, part.stop + margin) for part in window)
    wide = mask.covers(grid.part((rows, columns)))
    inside = wide[margin:-margin, margin:-margin]
    height, width = inside.shape
    shifts = range(2 * margin + 1)
    tall = np.logical_or.reduce([wide[shift : shift + height] for shift in shifts])
    return inside, np.logical_or.reduce([tall[:, shift : shift + width] for shift in shifts])


def _lacks_ground(sites: Sites) -> Array:
    lacks = np.zeros(len(sites), dtype=bool) if sites.elevation_m is None else np.isnan(sites.elevation_m)
    return lacks if sites.covariates is None else lacks | np.isnan(sites.covariates).any(axis=1)
