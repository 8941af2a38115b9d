"""Which cells of a DEM are sea, decided on an overview of the whole DEM."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .grid import Grid, Window

# Larger than any dry depression but the Caspian's; the Qattara covers about 20,000 km².
_SEA_AREA_KM2 = 40_000.0
# The shore of the Dead Sea, the lowest dry land, lies at about -430 m, and its bed at about -730 m.
_BELOW_DRY_LAND_M = -450.0
_BELOW_LAKE_BEDS_M = -850.0
_EIGHT_WAYS = np.ones((3, 3), dtype=bool)


@dataclass(frozen=True)
class SeaZones:
    """Masks on the overview: where cells at or below 0 m are sea, and where no-data cells are. None is nowhere."""

    low: Array | None
    void: Array | None
    has_low_land: bool

    def sea(self, heights_m: Array, window: Window, grid: Grid) -> Array:
        """Which of a window's cells are sea."""
        sea = np.zeros(heights_m.shape, dtype=bool)
        if self.low is not None:
            sea |= (heights_m <= 0) & _enlarge(self.low, window, grid)
        if self.void is not None:
            sea |= np.isnan(heights_m) & _enlarge(self.void, window, grid)
        return sea

    def describe(self) -> str:
        found = [
            text
            for zone, text in ((self.low, "open water at or below 0 m"), (self.void, "no-data along low coasts"))
            if zone is not None
        ]
        sea = f"takes {' and '.join(found)} for sea, at 0 m" if found else "finds no sea"
        return sea + ("; closed or small basins below sea level stay land" if self.has_low_land else "")


def find_sea(overview_m: Array, cell_km: tuple[Array, float]) -> SeaZones:
    """``cell_km`` is the width of the overview's cells, by row, and their height."""
    with np.errstate(invalid="ignore"):
        low = _low_sea(overview_m, cell_km) if (overview_m <= 0).any() else None
        below = overview_m < 0
    void = _void_sea(overview_m, cell_km[1]) if np.isnan(overview_m).any() else None
    return SeaZones(low, void, bool((below if low is None else below & ~low).any()))


def _low_sea(heights_m: Array, cell_km: tuple[Array, float]) -> Array | None:
    from scipy import ndimage

    basins, count = ndimage.label(heights_m <= 0, _EIGHT_WAYS)

    def cells(where: Array) -> Array:
        return np.bincount(basins[where], minlength=count + 1)

    width_km, height_km = cell_km
    area_km2 = np.bincount(basins.ravel(), np.repeat(width_km * height_km, basins.shape[1]))
    rim = _rim(np.isnan(heights_m))
    shore = cells(rim) / max(rim.sum(), 1)
    flat = cells(heights_m == 0) > 0.9 * np.bincount(basins.ravel())
    is_sea = (
        ((area_km2 >= _SEA_AREA_KM2) & ((shore > 0) | (cells(heights_m < _BELOW_DRY_LAND_M) > 0) | flat))
        | (area_km2 >= 5 * _SEA_AREA_KM2)
        | ((shore > 0) & (cells(heights_m < _BELOW_LAKE_BEDS_M) > 0))
        | ((shore >= 0.1) & (cells(heights_m < _BELOW_DRY_LAND_M) > 0))
        | ((shore >= 0.1) & flat & bool((heights_m > 0).any()))
        | ((shore >= 0.25) & (area_km2 >= _SEA_AREA_KM2 / 10))
    )
    is_sea[0] = False
    if not is_sea.any():
        return None
    # An overview closes straits and fjords: a small basin one cell from the sea belongs to it.
    beside = np.unique(basins[_grow(_grow(is_sea[basins]))])
    is_sea[beside] |= area_km2[beside] < _SEA_AREA_KM2 / 8
    is_sea[0] = False
    return _grow(is_sea[basins])


def _void_sea(heights_m: Array, cell_km: float) -> Array | None:
    """No-data is sea where it reaches the raster's edge and most land beside it is low: not a void, not a border."""
    from scipy import ndimage

    missing = np.isnan(heights_m)
    voids, count = ndimage.label(missing, _EIGHT_WAYS)
    beside = np.where(missing, 0, ndimage.maximum_filter(voids, 3))
    coast_m = min(10 + 40 * cell_km, 300)
    low = np.bincount(beside[heights_m < coast_m], minlength=count + 1)
    edge = _rim(np.zeros_like(missing))
    is_sea = (
        (low > 0.6 * np.bincount(beside.ravel(), minlength=count + 1))
        & (np.bincount(voids[edge], minlength=count + 1) >= max(0.02 * edge.sum(), 3))
        & bool((heights_m > 2 * coast_m).any())
    )
    is_sea[0] = False
    return _grow(is_sea[voids]) if is_sea.any() else None


def _rim(missing: Array) -> Array:
    """The known cells at the raster's edge or beside no-data."""
    return _grow(np.pad(missing, 1, constant_values=True))[1:-1, 1:-1] & ~missing


def _grow(mask: Array) -> Array:
    tall = mask.copy()
    tall[1:] |= mask[:-1]
    tall[:-1] |= mask[1:]
    grown = tall.copy()
    grown[:, 1:] |= tall[:, :-1]
    grown[:, :-1] |= tall[:, 1:]
    return grown


def _enlarge(zone: Array, window: Window, grid: Grid) -> Array:
    rows, columns = (np.arange(part.start, part.stop) for part in window)
    return zone[rows * zone.shape[0] // grid.rows][:, columns * zone.shape[1] // grid.columns]
