"""The two steps round an estimator that a script needs: stations from a file, and a map from the estimator."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from .adjustments import Bounded
from .default_grid import choose_grid
from .estimator import Estimator
from .feedback import SILENT, Feedback
from .grid import Grid
from .gridding import Surface
from .ground import Ground
from .heights import complete_heights
from .projection import WGS84
from .rasters.raster import ArrayRaster
from .sites import Stations
from .tables.reading import read_table
from .tables.stations import Layout, stations_from_table
from .terrain import Terrain
from .variables import choose_variables


def read_stations(
    path: str | Path,
    fields: str | Sequence[str],
    terrain: Terrain | None = None,
    *,
    x_field: str | None = None,
    y_field: str | None = None,
    crs: str | None = None,
    id_field: str | None = None,
    elevation_field: str | None = None,
    missing: str | None = None,
    feedback: Feedback = SILENT,
) -> Stations:
    """Read a table as the algorithms do. ``terrain`` gives the heights that it lacks."""
    layout = Layout(x_field, y_field, crs, id_field, elevation_field, missing)
    names = [fields] if isinstance(fields, str) else list(fields)
    return complete_heights(stations_from_table(read_table(path, feedback), names, layout, feedback), terrain, feedback)


def make_map(
    estimator: Estimator,
    stations: Stations,
    terrain: Terrain | None = None,
    grid: Grid | None = None,
    feedback: Feedback = SILENT,
) -> tuple[ArrayRaster, ArrayRaster | None]:
    """Fit the estimator, and return the map and its expected error, with one band for each column.

    Without ``terrain`` the map is made without height. Without ``grid`` it lies round the stations.
    """
    sites = stations.sites
    stations = stations.without_height() if terrain is None else complete_heights(stations, terrain, feedback)
    if grid is None:
        dem = None if terrain is None else terrain.grid
        grid = choose_grid(sites.lon_deg, sites.lat_deg, dem.crs if dem else WGS84, dem=dem)
    bounded = Bounded(estimator, choose_variables("auto", stations.fields, feedback), None, None)
    surface = Surface(bounded.fit(stations, feedback.part(0, 0.3)), stations.fields, Ground(terrain))
    return surface.rasters(grid, True, feedback=feedback.part(0.3, 1))
