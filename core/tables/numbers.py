"""Read a column as numbers."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..feedback import SILENT, Feedback
from .table import Table


def read_numbers(table: Table, name: str, missing: str | None = None, feedback: Feedback = SILENT) -> Array:
    """Floats with NaN for no value. ``name`` is the table's own spelling."""
    column = table.columns[name]
    return np.where(column == "", "nan", column).astype(float) if column.dtype.kind == "O" else column.astype(float)
