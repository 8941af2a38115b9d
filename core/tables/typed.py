"""A table's columns, fit for an output."""

from __future__ import annotations

from ..arrays import Array
from ..feedback import SILENT, Feedback
from .table import Table


def typed_columns(table: Table, missing: str | None = None, feedback: Feedback = SILENT) -> dict[str, Array]:
    return dict(table.columns)
