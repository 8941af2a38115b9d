"""Heights and sea from a DEM in any CRS."""

from __future__ import annotations

import numpy as np

from .arrays import Array
from .errors import IsoclimeError, require_choice
from .feedback import SILENT, Feedback
from .grid import Window
from .rasters.raster import Raster
from .rasters.sampling import Sampler
from .sea import SeaZones, find_sea
from .sites import METRES_PER_FOOT

SEA_RULES = ("auto", "below_zero", "nodata", "none")

_OVERVIEW_SIDE = 1440
_EARTH_M = (-11_100.0, 9_000.0)
_FEET = ("ft", "feet", "foot", "us survey foot", "us-ft", "ftus", "international foot")


class Terrain:
    """A DEM in metres, with the sea at 0 m.

    ``height`` gives metres and ``sea`` the share of sea from 0 to 1, both NaN off the DEM and in its voids:
    ``terrain.height.at(lon_deg, lat_deg, cell_km)`` at positions, ``terrain.height.on(grid)`` for cells.
    """

    def __init__(self, raster: Raster, sea: str = "auto", feedback: Feedback = SILENT) -> None:
        require_choice("SEA", sea, SEA_RULES)
        self.name, self.grid, self._rule = raster.name, raster.grid, sea
        # Only some kinds of raster state a unit.
        self._in_feet = getattr(raster, "unit", "").lower() in _FEET
        if self._in_feet:
            feedback.info(f"DEM '{self.name}' states that it is in feet, and is converted to metres.")
        if len(raster.band_names) > 1:
            feedback.info(f"DEM '{self.name}' has {len(raster.band_names)} bands; the first gives the heights.")
        self._zones = self._survey(raster, feedback) if sea == "auto" else None
        self.height = Sampler(raster, prepare=self._heights)
        self.sea = Sampler(raster, prepare=self._sea_share)

    @property
    def may_have_sea(self) -> bool:
        if self._zones is None:
            return self._rule != "none"
        return self._zones.low is not None or self._zones.void is not None

    def _survey(self, raster: Raster, feedback: Feedback) -> SeaZones:
        grid = self.grid
        every = -(-max(grid.shape) // _OVERVIEW_SIDE)
        strips = []
        for top in range(0, grid.rows, 128 * every):
            feedback.check()
            strips.append(raster.read((slice(top, min(top + 128 * every, grid.rows)), grid.whole[1]), every=every))
        overview = np.vstack(strips)
        self._refuse_feet(overview)
        overview = self._metres(overview)
        width_km = np.full(len(overview), every * grid.cell_x * grid.projection.km_per_unit)
        if grid.projection.is_geographic:
            width_km *= np.abs(np.cos(np.radians(grid.y[::every])))
        zones = find_sea(overview, (width_km, every * grid.cell_km))
        feedback.info(f"DEM '{self.name}': SEA=auto {zones.describe()}.")
        return zones

    def _refuse_feet(self, overview: Array) -> None:
        """Such cells would pass for voids. A code for no-data is one value, and a mountain many."""
        too_high = np.unique(overview[overview > _EARTH_M[1]])
        if len(too_high) > 10 and not self._in_feet:
            raise IsoclimeError(
                f"The DEM '{self.name}' rises to {too_high[-2]:,.0f}, above any mountain in metres. "
                "If it is in feet, multiply it by 0.3048 in the Raster Calculator."
            )

    def _metres(self, values: Array) -> Array:
        """Many DEMs mark voids with -32768 or -9999 and declare no no-data value."""
        is_code = (values == -9999) | (np.abs(values) >= 32767) if self._in_feet else values == -9999
        if self._in_feet:
            values *= METRES_PER_FOOT
        values[is_code | (values < _EARTH_M[0]) | (values > _EARTH_M[1])] = np.nan
        return values

    def _is_sea(self, heights_m: Array, window: Window) -> Array:
        if self._zones is not None:
            return self._zones.sea(heights_m, window, self.grid)
        if self._rule == "below_zero":
            return heights_m < 0
        return np.isnan(heights_m) if self._rule == "nodata" else np.zeros(heights_m.shape, dtype=bool)

    def _heights(self, values: Array, window: Window) -> Array:
        heights_m = self._metres(values)
        if self.may_have_sea:
            heights_m[self._is_sea(heights_m, window)] = 0
        # A true depth at sea, but on land a code for a void.
        heights_m[heights_m == -999] = np.nan
        return heights_m

    def _sea_share(self, values: Array, window: Window) -> Array:
        heights_m = self._metres(values)
        return np.where(self._is_sea(heights_m, window), np.float32(1), heights_m * 0)
