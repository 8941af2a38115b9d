"""Where to estimate: the parameters for a grid, a mask and target points, and the way to the core's forms of them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...core.errors import IsoclimeError
from .given import Given
from .inputs import PolygonInput, RasterInput, TableInput
from .parameter import Parameter
from .settings import Box, Column, Crs, Number
from .stations import HEIGHT_HELP, station_crs

if TYPE_CHECKING:
    from ...core.grid import Grid
    from ...core.ground import Ground
    from ...core.mask import Mask
    from ...core.point_layers import Targets
    from ...core.sites import Sites
    from ...core.terrain import Terrain


def target_crs_parameter(advanced: bool = True) -> Parameter:
    text = "Left out: the template's, else the DEM's, else the stations'. Nothing is interpolated in it."
    return Crs("TARGET_CRS", "CRS of the outputs", text, advanced=advanced)


def _mask_input() -> Parameter:
    text = "Outside these polygons the map is no-data, and contours are clipped."
    return PolygonInput("MASK", "Boundary polygons", text, optional=True, advanced=True)


def grid_parameters(crs_advanced: bool = True, advanced: bool = False) -> list[Parameter]:
    return [
        Box("EXTENT", "Extent", "Left out: round the stations. To cross 180°, give 170 to 190.", advanced=advanced),
        Number(
            "CELL_SIZE",
            "Cell size (units of the outputs' CRS)",
            "Left out: the DEM's cells, coarsened to at most two million; without a DEM, about 500 across.",
            minimum=0,
            advanced=advanced,
        ),
        target_crs_parameter(crs_advanced),
        RasterInput(
            "TEMPLATE",
            "Raster whose grid to match",
            "Its cells are matched exactly, instead of an extent and a cell size.",
            optional=True,
            advanced=True,
        ),
        _mask_input(),
    ]


def target_parameters(advanced: bool = True) -> list[Parameter]:
    text = "A point layer or a table of places, read like the stations."
    return [
        TableInput("TARGETS", "Points to estimate at", text, optional=True, advanced=advanced),
        Column(
            "TARGET_ELEVATION_FIELD",
            "Height column of those points (m)",
            HEIGHT_HELP,
            "TARGETS",
            advanced=True,
        ),
    ]


def check_grid(values: Mapping[str, Any]) -> None:
    if values.get("TEMPLATE") is not None and (values["EXTENT"] is not None or values["CELL_SIZE"] is not None):
        raise IsoclimeError("TEMPLATE fixes the grid. Leave out either TEMPLATE, or EXTENT and CELL_SIZE.")
    if values.get("CELL_SIZE") == 0:
        raise IsoclimeError("CELL_SIZE is 0. Give a size above 0, or leave it out.")


def output_crs(given: Given) -> str:
    """The CRS of all outputs."""
    if given.has("TARGET_CRS"):
        return str(given["TARGET_CRS"])
    for name in ("TEMPLATE", "DEM"):
        if given.has(name):
            return str(given[name].grid.crs)
    return station_crs(given)


def read_grid(given: Given, sites: Sites, terrain: Terrain | None) -> Grid:
    """``sites`` are the stations', round which the grid lies by default."""
    import numpy as np

    from ...core.default_grid import choose_grid, distance_to_stations_km, is_in_degrees
    from ...core.grid import check_size
    from ...core.projection import same_crs

    crs = output_crs(given)
    if given.has("TEMPLATE"):
        grid = given["TEMPLATE"].grid
        if not same_crs(crs, grid.crs):
            raise IsoclimeError(f"TARGET_CRS is not the CRS of the template '{given['TEMPLATE'].name}'. Leave one out.")
        check_size(grid.columns, grid.rows)
    else:
        places = [(sites.lon_deg, sites.lat_deg)]
        if (mask := read_mask(given)) is not None and not given.has("EXTENT"):
            places.append(mask.lonlat())
        lon_deg, lat_deg = np.hstack(places)
        known = np.isfinite(lon_deg + lat_deg)
        extent, extent_crs = given["EXTENT"] or (None, None)
        if extent is not None and extent_crs is None and is_in_degrees(extent, crs, sites.lon_deg, sites.lat_deg):
            given.feedback.warn("EXTENT names no CRS, and is taken as degrees: only so does it hold stations.")
            extent_crs = "EPSG:4326"
        dem = None if terrain is None else terrain.grid
        grid = choose_grid(lon_deg[known], lat_deg[known], crs, extent, extent_crs, given["CELL_SIZE"], dem)
    given.feedback.info(f"Grid: {grid.columns:,} x {grid.rows:,} cells of {grid.cell_x:.6g} in {grid.projection.name}.")
    if given.has("EXTENT", "TEMPLATE") and (km := distance_to_stations_km(grid, sites.lon_deg, sites.lat_deg)) > 200:
        given.feedback.warn(f"The grid lies over {km:,.0f} km from every station. Check its extent and each CRS.")
    return grid


def read_mask(given: Given) -> Mask | None:
    from ...core.mask import Mask

    return Mask(*given["MASK"]) if given.has("MASK") else None


def read_targets(given: Given, ground: Ground) -> Targets:
    """A target's height is NaN where neither it nor the DEM has one."""
    from ...core.point_layers import table_places
    from ...core.tables.columns import READER, what_it_has
    from ...core.tables.positions import has_positions
    from ...core.tables.stations import Layout

    table = given["TARGETS"]
    # A table of targets is often cut from the stations' own, with the same coordinate columns.
    axes = [given.get("X_FIELD"), given.get("Y_FIELD")]
    x_field, y_field = axes if table.points is None and all(name in table.columns for name in axes) else (None, None)
    if x_field is None and not has_positions(table):
        raise IsoclimeError(
            f"TARGETS '{table.name}' has no points and no coordinate columns. Call them lon and lat, or x and y, "
            f"or make points of it with {READER}. {what_it_has(table)}"
        )
    id_field = given.get("ID_FIELD") if given.get("ID_FIELD") in table.columns else None
    crs = given.get("INPUT_CRS") if table.points is None or table.points.crs is None else None
    layout = Layout(x_field, y_field, crs, id_field, given["TARGET_ELEVATION_FIELD"], given.get("MISSING"))
    return table_places(table, layout, ground, given.feedback)
