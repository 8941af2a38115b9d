"""The last step: from the plane of the raster to that of the map."""

from __future__ import annotations

from typing import Any

import numpy as np
from shapely.geometry import box

from ..arrays import Array
from ..blocks import slices
from ..feedback import Feedback
from ..projection import projection
from .joining import dissolved, joined_lines
from .lattice import Lattice, pole_y
from .paths import Paths, densified, distance_from_segment
from .reach import reach
from .tears import CUT_SHARE, unbroken_part

# A tear is sought no nearer to a pole than this; at the pole itself, most maps close it.
_POLAR_DEG = 89.99
# How far a drawn segment may stray from its true image: a share of a cell, but no more than so many km.
_TOLERANCE_CELLS, _TOLERANCE_KM = 0.005, 0.25
# No segment spans more of the raster than this, lest an S-shaped image pass for straight.
_LONGEST_SHARE = 1 / 128
# Coordinates keep about a micrometre, so that a point which is computed twice, such as a pole, comes out the same.
_GRAIN_KM = 1e-9
_POINTS_AT_ONCE = 100_000


class Chart:
    """Draws a lattice in the raster's own CRS, where coordinates stay as they are, even past 180°."""

    def __init__(self, lattice: Lattice, feedback: Feedback) -> None:
        self._lattice, self._source, self._feedback = lattice, lattice.grid.projection, feedback
        self._unit_km = self._source.km_per_unit

    def outline(self) -> Any | None:
        """The part of the raster's plane that can be drawn without a break; None when that is all of it."""
        lattice = self._lattice
        if self._source.width is None:
            return unbroken_part(self._shown_km, lattice.extent, self._feedback)
        west, south, east, north = lattice.extent
        if lattice.turn is None or (lattice.turn[0] <= west and east <= lattice.turn[1]):
            return None
        return box(lattice.turn[0], south - lattice.grid.cell_y, lattice.turn[1], north + lattice.grid.cell_y)

    def draw(self, paths: Paths) -> Paths:
        return paths.moved(self._rounded(paths.points)).without_repeats()

    def _rounded(self, points: Array) -> Array:
        grain = 2.0 ** np.round(np.log2(_GRAIN_KM / self._unit_km))
        return np.rint(points / grain) * grain + 0.0

    def _shown_km(self, points: Array) -> Array:
        lon, _ = self._source.to_lonlat(*points.T)
        return np.where(np.isnan(lon)[:, None], np.nan, points * self._source.km_per_unit)


class ProjectedChart(Chart):
    """Draws a lattice in another CRS, and closes a global grid's seam wherever the map does not tear there."""

    def __init__(self, lattice: Lattice, crs: str, feedback: Feedback) -> None:
        super().__init__(lattice, feedback)
        self._reach, self._target = reach(crs), projection(crs)
        self._unit_km = self._target.km_per_unit
        self._tolerance = min(_TOLERANCE_CELLS * lattice.grid.cell_km, _TOLERANCE_KM) / self._unit_km
        west, south, east, north = lattice.extent
        self._longest = _LONGEST_SHARE * np.array([east - west, north - south])
        self._poles_y = self._polar_y = pole_y(lattice.grid)
        if np.isfinite(self._poles_y[0]):
            north_y, south_y = self._source.from_lonlat(np.zeros(2), np.array([_POLAR_DEG, -_POLAR_DEG]))[1]
            self._polar_y = north_y, south_y

    def outline(self) -> Any | None:
        west, south, east, north = self._lattice.extent
        x, y = np.meshgrid(np.linspace(west, east, 65), np.linspace(south, north, 65))
        may_fold = self._reach.may_fold(*self._lonlat(x.ravel(), y.ravel()))
        return unbroken_part(
            lambda points: self._reach.shown_km(*self._lonlat(*points.T), may_fold),
            self._lattice.extent,
            self._feedback,
        )

    def draw(self, paths: Paths) -> Paths:
        """The paths must lie within the outline."""
        if not len(paths):
            return paths
        both = densified(paths.moved(self._with_images(paths.points)), self._halve)
        x, images = both.points[:, 0], both.points[:, 2:]
        self._snap_to_edges(images)
        drawn = both.moved(images).keep_points(np.isfinite(images[:, 0])).without_repeats()
        if paths.owners is None:
            return drawn if self._lattice.turn is None else joined_lines(drawn)
        if self._lattice.turn is not None:
            drawn = dissolved(drawn, np.isin(drawn.points[:, 0], images[x == self._lattice.turn[0], 0]))
        # A hole at the antipode of an azimuthal map becomes its rim.
        return drawn.largest_first()

    def _snap_to_edges(self, images: Array) -> None:
        """Cuts stop just short of a tear. On a cylinder they can end on the edge itself: at 180°, not 179.9999°."""
        west, south, east, north = self._lattice.extent
        # Between two cylinders a tear is straight, and its cut much finer.
        share, target = CUT_SHARE if self._source.width is None else CUT_SHARE / 1000, self._target
        near = share * max(east - west, north - south) * self._source.km_per_unit / self._unit_km
        edges = (
            [] if target.width is None else [(0, self._reach.origin[0] + side * target.width / 2) for side in (-1, 1)]
        )
        edges += [] if target.turn is None else [(1, side * target.turn / 4) for side in (-1, 1)]
        for axis, edge in edges:
            images[np.abs(images[:, axis] - edge) < near, axis] = edge

    def _halve(self, first: Array, last: Array) -> tuple[Array, Array]:
        middle = self._with_images((first[:, :2] + last[:, :2]) / 2)
        step = np.abs(last[:, :2] - first[:, :2]) / self._longest
        strays = distance_from_segment(middle[:, 2:], first[:, 2:], last[:, 2:]) > self._tolerance
        # A segment that brushes a singular point swings round it in one of its halves, and its middle does not stray.
        before, after = (np.hypot(*(middle[:, 2:] - end[:, 2:]).T) for end in (first, last))
        lopsided = np.abs(before - after) > np.maximum((before + after) / 2, 10 * self._tolerance)
        return middle, strays | lopsided | (step[:, 0] > 1) | (step[:, 1] > 1)

    def _with_images(self, points: Array) -> Array:
        images = [self._images(points[part]) for part in slices(len(points), _POINTS_AT_ONCE)]
        return np.column_stack([points, np.concatenate(images)])

    def _images(self, points: Array) -> Array:
        self._feedback.check()
        x, y = points.T
        if self._lattice.turn is not None:
            # Both sides of the seam get the very same coordinates.
            x = np.where(x == self._lattice.turn[1], self._lattice.turn[0], x)
        lon, lat = self._lonlat(x, y)
        images = self._reach.points(lon, lat)
        polar = np.flatnonzero((y > self._polar_y[0]) | (y < self._polar_y[1]))
        if len(polar):
            at_pole = np.isin(y[polar], self._poles_y)
            true_lat = np.where(at_pole, 90 * np.sign(lat[polar]), self._source.to_lonlat(x[polar], y[polar])[1])
            exact = self._reach.points(lon[polar], true_lat)
            images[polar] = np.where(np.isnan(exact), images[polar], exact)
        return self._rounded(images)

    def _lonlat(self, x: Array, y: Array) -> tuple[Array, Array]:
        return self._source.to_lonlat(x, np.clip(y, self._polar_y[1], self._polar_y[0]))
