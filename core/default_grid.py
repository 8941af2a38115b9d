"""The grid that a user asked for, with sensible defaults for what was left out."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .arrays import Array
from .errors import IsoclimeError
from .extents import bounds, lattice, transform_extent
from .grid import Extent, Grid
from .projection import WGS84, Projection, projection
from .sphere import KM_PER_DEGREE, chord_to_arc_km, longitude_span, unit_vectors

_CELLS_ACROSS = 500
_SENSIBLE_CELLS = 2_000_000
_MARGIN = 0.05
_LEAST_SPAN_KM = 1.0


def choose_grid(
    lon_deg: Array,
    lat_deg: Array,
    crs: str = WGS84,
    extent: Extent | None = None,
    extent_crs: str | None = None,
    cell_size: float | None = None,
    dem: Grid | None = None,
) -> Grid:
    """Without an extent it lies round these positions; without a cell size it has the DEM's cells, or 500 across."""
    target = projection(crs)
    if cell_size is not None and target.turn is not None and cell_size > target.turn / 4:
        raise IsoclimeError(
            f"CELL_SIZE is {cell_size:g}, but the outputs are in {target.name}, whose unit is the degree. "
            "Give degrees (0.01 is about 1 km), or a projected TARGET_CRS."
        )
    if extent is not None:
        source = projection(extent_crs or crs)
        box = transform_extent(_unbroken(extent, source), source, target)
        if cell_size is not None:
            return Grid.from_extent(box, cell_size, crs)
        return _fitted_to_world(Grid.from_extent(box, _cell_size(box, target, dem), crs), box)
    box = _within_dem(_around(lon_deg, lat_deg, target), target, dem)
    if cell_size is None and dem is not None and dem.crs == crs and not _is_world(box, target):
        return _dem_cells(box, dem)
    size = _cell_size(box, target, dem) if cell_size is None else cell_size
    if _is_world(box, target) or not size > 0:
        grid = Grid.from_extent(box, size, crs)
        return grid if cell_size is not None else _fitted_to_world(grid, box)
    west, north = math.floor(box[0] / size + 1e-9) * size, math.ceil(box[3] / size - 1e-9) * size
    return Grid.from_extent((west, box[1], box[2], min(north, _pole(target))), size, crs)


def is_in_degrees(extent: Extent, crs: str, lon_deg: Array, lat_deg: Array) -> bool:
    """Whether an extent without a CRS holds stations as longitudes and latitudes, and is far from all in ``crs``."""
    west, south, east, north = extent
    target = projection(crs)
    if target.is_geographic or max(abs(west), abs(east)) > 360 or max(abs(south), abs(north)) > 90:
        return False
    holds = ((lon_deg - west) % 360 <= east - west) & (lat_deg >= south) & (lat_deg <= north)
    x, y = target.from_lonlat(lon_deg, lat_deg)
    return bool(holds.any() and not (np.hypot(x - west, y - south) * target.km_per_unit < 10).any())


def distance_to_stations_km(grid: Grid, lon_deg: Array, lat_deg: Array) -> float:
    """Roughly how far the grid lies beyond the circle that holds the stations; 0 when it reaches into it."""
    stations = unit_vectors(lon_deg, lat_deg)
    cells = unit_vectors(*lattice(grid.extent, grid.projection))
    middle = stations.mean(axis=0)
    nearest, reach = np.linalg.norm(cells - middle, axis=1).min(), np.linalg.norm(stations - middle, axis=1).max()
    spacing_km = max(grid.shape) * grid.cell_km / 60
    return max(float(chord_to_arc_km(np.maximum(nearest - reach, 0))) - spacing_km, 0.0)


def _unbroken(extent: Extent, source: Projection) -> Extent:
    """170 to -170 is the way across 180°."""
    west, south, east, north = extent
    turn = source.turn
    if turn is not None and (south >= turn / 4 or north <= -turn / 4):
        raise IsoclimeError(
            f"EXTENT runs from y = {south:.10g} to {north:.10g}, which are no latitudes. "
            "Give west,east,south,north and then their CRS, like [EPSG:3035]."
        )
    if turn is not None and west > 0 > east and west - east > turn / 2:
        east += turn
    Grid.from_extent((west, south, east, north), max(abs(east - west), abs(north - south), 1e-9))
    return west, south, east, north


