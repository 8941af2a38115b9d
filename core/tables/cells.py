"""The text of single cells: how it is tidied, and what it looks like."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

import numpy as np

from ..arrays import Array

# A spreadsheet runs a cell that begins so; an apostrophe in front keeps it text. Text that already has apostrophes
# there gets one more, so that taking one off always gives back what was written.
FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")

_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\ufeff\u200b\u200e\u200f\u2060")
_SIGNS = str.maketrans("\u2212\u2010\u2011\u2012\u2013\u2014\u2019", "------'")
_DATA = re.compile(r"""[-+−–<]? ?[NSEW]? ?[.,]?\d[\d\s.,:/'’"°º′″+\-eETZ]*[NSWO]?|POINT\b.*""")
_NO_VALUE = re.compile(
    r"[-.?*/_x ]*|n[./]?[adv]\.?|[-+]?(nan|inf|infinity)|<na>|nat|null|none|nil|mq?|miss(ing)?|no ?data|s[./]?d\.?"
    r"|k\. ?a\.|acum|\\n|#(n/a|nv|div/0!|value!|wert!|ref!|num!|name\?|null!)"
)


def tidy(cell: str) -> str:
    """Without padding, invisible marks or the apostrophe that guards a formula; accents in one spelling."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    cell = cell.strip()
    if cell[:1] == "'" and FORMULA.match(cell, 1):
        return cell[1:]
    # Exports write ="0076" to stop a spreadsheet from dropping the zeros.
    return cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' and cell[2:-1].isdigit() else cell


def ascii_signs(cell: str) -> str:
    """Typographic minus signs, spaces and digits as their plain forms."""
    return (cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_SIGNS)).strip()


def looks_like_data(cell: str) -> bool:
    """Whether a cell could be a number, a date or a position, as opposed to a heading."""
    return _DATA.fullmatch(cell) is not None


def means_no_value(cell: str) -> bool:
    return _NO_VALUE.fullmatch(ascii_signs(cell).lower()) is not None


def number_text(number: float) -> str:
    """The shortest text that reads back as this number, and "" for none."""
    return repr(number).removesuffix(".0") if number - number == 0 else ""


def distinct(column: Array) -> tuple[list[Any], Array]:
    """The different cells of a column, and for each row which of them it holds.

    Long tables repeat their cells so often that everything slow is done on the different ones only.
    """
    if column.dtype.kind != "O":
        kinds, index = np.unique(column, return_inverse=True)
        return list(kinds) if column.dtype.kind == "M" else kinds.tolist(), index
    cells = column.tolist()
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return list(places), np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))
