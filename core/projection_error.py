"""What interpolating on a flat map gets wrong: the experiment of Willmott, Rowe and Philpot (1985)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .adjustments import Bounded
from .contours.levels import Levels
from .distances.space import Plane
from .errors import IsoclimeError
from .feedback import SILENT, Feedback
from .grid import Grid
from .gridding import Surface
from .ground import Ground
from .mask import Mask
from .rasters.raster import ArrayRaster, Raster
from .scores import root_mean_square
from .shepard.method import Shepard, planar_shepard
from .sites import Stations
from .tables.table import Features
from .variables import Variable, recognise
from .wording import counted, listed

MOST_VALUES = 50_000_000


@dataclass(frozen=True)
class ProjectionError:
    """Shepard's map of each column, made on the sphere and in the plane of the grid's CRS."""

    spherical: ArrayRaster
    planar: ArrayRaster
    surface: Surface
    mask: Mask | None

    def difference(self) -> ArrayRaster:
        """Planar minus spherical."""
        return ArrayRaster(self.planar.values - self.spherical.values, self.planar.grid, "error", self.surface.fields)

    def summary(self, feedback: Feedback = SILENT) -> tuple[float, float]:
        """The largest and the root-mean-square difference over all cells and columns; the log gets each column's."""
        grid, sizes = self.planar.grid, np.abs(self.planar.values - self.spherical.values)
        for field, size in zip(self.surface.fields, sizes):
            row, column = np.unravel_index(np.nanargmax(size), size.shape)
            lon, lat = grid.projection.to_lonlat(grid.x[[column]], grid.y[[row]])
            feedback.info(
                f"'{field}': interpolating in {grid.projection.name} is off by {root_mean_square(size):.3g} in the "
                f"root mean square, and by up to {size[row, column]:.3g}, at longitude {lon[0]:.2f}, "
                f"latitude {lat[0]:.2f}."
            )
        return float(np.nanmax(sizes)), root_mean_square(sizes)

    def contours(self, levels: Levels, feedback: Feedback = SILENT) -> Features:
        """Both sets of isolines at the same levels: ``field``, ``level``, and ``space``, "spherical" or "planar"."""
        rows: list[tuple[str, float, str, Any]] = []
        for band, field in enumerate(self.surface.fields):
            part = feedback.share(band, len(self.surface.fields))
            both = np.stack([self.spherical.values[band], self.planar.values[band]])
            lowest, highest = float(np.nanmin(both)), float(np.nanmax(both))
            inner = levels.between(lowest, highest, f"'{field}'") if lowest < highest else []
            if not inner:
                feedback.warn(f"'{field}' runs from {lowest:g} to {highest:g}, and no contour level lies in between.")
                continue
            rows += [(field, level, "spherical", line) for line, level in self._on_sphere(band, inner, part)]
            rows += [(field, level, "planar", line) for line, level in self._in_plane(band, inner, part)]
        return Features.from_rows(
            rows, {"field": object, "level": float, "space": object}, "line", self.planar.grid.crs
        )

    def _on_sphere(self, band: int, levels: Sequence[float], feedback: Feedback) -> list[tuple[Any, float]]:
        from .contours.isolines import trace

        def estimate(grid: Grid, part: Feedback) -> Raster:
            return self.surface.rasters(grid, feedback=part.quiet())[0]

        fields, exact = {self.surface.fields[band]: band}, Levels(None, 0.0, tuple(levels))
        lines, _ = trace(
            self.spherical, fields, exact, mask=self.mask, bands=False, estimate=estimate, feedback=feedback.quiet()
        )
        return [] if lines is None else list(zip(lines.shapes, lines.columns["level"]))

    def _in_plane(self, band: int, levels: Sequence[float], feedback: Feedback) -> list[tuple[Any, float]]:
        """Laced on the flat map, so that they show its symptoms: loose ends at 180°, and several levels at a pole."""
        from contourpy import contour_generator
        from shapely.geometry import LineString

        grid, found = self.planar.grid, []
        if min(grid.shape) < 2:
            return []
        values = np.ma.masked_invalid(self.planar.values[band])
        tracer = contour_generator(grid.x, grid.y, values, line_type="Separate", quad_as_tri=True)
        for level in levels:
            feedback.check()
            found += [(LineString(line), level) for line in tracer.lines(level) if np.ptp(line, axis=0).any()]
        return found


def projection_error(
    stations: Stations,
    grid: Grid,
    slopes: bool = True,
    mask: Mask | None = None,
    variables: Sequence[Variable] | None = None,
    feedback: Feedback = SILENT,
) -> ProjectionError:
    """Make both maps from the same stations, so that they differ by the projection alone."""
    size = grid.rows * grid.columns * len(stations.fields)
    if size > MOST_VALUES:
        raise IsoclimeError(
            f"The comparison would hold {size:,} values; the limit is {MOST_VALUES:,}. Give a larger CELL_SIZE or "
            "fewer FIELDS."
        )
    variables = variables or [recognise(field) for field in stations.fields]
    centre_x = float(grid.x.mean())
    stations = _on_map(stations, Plane(grid.crs, centre_x), feedback)
    surfaces, rasters = [], []
    for start, method in ((0.0, Shepard(slopes=slopes)), (0.5, planar_shepard(grid.crs, centre_x, slopes))):
        part = feedback.part(start, start + 0.5).quiet() if start else feedback.part(0, 0.5)
        surfaces.append(Surface(Bounded(method, variables, None, None).fit(stations, part), stations.fields, Ground()))
        rasters.append(surfaces[-1].rasters(grid, mask=mask, feedback=part)[0])
    return ProjectionError(rasters[0], rasters[1], surfaces[0], mask)


def _on_map(stations: Stations, plane: Plane, feedback: Feedback) -> Stations:
    x, y, _ = plane.points(stations.sites)
    shown = np.isfinite(x + y)
    if not shown.any():
        raise IsoclimeError("TARGET_CRS shows none of the stations. Choose a projection of their part of the world.")
    if not shown.all():
        lost = stations.ids[~shown]
        feedback.warn(f"Both maps skip {counted(len(lost), 'station')} that TARGET_CRS cannot show: {listed(lost)}.")
    return stations.take(shown)
