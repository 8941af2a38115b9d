"""Read dates."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..feedback import SILENT, Feedback
from .columns import column_named, find_column
from .numbers import read_numbers
from .table import Table


def read_dates(table: Table, date_field: str | None = None, feedback: Feedback = SILENT) -> Array:
    """``datetime64[D]`` for each row, NaT for none, from the column named or from the columns found by name."""
    name = column_named(table, date_field, "DATE_FIELD") if date_field else find_column(table, "date")
    if name is not None:
        return np.asarray(table.columns[name].astype("datetime64[D]"))
    months = (read_numbers(table, "year") - 1970) * 12 + read_numbers(table, "month") - 1
    return months.astype(int).astype("datetime64[M]").astype("datetime64[D]")
