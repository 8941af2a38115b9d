"""Small tables for tests, in memory and as files."""

import csv
import zipfile
from xml.sax.saxutils import escape

import numpy as np

from isoclime.core.tables.series import several_series
from isoclime.core.tables.table import Table


def table_of(points=None, from_layer=False, **columns):
    """A table in memory. Lists of text become text columns; its rows are numbered from 2, as under a header."""
    arrays = {
        name: np.array(cells, dtype=object if len(cells) and isinstance(cells[0], str) else None)
        for name, cells in columns.items()
    }
    count = len(next(iter(arrays.values())))
    return Table("t.csv", arrays, np.arange(2, count + 2), points, from_layer)


def write_xlsx(path, sheets, from_1904=False):
    """``sheets`` maps titles to rows. A cell is text, a number, None, or (number, "date" | "zeros" | "angle")."""
    main = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    strings = []

    def cell(reference, value):
        if isinstance(value, str):
            strings.append(value)
            return f'<c r="{reference}" t="s"><v>{len(strings) - 1}</v></c>'
        number, style = value if isinstance(value, tuple) else (value, "plain")
        return f'<c r="{reference}" s="{["plain", "date", "zeros", "angle"].index(style)}"><v>{number}</v></c>'

    with zipfile.ZipFile(path, "w") as book:
        for n, rows in enumerate(sheets.values()):
            body = "".join(
                f'<row r="{r}">'
                + "".join(cell(f"{chr(65 + c)}{r}", value) for c, value in enumerate(row) if value is not None)
                + "</row>"
                for r, row in enumerate(rows, 1)
            )
            book.writestr(f"xl/worksheets/s{n}.xml", f"<worksheet {main}><sheetData>{body}</sheetData></worksheet>")
        titles = "".join(f'<sheet name="{title}" r:id="r{n}"/>' for n, title in enumerate(sheets))
        links = "".join(f'<Relationship Id="r{n}" Target="worksheets/s{n}.xml"/>' for n in range(len(sheets)))
        texts = "".join(f"<si><t>{escape(text)}</t></si>" for text in strings)
        book.writestr(
            "xl/workbook.xml",
            f'<workbook {main} xmlns:r="r"><workbookPr date1904="{int(from_1904)}"/>'
            f"<sheets>{titles}</sheets></workbook>",
        )
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        book.writestr("xl/sharedStrings.xml", f"<sst {main}>{texts}</sst>")
        book.writestr(
            "xl/styles.xml",
            f'<styleSheet {main}><numFmts><numFmt numFmtId="164" formatCode="0000"/>'
            '<numFmt numFmtId="165" formatCode="[h]:mm:ss"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>'
            '<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs>'
            "</styleSheet>",
        )
    return path


def series_from_table(table, field, *settings, **named):
    return several_series(table, [field], *settings, **named)[0]


def write_series(folder, series, sites=None):
    """A long series table and, with sites, a station table; as parameters of an algorithm."""
    known = np.argwhere(np.isfinite(series.values))
    lines = (f"{series.ids[j]},{series.dates[i]},{series.values[i, j]:.3f}\n" for i, j in known)
    (folder / "series.csv").write_text(f"id,date,{series.field}\n" + "".join(lines))
    parameters = {"SERIES": folder / "series.csv", "FIELD": series.field}
    if sites is not None:
        heights = [""] * len(sites) if sites.elevation_m is None else sites.elevation_m
        lines = (",".join(map(str, row)) + "\n" for row in zip(series.ids, sites.lon_deg, sites.lat_deg, heights))
        (folder / "stations.csv").write_text("id,lon,lat,elev\n" + "".join(lines))
        parameters["INPUT"] = folder / "stations.csv"
    return parameters


def read_rows(path):
    """A CSV file as a list of dicts of text."""
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))
