"""A table as it was read, and the rows of an output."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Array


@dataclass(frozen=True)
class Points:
    """One position per row, NaN where a feature has none. ``crs`` is None when the layer has no CRS."""

    x: Array
    y: Array
    crs: str | None
    z: Array | None = None


@dataclass(frozen=True)
class Table:
    """Columns not yet interpreted, from a file or from a layer.

    A column is a float array with NaN for empty, an integer or ``datetime64`` array, or an object array of text with
    "" for empty. ``rows`` holds the number by which the user finds each row. ``points`` is a layer's geometry.

    ``decimal`` ("point" or "comma") and ``date_order`` ("day_first" or "month_first") are None unless the user settled
    them. With ``allows_years``, a year alone dates a row. ``factors`` holds what a legend says a column must be
    multiplied by.
    """

    name: str
    columns: dict[str, Array]
    rows: Array
    points: Points | None = None
    from_layer: bool = False
    has_header: bool = True
    decimal: str | None = None
    date_order: str | None = None
    allows_years: bool = False
    factors: dict[str, float] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, index: Array) -> Table:
        """The rows at these positions, or where this mask is true."""
        at = self.points
        points = at and Points(at.x[index], at.y[index], at.crs, None if at.z is None else at.z[index])
        columns = {name: column[index] for name, column in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[index], points=points)

    def cell(self, column: str, index: int) -> str:
        """Where a cell is and what it holds, to begin a message with."""
        held = str(self.columns[column][index])[:60]
        return f"'{self.name}', column '{column}', row {self.rows[index]} holds '{held}'"


@dataclass(frozen=True)
class Features:
    """The rows of an output layer or table.

    Columns are float (NaN for empty), integer, or text arrays; ``datetime64`` is written as ISO text. ``geometry``
    is "none", "point" with ``shapes`` an (n, 2) array, or "line" or "polygon" with shapely geometries.
    """

    columns: dict[str, Array]
    geometry: str = "none"
    shapes: Array | Sequence[Any] = ()
    crs: str | None = None

    @classmethod
    def from_rows(
        cls, rows: Sequence[Sequence[Any]], kinds: Mapping[str, type], geometry: str = "none", crs: str | None = None
    ) -> Features:
        """Each row has a cell for each of ``kinds``, a column's name and type, and then its shape, if any."""
        columns: dict[str, Array] = {
            name: np.array([row[at] for row in rows], kind) for at, (name, kind) in enumerate(kinds.items())
        }
        return cls(columns, geometry, () if geometry == "none" else [row[-1] for row in rows], crs)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), self.shapes))
