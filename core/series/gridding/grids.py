"""Series on a grid, written block by block."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np

from ...blocks import map_blocks, slices, worker_count
from ...feedback import SILENT, Feedback
from ...grid import Grid, Window
from ...gridding import account_for_ground, as_planes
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
                planes = as_planes(values, used)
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
        account_for_ground(self._asked, self._asked - self._made, self._ground, self._mask, self._feedback)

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
