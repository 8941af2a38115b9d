"""Find a table's columns by name."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..wording import listed
from .table import Table


def column_named(table: Table, name: str, parameter: str) -> str:
    """The table's own spelling of the column that the user gave in ``parameter``."""
    for own in (name, *table.columns):
        if own in table.columns and own.lower() == name.lower():
            return own
    raise IsoclimeError(f"{parameter}: '{table.name}' has no column '{name}'. It has {listed(table.columns)}.")


def find_column(table: Table, role: str) -> str | None:
    """The column whose name plainly stands for "lon", "lat", "elevation", "id", "name", "date", "year" or "month"."""
    names = {"elevation": "elev", "lon": "lon", "lat": "lat"}
    return next((own for own in table.columns if own.lower() in (role, names.get(role))), None)


def read_text(table: Table, name: str) -> Array:
    """A column as an object array of text, "" for empty; whole numbers have no decimals."""
    return np.array([str(cell) for cell in table.columns[name]], dtype=object)
