"""A table as it was read, and the rows of an output."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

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
    """

    name: str
    columns: dict[str, Array]
    rows: Array
    points: Points | None = None
    from_layer: bool = False

    def __len__(self) -> int:
        return len(self.rows)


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

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), self.shapes))
