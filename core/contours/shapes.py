"""Between ``Paths`` and shapely. The way leads through WKB, which is quick and the same in shapely 1.8 and 2."""

from __future__ import annotations

import struct
from typing import Any

import numpy as np
import shapely
from shapely import wkb
from shapely.geometry import LineString

from ..arrays import Array
from ..blocks import slices
from ..feedback import Feedback
from .paths import Paths

_POINT, _LINE, _POLYGON, _LINES, _POLYGONS = 1, 2, 3, 5, 6
_HEAD = struct.Struct("<BII")


def to_shape(paths: Paths) -> Any:
    """One MultiLineString or MultiPolygon."""
    data, starts = paths.points.astype("<f8", copy=False).tobytes(), paths.starts.tolist()
    shells = np.flatnonzero(paths.shells)
    ring_counts = dict(zip(shells.tolist(), np.diff(shells, append=len(paths)).tolist()))
    chunks = [_HEAD.pack(1, _LINES if paths.owners is None else _POLYGONS, len(shells))]
    for index, (start, end) in enumerate(zip(starts, starts[1:])):
        if paths.owners is None:
            chunks.append(struct.pack("<BI", 1, _LINE))
        elif index in ring_counts:
            chunks.append(_HEAD.pack(1, _POLYGON, ring_counts[index]))
        chunks += [struct.pack("<I", end - start), data[16 * start : 16 * end]]
    return wkb.loads(b"".join(chunks))


def single_lines(paths: Paths, feedback: Feedback) -> list[Any]:
    lines = []
    for part in slices(len(paths), 5_000):
        feedback.check()
        lines += [LineString(paths[index]) for index in range(part.start, part.stop)]
    return lines


def lines_of(shape: Any) -> Paths:
    return Paths.of([rings[0] for rings in _parts(shape, _LINE)])


def polygons_of(shape: Any) -> Paths:
    polygons = _parts(shape, _POLYGON)
    owners = [owner for owner, rings in enumerate(polygons) for _ in rings]
    return Paths.of([ring for rings in polygons for ring in rings], owners)


def only_polygons(shape: Any) -> Any:
    """Without the points and lines that an intersection leaves where outlines touch."""
    return shape if shape.geom_type in ("Polygon", "MultiPolygon") else to_shape(polygons_of(shape))


def holds(shape: Any, points: Array) -> Array:
    """Which points lie inside."""
    if hasattr(shapely, "contains_xy"):
        shapely.prepare(shape)
        return shapely.contains_xy(shape, *points.T)
    from shapely import vectorized

    return vectorized.contains(shape, *np.ascontiguousarray(points.T))


def _parts(shape: Any, wanted: int) -> list[list[Array]]:
    """The paths of every line, or of every polygon, however deep it lies in collections."""
    data, at, parts = b"" if shape.is_empty else shape.wkb, 0, []
    while at < len(data):
        order = "<" if data[at] else ">"
        kind, count = struct.unpack_from(f"{order}II", data, at + 1)
        at += {_POINT: 21, _LINE: 5}.get(kind, 9)
        paths = []
        for _ in range({_LINE: 1, _POLYGON: count}.get(kind, 0)):
            (size,) = struct.unpack_from(f"{order}I", data, at)
            paths.append(np.frombuffer(data, f"{order}f8", 2 * size, at + 4).reshape(-1, 2))
            at += 4 + 16 * size
        if kind == wanted and paths and len(paths[0]):
            parts.append(paths)
    return parts