def _around(lon_deg: Array, lat_deg: Array, target: Projection) -> Extent:
    if np.ptp(longitude_span(lon_deg)) > 300 and np.ptp(lat_deg) > 100:
        return transform_extent((-180.0, -90.0, 180.0, 90.0), projection(WGS84), target)
    west, south, east, north = bounds(lon_deg, lat_deg, target, widest_gap_deg=45.0)
    margin = _MARGIN * max(east - west, north - south) or _LEAST_SPAN_KM / target.km_per_unit
    across = 0.0 if _is_world((west, south, east, north), target) else margin
    if target.width is not None:
        across = min(across, (target.width - (east - west)) / 2)
    pole = _pole(target)
    return west - across, max(south - margin, -pole), east + across, min(north + margin, pole)


def _within_dem(box: Extent, target: Projection, dem: Grid | None) -> Extent:
    if dem is None or dem.wraps:
        return box
    west, south, east, north = transform_extent(dem.extent, dem.projection, target)
    if target.width is not None:
        turns = target.width * round(((west + east) - (box[0] + box[2])) / 2 / target.width)
        box = (box[0] + turns, box[1], box[2] + turns, box[3])
    shared = max(box[0], west), max(box[1], south), min(box[2], east), min(box[3], north)
    if shared[0] >= shared[2] or shared[1] >= shared[3]:
        raise IsoclimeError(
            "The DEM does not cover the area of the stations. Check the CRS of both, give a DEM of this area, "
            "or give the EXTENT to map."
        )
    return shared


def _dem_cells(box: Extent, dem: Grid) -> Grid:
    """The DEM's own cells, or whole blocks of them counted from its corner."""
    factor = _coarsening(box, dem.cell_x, dem.cell_y)
    coarse = replace(dem, cell_x=dem.cell_x * factor, cell_y=dem.cell_y * factor)
    left, right = (box[0] - dem.west) / coarse.cell_x, (box[2] - dem.west) / coarse.cell_x
    top, bottom = (dem.north - box[3]) / coarse.cell_y, (dem.north - box[1]) / coarse.cell_y
    # A last, partial block is left out when its centre is off the DEM.
    right = right if dem.wraps else min(right, math.floor(dem.columns / factor + 0.5))
    bottom = min(bottom, math.floor(dem.rows / factor + 0.5))
    return coarse.part((_cells(max(top, 0), bottom), _cells(left, right)))


def _cells(start: float, end: float) -> slice:
    first = math.floor(start + 1e-6)
    return slice(first, max(math.ceil(end - 1e-6), first + 1))


def _cell_size(box: Extent, target: Projection, dem: Grid | None) -> float:
    longer = max(box[2] - box[0], box[3] - box[1])
    if dem is None:
        return _round(longer / _CELLS_ACROSS)
    size = dem.cell_y if dem.crs == target.text else _round(_dem_cell_km(dem) / target.km_per_unit)
    return min(size * _coarsening(box, size, size), _round(longer / 4))


def _dem_cell_km(dem: Grid) -> float:
    """The true size: a projection's units can be far from the ground's."""
    if dem.projection.is_geographic:
        return dem.cell_km
    _, lat = lattice(dem.extent, dem.projection)
    return min(dem.cell_km, float(np.ptp(lat) * KM_PER_DEGREE / dem.rows)) or dem.cell_km


def _coarsening(box: Extent, cell_x: float, cell_y: float) -> int:
    cells = (box[2] - box[0]) / cell_x * (box[3] - box[1]) / cell_y
    return max(1, math.ceil(math.sqrt(cells / _SENSIBLE_CELLS)))


def _round(size: float) -> float:
    decade = 10.0 ** math.floor(math.log10(size))
    return decade * min((1, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10), key=lambda step: abs(math.log(step * decade / size)))


def _pole(target: Projection) -> float:
    return math.inf if target.turn is None else target.turn / 4


def _is_world(box: Extent, target: Projection) -> bool:
    return target.width is not None and abs(box[2] - box[0] - target.width) < 1e-6 * target.width


def _fitted_to_world(grid: Grid, box: Extent) -> Grid:
    """A whole, even number of cells round the globe, so that the grid closes at 180° and at the poles."""
    if not _is_world(box, grid.projection):
        return grid
    width = box[2] - box[0]
    return Grid.from_extent(box, width / (2 * round(width / grid.cell_x / 2)), grid.crs)
