"""Make sure that polygons are valid, in a time that does not grow with the square of their size.

Rings touch themselves between voids, and may cross where a projection squeezes a band flat.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from shapely.geometry import LinearRing, Polygon
from shapely.ops import unary_union
from shapely.validation import explain_validity, make_valid

from ..arrays import Array
from .paths import Paths
from .shapes import holds, only_polygons, polygons_of, to_shape

# GEOS walks a whole shell for each ring that it might hold. Up to so many steps, that is quick.
_QUICK_STEPS = 5_000_000


def valid_polygons(rings: Paths) -> Any:
    shape = to_shape(rings)
    if _is_valid(rings, shape):
        return shape
    rings = Paths.together([_mended(rings.polygon(index)) for index in np.flatnonzero(rings.shells)])
    if _is_valid(rings, shape := to_shape(rings)):
        return shape
    return only_polygons(unary_union(list(shape.geoms)))


def with_holes(rings: Paths, holes: Paths) -> Paths:
    """Each hole given to the polygon that it lies in. No hole may cross a ring."""
    if not len(holes) or rings.owners is None:
        return rings
    points, owners = holes.points[holes.starts[:-1]], np.full(len(holes), -1)
    for index in np.flatnonzero(rings.shells):
        shell = rings[index]
        near = np.flatnonzero(((points >= shell.min(axis=0)) & (points <= shell.max(axis=0))).all(axis=1))
        if len(near):
            owners[near[holds(to_shape(rings.polygon(index)), points[near])]] = rings.owners[index]
    both, owners = [*rings, *holes], np.concatenate([rings.owners, owners])
    order = [index for index in np.argsort(owners, kind="stable") if owners[index] >= 0]
    return Paths.of([both[index] for index in order], owners[order])


def _is_valid(rings: Paths, shape: Any) -> bool:
    if not len(rings) or len(rings) * rings.sizes.max() < _QUICK_STEPS:
        # ``is_valid`` logs every fault in shapely 1.8.
        return bool(explain_validity(shape) == "Valid Geometry")
    if not to_shape(Paths(rings.points, rings.starts)).is_simple:
        return False
    # No rings meet. They are nested rightly if, just outside each, a hole has the area and a shell has not.
    return bool((holds(shape, _just_west(rings)) != rings.shells).all())


def _just_west(rings: Paths) -> Array:
    x = rings.points[:, 0]
    westmost = np.flatnonzero(x == np.repeat(np.minimum.reduceat(x, rings.starts[:-1]), rings.sizes))
    points = rings.points[westmost[np.searchsorted(westmost, rings.starts[:-1])]]
    return np.column_stack([np.nextafter(points[:, 0], -np.inf), points[:, 1]])


def _mended(polygon: Paths) -> Paths:
    if _is_valid(polygon, to_shape(polygon)):
        return polygon
    shell, *holes = map(_enclosed, polygon)
    return polygons_of(shell.difference(unary_union(holes)) if holes else shell)


def _enclosed(ring: Array) -> Any:
    polygon = Polygon(ring)
    if LinearRing(ring).is_simple and polygon.area > 0:
        return polygon
    # This keeps what the ring goes round in its main direction, but now and then mistakes that direction.
    kept = polygon.buffer(0)
    if abs(kept.area - polygon.area) <= 1e-3 * polygon.area and explain_validity(kept) == "Valid Geometry":
        return kept
    return only_polygons(make_valid(polygon))
