"""Series on a grid, written block by block."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np

from ...arrays import Array
from ...blocks import map_blocks, slices, worker_count
from ...errors import IsoclimeError
from ...feedback import SILENT, Feedback
from ...grid import Grid, Window
from ...ground import Ground
from ...mask import Mask
from .job import Batch, Job, Runner, run_on_threads
from .outputs import Labels, open_writer, tile_side


def write_grids(
    job: Job,
    grid: Grid,
    ground: Ground,
    paths: Mapping[str, str],
    mask: Mask | None = None,
    labels: Labels | None = None,
    runner: Runner = run_on_threads,
    feedback: Feedback = SILENT,
) -> None:
    """``paths`` gives a .nc or .tif file for any of the layers "value", "error" and "representativity"."""
    tiles = _Tiles(job, grid, ground if job.reports.trend.with_height else ground.without_terrain(), mask, feedback)
    steps = int((~job.periods.blank).sum())
    with ExitStack() as files:
        writers: dict[str, Any] = {
            layer: files.enter_context(open_writer(path, layer, grid, job, labels or Labels()))
            for layer, path in paths.items()
        }
        label: Any
        current, done = -1, 0
        for label, rows, results in job.estimate(tiles.batches(), tuple(paths), runner, feedback):
            number, window, used = label
            for layer, values in results.items():
                planes = _planes(values, used)
                for run in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(rows) != 1) + 1):
                    feedback.check()
                    writers[layer].write(window, planes[run[0] : run[-1] + 1], int(rows[run[0]]))
            current, done = number, len(rows) + (done if number == current else 0)
            feedback.progress((number + done / steps) / len(tiles.windows))
        tiles.account()


class _Tiles:
    """The grid's tiles with their normals, which need the DEM and so are made on this machine."""

    def __init__(self, job: Job, grid: Grid, ground: Ground, mask: Mask | None, feedback: Feedback) -> None:
        self._trend, self._grid, self._ground, self._mask = job.reports.trend, grid, ground, mask
        self._feedback = feedback.part(0, 0)
        self.windows = grid.windows(tile_side(job))
        self._asked = self._made = 0

    def batches(self) -> Iterator[Batch]:
        self._trend.map()
        for group in slices(len(self.windows), 2 * worker_count()):
            for batch, asked in list(map_blocks(self._batch, range(group.start, group.stop), self._feedback)):
                self._asked += asked
                if batch is not None:
                    self._made += len(batch.sites)
                    yield batch

    def account(self) -> None:
        """Say why cells stayed blank."""
        if not self._asked:
            place = "on the map of TARGET_CRS" if self._mask is None else f"inside the mask '{self._mask.name}'"
            raise IsoclimeError(f"No cell of the grid lies {place}. Check EXTENT, CELL_SIZE and the CRS of each input.")
        if not self._made:
            raise IsoclimeError("The grids would be empty: the DEM does not cover them. Check EXTENT and each CRS.")
        if blank := self._asked - self._made:
            self._feedback.warn(f"{blank:,} of {self._asked:,} cells are no-data, because the DEM does not cover them.")

    def _batch(self, number: int) -> tuple[Batch | None, int]:
        window: Window = self.windows[number]
        part = self._grid.part(window)
        sites, used = self._ground.cells(part, None if self._mask is None else self._mask.covers(part))
        asked = len(sites)
        if sites.elevation_m is not None and np.isnan(sites.elevation_m).any():
            covered = np.isfinite(sites.elevation_m)
            sites, used[used.copy()] = sites.take(covered), covered
        if not len(sites):
            return None, asked
        return Batch((number, window, used), sites, self._trend.at(sites, self._feedback)), asked


def _planes(values: Array, used: Array) -> Array:
    if used.all():
        return values.reshape(-1, *used.shape)
    planes = np.full((len(values), *used.shape), np.nan, dtype=np.float32)
    planes[:, used] = values
    return planes
