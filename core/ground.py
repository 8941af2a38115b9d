"""What is known of the ground at any place: its height and the user's covariates."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from .arrays import Array
from .errors import IsoclimeError
from .feedback import SILENT, Feedback
from .grid import Grid
from .rasters.raster import Raster
from .rasters.sampling import Sampler
from .sites import Sites, Stations
from .sphere import unit_vectors
from .terrain import Terrain
from .wording import counted, listed


class Ground:
    """Turns cells and points into ``Sites``. Each covariate is the first band of a raster."""

    def __init__(self, terrain: Terrain | None = None, covariates: Sequence[Raster] = ()) -> None:
        self.terrain = terrain
        self.covariate_names = tuple(raster.name for raster in covariates)
        self._covariates = [Sampler(raster) for raster in covariates]

    def without_terrain(self) -> Ground:
        flat = copy(self)
        flat.terrain = None
        return flat

    def cells(self, grid: Grid, wanted: Array | None = None) -> tuple[Sites, Array]:
        """The centres of the cells that are on the map and ``wanted``, in row order, and a mask of those cells."""
        lonlat = grid.lonlat()
        used = np.isfinite(lonlat[0]) & np.isfinite(lonlat[1]) & (True if wanted is None else wanted)
        whole = bool(used.all())

        def pick(values: Array) -> Array:
            values = np.broadcast_to(values, grid.shape + values.shape[2:])
            return values.reshape(-1, *values.shape[2:]) if whole else values[used]

        heights_m = None if self.terrain is None else pick(self.terrain.height.on(grid, lonlat))
        covariates = [pick(sampler.on(grid, lonlat)) for sampler in self._covariates]
        columns = np.column_stack(covariates) if covariates else None
        shape = grid.shape if whole else None
        return Sites(pick(lonlat[0]), pick(lonlat[1]), heights_m, columns, shape, pick(unit_vectors(*lonlat))), used

    def points(self, lon_deg: Array, lat_deg: Array, elevation_m: Array | None = None) -> Sites:
        """Sites at finite positions; the DEM gives the heights that ``elevation_m`` lacks."""
        if self.terrain is not None and (elevation_m is None or np.isnan(elevation_m).any()):
            dem_m = self.terrain.height.at(lon_deg, lat_deg)
            elevation_m = dem_m if elevation_m is None else np.where(np.isnan(elevation_m), dem_m, elevation_m)
        return Sites(lon_deg, lat_deg, elevation_m, self._covariates_at(lon_deg, lat_deg))

    def with_covariates(self, stations: Stations, feedback: Feedback = SILENT) -> Stations:
        """The stations with their covariates; those that a covariate misses are left out by name."""
        sites = stations.sites
        covariates = self._covariates_at(sites.lon_deg, sites.lat_deg)
        if covariates is None:
            return stations
        for name, missing in zip(self.covariate_names, np.isnan(covariates).T):
            if missing.all():
                raise IsoclimeError(f"The covariate '{name}' has no value at any station. Check its CRS and extent.")
            if missing.any():
                who = f"{counted(int(missing.sum()), 'station')} where the covariate '{name}' has no value"
                feedback.warn(f"Skipped {who}: {listed(stations.ids[missing])}.")
        sites = Sites(sites.lon_deg, sites.lat_deg, sites.elevation_m, covariates)
        stations = replace(stations, sites=sites, covariate_names=self.covariate_names)
        return stations.take(np.isfinite(covariates).all(axis=1))

    def _covariates_at(self, lon_deg: Array, lat_deg: Array) -> Array | None:
        return np.column_stack([s.at(lon_deg, lat_deg) for s in self._covariates]) if self._covariates else None
