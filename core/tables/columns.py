"""Find a table's columns by name, and read them as text."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..wording import listed
from .cells import distinct, number_text, tidy
from .names import rank, without_unit, words
from .table import Table

READER = "'Read station file' (isoclime:readstations)"

_SPELLINGS: tuple[Callable[[str], object], ...] = (
    str,
    lambda name: " ".join(tidy(name).casefold().split()),
    words,
    lambda name: words(without_unit(name)),
)


def column_named(table: Table, name: str, parameter: str) -> str:
    """The table's own spelling of the column that the user gave in ``parameter``."""
    found = columns_like(table, name)
    if len(found) > 1:
        raise IsoclimeError(f"{parameter}: '{name}' could be {listed(found)} in '{table.name}'. Give the exact name.")
    if not found:
        raise IsoclimeError(f"{parameter}: '{table.name}' has no column '{name}'. {what_it_has(table)}")
    return found[0]


def columns_named(table: Table, names: Sequence[str], parameter: str) -> list[str]:
    """The same for several, each once. Commas part names too, unless a column is called so."""
    parts = (part for name in names for part in ([name] if columns_like(table, name) else name.split(",")))
    return list(dict.fromkeys(column_named(table, part, parameter) for part in parts))


def columns_like(table: Table, name: str) -> list[str]:
    """The columns with exactly this name or, failing that, with it in another case, without accents or with a unit."""
    for spelling in _SPELLINGS:
        # A unit that the user typed is never ignored: "rain (in)" is not "rain (mm)".
        wanted = words(name) if spelling is _SPELLINGS[-1] else spelling(name)
        found = [own for own in table.columns if wanted and spelling(own) == wanted]
        if found:
            return found
    return []


def find_columns(table: Table, role: str) -> list[str]:
    """The columns whose names stand for a role of ``names.rank``, the plainest first."""
    ranks = {name: found for name in table.columns if (found := rank(name, role)) is not None}
    return sorted(ranks, key=ranks.__getitem__)


def find_column(table: Table, role: str) -> str | None:
    """The column whose name plainly stands for "lon", "lat", "elevation", "id", "name", "date", "year" and so on."""
    return next(iter(find_columns(table, role)), None)


def what_it_has(table: Table) -> str:
    """The end of a message about a column that was not found."""
    if not table.has_header and len(table):
        firsts = (f"{name} ({column[0]})" for name, column in table.columns.items())
        return f"It has no header row, so its columns are numbered: {listed(firsts, 12)}."
    return f"Its columns are {listed((name[:60] for name in table.columns), 20) or 'none'}.{layer_advice(table)}"


def layer_advice(table: Table) -> str:
    return f" If QGIS has misread the file, open it with {READER}." if table.from_layer else ""


def require_rows(table: Table) -> None:
    if not len(table):
        remedy = "Check its filter and its selection." if table.from_layer else "Check that it was saved completely."
        raise IsoclimeError(f"'{table.name}' has no rows. {remedy}{layer_advice(table)}")


def read_text(table: Table, name: str) -> Array:
    """A column as an object array of text, "" for empty; whole numbers have no decimals."""
    texts, index = distinct_texts(table, name)
    return np.array(texts, dtype=object)[index]


def distinct_texts(table: Table, name: str) -> tuple[list[str], Array]:
    """The texts that a column holds, and for each row which of them. Padding in a layer can make two alike."""
    column = table.columns[name]
    cells, index = distinct(column)
    if column.dtype.kind == "f":
        return [number_text(cell) for cell in cells], index
    if column.dtype.kind == "M":
        return ["" if np.isnat(cell) else str(cell) for cell in cells], index
    return [tidy(str(cell)) if table.from_layer else str(cell) for cell in cells], index
