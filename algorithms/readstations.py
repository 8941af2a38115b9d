"""Turn a station file that QGIS misreads into a clean point layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from .shared.algorithm import Algorithm, Declaration, Results
from .shared.given import Given
from .shared.inputs import FileInput
from .shared.outputs import LayerOutput
from .shared.series import date_order_choice
from .shared.settings import Choice, Crs, Text
from .shared.stations import layout


class ReadStationsAlgorithm(Algorithm):
    ID = "readstations"
    TITLE = "Read station file"
    GROUP = "Checks"
    HELP = (
        "Turns a file from a spreadsheet or a weather service into a clean point layer. Choose it when QGIS shows the "
        "file in one column, with garbled letters or without points.\n\n"
        "It finds the header below any titles, and reads decimal commas, degrees with minutes and seconds, feet, "
        "missing-value codes and traces of rain. The log says what it decided. Every row and column is kept, after "
        "four clean ones: id, lon, lat and elevation. A file without coordinates becomes a plain table.\n\n"
        "In a dialog, run this first and choose its result. From a script or qgis_process, the other algorithms read "
        "a file in the same way when they are given its path."
    )
    TAGS = ("import", "csv", "xlsx", "excel", "text", "table", "stations", "degrees", "minutes", "encoding")

    def declare(self) -> Sequence[Declaration]:
        found = "Found by name when left out."
        codes = "Such as -9999;-99.9;-1=trace. With none, the usual codes count as data."
        return [
            FileInput("FILE", "Station file", "CSV, text in aligned columns, or XLSX; it may be gzipped or zipped."),
            Text("X_FIELD", "Longitude or x column", f"Or a column of WKT points. {found}"),
            Text("Y_FIELD", "Latitude or y column", found),
            Crs("INPUT_CRS", "CRS of the coordinate columns", "EPSG:4326 when left out."),
            Text("ID_FIELD", "Station id column", f"Kept as text. {found}", advanced=True),
            Text(
                "ELEVATION_FIELD",
                "Station height column",
                f"Metres, or feet if its name says so. {found}",
                advanced=True,
            ),
            Text("MISSING", "Codes for no value", codes, advanced=True),
            Choice(
                "DECIMAL",
                "Decimal mark",
                "Settles whether 1,234 is a decimal or a thousand and more. auto goes by the other cells.",
                ["auto", "point", "comma"],
                "auto",
                advanced=True,
            ),
            date_order_choice(),
            Text("ENCODING", "Character encoding", "Such as windows-1250. Guessed when left out.", advanced=True),
            Text("SHEET", "Sheet of a workbook", "The first that holds a table when left out.", advanced=True),
            LayerOutput("OUTPUT_POINTS", "Stations", "One point per row, in EPSG:4326.", "point", main=True),
        ]

    def compute(self, given: Given) -> Results:
        from ..core.tables.cleaning import clean_features
        from ..core.tables.reading import read_table

        table = read_table(given["FILE"], given.feedback, encoding=given["ENCODING"], sheet=given["SHEET"])
        decimal, date_order = (None if given[name] == "auto" else given[name] for name in ("DECIMAL", "DATE_ORDER"))
        table = replace(table, decimal=decimal, date_order=date_order)
        given.titles["OUTPUT_POINTS"] = Path(table.name.removesuffix(".gz")).stem
        return {"OUTPUT_POINTS": clean_features(table, layout(given), given.feedback)}
