"""The station parameters, and the one way from them to ``Stations``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...core.variables import VARIABLES
from .given import Given
from .inputs import RasterInput, TableInput
from .parameter import Parameter
from .settings import Choice, Column, Crs, Text

if TYPE_CHECKING:
    from ...core.sites import Stations
    from ...core.tables.stations import Layout
    from ...core.terrain import Terrain
    from ...core.variables import Variable


HEIGHT_HELP = "When left out or empty: a column plainly so named, then the geometry's Z, then the DEM."


def station_input(optional: bool = False) -> Parameter:
    text = "A point layer in any CRS, or a table (CSV, text, XLSX) with coordinate columns."
    return TableInput("INPUT", "Stations", text, optional=optional)


def value_fields() -> Parameter:
    text = "One or more columns. Each uses the stations that have a value in it."
    return Column("FIELDS", "Value columns", text, "INPUT", many=True, optional=False)


def dem_input() -> Parameter:
    text = "Heights in metres, in any CRS. It gives the heights of cells, and of points that have none."
    return RasterInput("DEM", "Elevation model (DEM, m)", text, optional=True)


def variable_choice(advanced: bool = True) -> Parameter:
    text = "Sets bounds, transform and defaults. auto goes by the column's name, and the log says what it chose."
    return Choice("VARIABLE", "Variable", text, ["auto", *VARIABLES], "auto", advanced=advanced)


def layout_parameters() -> list[Parameter]:
    """How to read the station table; all under Advanced."""
    found = "Found by name when left out."
    return [
        Column("X_FIELD", "Longitude or x column", f"For a table without geometry. {found}", "INPUT", advanced=True),
        Column("Y_FIELD", "Latitude or y column", f"For a table without geometry. {found}", "INPUT", advanced=True),
        Crs(
            "INPUT_CRS",
            "CRS of the coordinate columns",
            "EPSG:4326 when left out. Also serves a layer that has no CRS.",
            advanced=True,
        ),
        Column("ID_FIELD", "Station id column", f"Kept as text. {found}", "INPUT", advanced=True),
        Column(
            "ELEVATION_FIELD",
            "Station height column (m)",
            HEIGHT_HELP,
            "INPUT",
            advanced=True,
        ),
        missing_codes(),
    ]


def missing_codes() -> Parameter:
    return Text(
        "MISSING",
        "Codes for no value",
        "Such as -9999;-99.9. Write -1=trace for a code that means a trace of rain, read as 0. The usual codes are "
        "recognised anyway when they lie far outside the data; the word none turns that off.",
        advanced=True,
    )


def sea_choice() -> Parameter:
    text = "Which DEM cells are sea, at 0 m. auto looks at the whole DEM, and keeps closed basins as land."
    return Choice("SEA", "Sea in the DEM", text, ["auto", "below_zero", "nodata", "none"], "auto", advanced=True)


def layout(given: Given) -> Layout:
    from ...core.tables.stations import Layout

    names = ("X_FIELD", "Y_FIELD", "INPUT_CRS", "ID_FIELD", "ELEVATION_FIELD", "MISSING")
    return Layout(*(given.get(name) for name in names))


def station_crs(given: Given) -> str:
    """The CRS that the stations' positions are given in."""
    points = given["INPUT"].points if given.has("INPUT") and not given.has("X_FIELD") else None
    return str((points and points.crs) or given.get("INPUT_CRS") or "EPSG:4326")


def read_terrain(given: Given) -> Terrain | None:
    from ...core.terrain import Terrain

    return Terrain(given["DEM"], given["SEA"], given.feedback) if given.has("DEM") else None


def listed_stations(given: Given, fields: Sequence[str] = ()) -> Stations:
    """The stations as INPUT lists them: a height may be unknown."""
    from ...core.tables.stations import stations_from_table

    return stations_from_table(given["INPUT"], list(fields), layout(given), given.feedback)


def read_stations(given: Given, terrain: Terrain | None, fields: Sequence[str] = ()) -> Stations:
    """Stations with a height each, or with none at all."""
    from ...core.heights import complete_heights

    return complete_heights(listed_stations(given, fields), terrain, given.feedback)


def read_variables(given: Given, fields: tuple[str, ...]) -> tuple[Variable, ...]:
    from ...core.variables import choose_variables

    return choose_variables(given.get("VARIABLE") or "auto", fields, given.feedback)
