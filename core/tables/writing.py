"""Write CSV that spreadsheets, QGIS and our own reader all read back."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..blocks import slices
from ..feedback import SILENT, Feedback
from .cells import FORMULA, distinct, number_text
from .renaming import unique_names
from .table import Features

_CHUNK_CELLS = 200_000
_SIGNED_NUMBER = re.compile(r"[-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.A)
# Semicolons and tabs part cells in some spreadsheets, where they could start a formula in the middle of a text.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^\s|\s$')


def write_csv(features: Features, path: str | Path, feedback: Feedback = SILENT) -> None:
    """UTF-8 with commas. Lines and polygons get a last column of WKT, which QGIS reads as their geometry."""
    with_shapes = features.geometry in ("line", "polygon")
    names = unique_names([*features.columns, *(["WKT"] if with_shapes else [])])
    rows_at_once = 20 if with_shapes else _CHUNK_CELLS // max(len(names), 1) + 1
    with open(path, "w", newline="", encoding="utf-8", errors="replace") as file:
        file.write(",".join(map(_text_cell, names)) + "\n")
        for rows in slices(len(features), rows_at_once):
            feedback.progress(rows.start / len(features))
            columns = [_cells(column[rows]) for column in features.columns.values()]
            if with_shapes:
                columns.append([f'"{shape.wkt}"' for shape in features.shapes[rows]])
            file.writelines(f"{line}\n" if line else '""\n' for line in map(",".join, zip(*columns)))


def _cells(column: Array) -> list[str]:
    kind = column.dtype.kind
    if kind == "f" and column.dtype.itemsize < 8:
        # Through its own shortest text, or 0.1 would be written as 0.10000000149011612.
        column = column.astype(str).astype(float)
    if kind == "M" and np.datetime_data(column.dtype)[0] in "YM":
        column = column.astype("datetime64[D]")
    cells, index = distinct(column)
    if kind == "f":
        texts = [number_text(cell + 0.0) for cell in cells]
    elif kind == "M":
        texts = ["" if text == "NaT" else text for text in np.datetime_as_string(np.array(cells)).tolist()]
    elif kind in "iub":
        texts = [str(int(cell)) for cell in cells]
    else:
        texts = ["" if cell is None else _text_cell(str(cell)) for cell in cells]
    return list(np.array(texts, dtype=object)[index].tolist())


def _text_cell(text: str) -> str:
    if FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
