"""The DEM on a lattice of longitude and latitude, kept in memory for the many samples that profiles take."""

from __future__ import annotations

import math
import threading
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import Feedback
from ..grid import Grid
from ..projection import WGS84
from ..rasters.sampling import Sampler
from ..sphere import KM_PER_DEGREE, longitude_span

MOST_NODES = 200_000_000

_CHUNK = 128
# Two nodes all round: one that repeats the edge or the far side of the globe, and one of no-data.
_RIM = 2
_kept: WeakKeyDictionary[Sampler, dict[float, HeldDem]] = WeakKeyDictionary()
_keeping = threading.Lock()


def held_dem(sampler: Sampler, grid: Grid, step_deg: float) -> HeldDem:
    """The one copy of a DEM's heights or sea at this step, for as long as its sampler lives."""
    with _keeping:
        by_step = _kept.setdefault(sampler, {})
        if step_deg not in by_step:
            by_step[step_deg] = HeldDem(grid, step_deg)
        return by_step[step_deg]


class HeldDem:
    """Bilinear values between means over about one step, read chunk by chunk when first needed.

    A DEM in degrees keeps its own cells, or whole blocks of them; any other is resampled at half the step or finer.
    """

    def __init__(self, grid: Grid, step_deg: float) -> None:
        self._step_km = step_deg * KM_PER_DEGREE
        self._lattice = lattice = _own_cells(grid, step_deg) if grid.projection.is_lonlat else _around(grid, step_deg)
        if lattice.rows * lattice.columns > MOST_NODES:
            raise IsoclimeError(
                f"Profiles at a PROFILE_STEP of {step_deg * 60:g}' would hold {lattice.rows * lattice.columns:,} cells "
                f"of the DEM; the limit is {MOST_NODES:,}. Give a larger step, or clip the DEM."
            )
        self._values = np.empty((lattice.rows + 2 * _RIM, lattice.columns + 2 * _RIM), dtype=np.float32)
        self._read = np.zeros([-(-side // _CHUNK) for side in self._values.shape], dtype=bool)
        self._lock = threading.Lock()
        self.centre_deg = lattice.west + lattice.columns * lattice.cell_x / 2

    def at(self, sampler: Sampler, east_rad: Array, lat_rad: Array, feedback: Feedback) -> Array:
        """Values at float32 angles, which are overwritten; ``east_rad`` counts from ``centre_deg``. NaN off the DEM."""
        lattice, (height, width) = self._lattice, self._values.shape
        column, row = east_rad, lat_rad
        column *= np.float32(math.degrees(1) / lattice.cell_x)
        column += np.float32((width - 1) / 2)
        row *= np.float32(-math.degrees(1) / lattice.cell_y)
        row += np.float32(lattice.north / lattice.cell_y + _RIM - 0.5)
        left, top = np.floor(column), np.floor(row)
        column -= left
        row -= top
        (left, columns), (top, rows) = _inside(left, width), _inside(top, height)
        self._load(sampler, rows, columns, feedback)
        top *= width
        top += left
        corner, flat = top.astype(np.intp), self._values.ravel()
        # "wrap" only spares the check of each index.
        north, north_east, south, south_east = (flat[o:].take(corner, mode="wrap") for o in (0, 1, width, width + 1))
        return _blend(_blend(north, north_east, column), _blend(south, south_east, column), row)

    def _load(self, sampler: Sampler, rows: slice, columns: slice, feedback: Feedback) -> None:
        if self._read[rows, columns].all():
            return
        with self._lock:
            for down, across in np.argwhere(~self._read[rows, columns]) + np.array([rows.start, columns.start]):
                feedback.check()
                window = np.s_[down * _CHUNK : (down + 1) * _CHUNK, across * _CHUNK : (across + 1) * _CHUNK]
                lon_deg, lat_deg = self._nodes()
                self._values[window] = sampler.at(lon_deg[None, window[1]], lat_deg[window[0], None], self._step_km)
                self._read[down, across] = True

    def _nodes(self) -> tuple[Array, Array]:
        lattice = self._lattice
        x, y = lattice.x, np.clip(lattice.y, -90, 90)
        wraps = lattice.columns * lattice.cell_x > 360 - 0.05 * lattice.cell_x
        west, east = (x[0] - lattice.cell_x, x[-1] + lattice.cell_x) if wraps else (x[0], x[-1])
        return np.r_[np.nan, west, x, east, np.nan], np.r_[np.nan, y[0], y, y[-1], np.nan]


def _inside(position: Array, count: int) -> tuple[Array, slice]:
    """Whole positions brought onto the lattice, and the chunks that they and their successors lie in."""
    low, high = float(position.min()), float(position.max())
    if low < 0 or high > count - 2:
        np.clip(position, 0, count - 2, out=position)
    first, last = (int(min(max(end, 0), count - 2)) for end in (low, high))
    return position.astype(np.int32), slice(first // _CHUNK, (last + 1) // _CHUNK + 1)


def _blend(first: Array, second: Array, share: Array) -> Array:
    second -= first
    second *= share
    second += first
    return second


def _own_cells(grid: Grid, step_deg: float) -> Grid:
    factor = max(1, int(step_deg / grid.cell_y + 1e-3))
    columns, rows = (max(1, int(count / factor + 0.5)) for count in (grid.columns, grid.rows))
    cell_x, cell_y = grid.cell_x * min(factor, grid.columns), grid.cell_y * min(factor, grid.rows)
    return Grid(grid.crs, grid.west, grid.north, 360 / columns if grid.wraps else cell_x, cell_y, columns, rows)


def _around(grid: Grid, step_deg: float) -> Grid:
    west, south, east, north = grid.extent
    lon, lat = grid.projection.to_lonlat(np.linspace(west, east, 201)[None, :], np.linspace(south, north, 201)[:, None])
    lon, lat = lon[np.isfinite(lat)], lat[np.isfinite(lat)]
    cell_deg = max(step_deg, grid.cell_km / KM_PER_DEGREE) / 2
    west, east = longitude_span(lon) if lon.size else (-180.0, 180.0)
    south, north = (lat.min(), lat.max()) if lat.size else (-90.0, 90.0)
    margin = 0.02 * (north - south) + cell_deg
    south, north, columns = max(south - margin, -90), min(north + margin, 90), math.ceil(360 / cell_deg)
    rows = math.ceil((north - south) / cell_deg)
    if east - west + 2 * margin > 300:
        return Grid(WGS84, -180.0, north, 360 / columns, cell_deg, columns, rows)
    columns = math.ceil((east - west + 2 * margin) / cell_deg)
    return Grid(WGS84, west - margin, north, cell_deg, cell_deg, columns, rows)
