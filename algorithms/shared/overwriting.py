"""Refuse, before any work, an output that would destroy an input or another output."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from ...core.errors import IsoclimeError
from .inputs import Source
from .outputs import Destination


def refuse_overwriting(values: Mapping[str, Any]) -> None:
    items = [(name, item) for name, value in values.items() for item in (value if type(value) is list else [value])]
    taken: list[tuple[str, Source | Destination]] = [(name, item) for name, item in items if isinstance(item, Source)]
    for name, item in items:
        if isinstance(item, Destination):
            for other_name, other in taken:
                if _collide(item, other):
                    raise IsoclimeError(f"{name} would overwrite {other_name}, '{item.path}'. Choose another name.")
            taken.append((name, item))


def _collide(output: Destination, other: Source | Destination) -> bool:
    if output.path is None or other.path is None or not _same_file(output.path, other.path):
        return False
    if output.layer is None or (other.layer is None and isinstance(other, Destination)):
        return True
    return output.layer.lower() == (other.layer or _first_layer(other.path) or "").lower()


def _same_file(first: str, second: str) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def _first_layer(path: str) -> str | None:
    """The layer that QGIS opens when a GeoPackage is given without one."""
    from ...core.tables.geopackage import layer_names

    return next(iter(layer_names(path)), None)
