"""The report of a map: what it looks like, how wrong it is and where, and how it was made."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ... import __version__
from .. import ramps
from ..arrays import Array
from ..feedback import SILENT, Feedback
from ..grid import Grid
from ..gridding import Surface
from ..mask import Mask
from ..point_layers import positions
from ..scores import Z_90, score
from ..sites import Estimate, Stations
from ..variables import Variable
from .errors_by_class import by_class, decimals_for, station_axes
from .page import Page, literal

_MOST_MAPS = 12
_WORST = 12


def surface_report(
    title: str,
    surface: Surface,
    stations: Stations,
    variables: Sequence[Variable],
    left_out: Estimate,
    grid: Grid,
    mask: Mask | None = None,
    feedback: Feedback = SILENT,
) -> Page:
    page = Page(title, feedback)
    errors = left_out.value - stations.values
    decimals = decimals_for(errors)
    _maps(page, surface, stations, variables, grid, mask, feedback)
    page.heading("How wrong it is")
    page.paragraph("Each station is estimated without itself. An error is the estimate minus the observation.")
    _score_table(page, stations, left_out, decimals)
    if np.isfinite(errors).any():
        page.figure(partial(_draw_agreement, stations, left_out.value), "Observed against estimated.", (9, 3.8))
        caption = "Bias and RMSE in classes of equally many stations, over all columns."
        page.figure(partial(_draw_classes, stations, errors), caption, (9, 2.8))
        page.heading("The worst stations")
        _worst_table(page, stations, left_out.value, decimals)
    if hasattr(surface.estimator, "report"):
        surface.estimator.report(page, feedback)
    page.heading("Method")
    page.paragraph(_method(surface, stations, left_out, grid, decimals))
    page.log("What was chosen, dropped or doubted")
    return page


def _maps(
    page: Page,
    surface: Surface,
    stations: Stations,
    variables: Sequence[Variable],
    grid: Grid,
    mask: Mask | None,
    feedback: Feedback,
) -> None:
    count = min(len(stations.fields), _MOST_MAPS)
    preview = _coarsened(grid, 320 if count < 3 else 160)
    value, error = surface.rasters(preview, True, mask, feedback.quiet())
    points = positions(stations.sites, grid.crs)
    if (width := grid.projection.width) is not None:
        points[:, 0] -= width * np.floor((points[:, 0] - grid.west) / width)
    across = min(count, 3) if count != 4 else 2
    size_in = (9.0, math.ceil(count / across) * float(np.clip(7.6 / across * _tallness(preview), 1.2, 6.5) + 0.55))
    page.heading("The map")
    for raster, caption in (
        (value, "The estimate, with the stations as dots."),
        (error, "The expected error: one standard deviation of a new measurement."),
    ):
        if raster is not None and np.isfinite(raster.values).any():
            colours = [ramps.ramp_for(v.name) if raster is value else ramps.ERROR for v in variables]
            draw = partial(_draw_maps, raster.values[:count], preview, colours, stations, points, across)
            more = f" The first {count} columns are shown." if count < len(stations.fields) else ""
            page.figure(draw, caption + more, size_in)


def _coarsened(grid: Grid, side: int) -> Grid:
    factor = math.ceil(max(grid.shape) / side)
    columns, rows = max(1, grid.columns // factor), max(1, grid.rows // factor)
    cell_x, cell_y = grid.cell_x * grid.columns / columns, grid.cell_y * grid.rows / rows
    return replace(grid, cell_x=cell_x, cell_y=cell_y, columns=columns, rows=rows)


def _stretch(grid: Grid) -> float:
    """Degrees are drawn to the scale of the middle latitude."""
    middle_deg = float(np.clip(grid.y.mean(), -70, 70))
    return 1 / math.cos(math.radians(middle_deg)) if grid.projection.is_geographic else 1.0


def _tallness(grid: Grid) -> float:
    return _stretch(grid) * grid.rows * grid.cell_y / (grid.columns * grid.cell_x)


def _draw_maps(
    planes: Array,
    grid: Grid,
    colours: Sequence[Sequence[str]],
    stations: Stations,
    points: Array,
    across: int,
    figure: Any,
) -> None:
    from matplotlib.colors import LinearSegmentedColormap

    west, south, east, north = grid.extent
    for column, plane in enumerate(planes):
        axes = figure.add_subplot(math.ceil(len(planes) / across), across, column + 1)
        ramp = LinearSegmentedColormap.from_list("ramp", colours[column])
        image = axes.imshow(
            plane, ramp, extent=(west, east, south, north), aspect=_stretch(grid), interpolation="nearest"
        )
        own = points[np.isfinite(stations.values[:, column])]
        axes.plot(
            *own.T, ".", color="black", markersize=min(4.0, 50 / math.sqrt(len(own) + 1)) / across, markeredgewidth=0
        )
        axes.set(xlim=(west, east), ylim=(south, north), title=literal(stations.fields[column]))
        if across > 1:
            axes.set(xticks=[], yticks=[])
        figure.colorbar(image, ax=axes, shrink=0.85)


def _score_table(page: Page, stations: Stations, left_out: Estimate, decimals: int) -> None:
    inside = _inside_interval(stations.values, left_out)
    rows = []
    for column, field in enumerate(stations.fields):
        observed = stations.values[:, column]
        own = score(left_out.value[:, column], observed)
        covered = [] if inside is None else [f"{100 * inside[:, column].sum() / own.n:.0f} %" if own.n else ""]
        rows.append([field, own.n, own.bias, own.mae, own.rmse, float(np.nanstd(observed)), *covered])
    header = ["column", "stations", "bias", "MAE", "RMSE", "spread of the values"]
    page.table(header if inside is None else [*header, "inside the 90 % interval"], rows, decimals)


def _inside_interval(observed: Array, left_out: Estimate) -> Array | None:
    if left_out.lower is not None and left_out.upper is not None:
        return (observed >= left_out.lower) & (observed <= left_out.upper)
    return None if left_out.error is None else np.abs(observed - left_out.value) <= Z_90 * left_out.error


def _draw_agreement(stations: Stations, estimate: Array, figure: Any) -> None:
    errors = estimate - stations.values
    known = np.isfinite(errors)
    left, right = figure.subplots(1, 2)
    left.plot(stations.values[known], estimate[known], ".", color=ramps.CLASSES[0], markersize=4, alpha=0.6)
    middle = float(np.median(estimate[known]))
    left.axline((middle, middle), slope=1, color="grey", linewidth=0.8)
    left.set(xlabel="observed", ylabel="estimated without the station")
    if len(stations.fields) == 1:
        size = max(float(np.abs(errors[known]).max()), 1e-6)
        right.hist(errors[known], np.linspace(-size, size, 32), color=ramps.CLASSES[0])
        right.set(xlabel="error", ylabel="stations")
        return
    scores = [score(*pair) for pair in zip(estimate.T, stations.values.T)]
    _draw_scores(right, np.arange(len(scores)), [s.bias for s in scores], [s.rmse for s in scores])
    shown = range(0, len(scores), math.ceil(len(scores) / 16))
    right.set_xticks(shown)
    right.set_xticklabels([literal(stations.fields[i])[:20] for i in shown], rotation=60, ha="right")
    right.legend()


def _draw_classes(stations: Stations, errors: Array, figure: Any) -> None:
    along = station_axes(stations.sites)
    panels = figure.subplots(1, len(along), sharey=True)
    for axes, (label, values) in zip(panels, along.items()):
        _draw_scores(axes, *by_class(values, errors))
        axes.set_xlabel(label)
    panels[0].legend()


def _draw_scores(axes: Any, along: Array, bias: Sequence[float] | Array, rmse: Sequence[float] | Array) -> None:
    axes.axhline(0, color="grey", linewidth=0.8)
    axes.plot(along, rmse, "o-", color=ramps.CLASSES[0], markersize=4, label="RMSE")
    axes.plot(along, bias, "s--", color=ramps.CLASSES[1], markersize=4, label="bias")


def _worst_table(page: Page, stations: Stations, estimate: Array, decimals: int) -> None:
    """Each station once, with the column in which it is furthest off for that column."""
    errors = estimate - stations.values
    usual = np.array([score(*pair).rmse for pair in zip(estimate.T, stations.values.T)])
    sizes = np.nan_to_num(np.abs(errors) / np.where(usual > 0, usual, 1), nan=-1)
    sites, rows = stations.sites, []
    for row in np.argsort(-sizes.max(axis=1), kind="stable")[:_WORST]:
        column = sizes[row].argmax()
        if sizes[row, column] >= 0:
            name = "" if stations.names is None else stations.names[row]
            place = f"{sites.lon_deg[row]:.3f}, {sites.lat_deg[row]:.3f}"
            height = "" if sites.elevation_m is None else round(float(sites.elevation_m[row]))
            numbers = (float(table[row, column]) for table in (stations.values, estimate, errors))
            rows.append([str(stations.ids[row]), name, place, height, stations.fields[column], *numbers])
    page.table(["id", "name", "lon, lat", "height (m)", "column", "observed", "estimate", "error"], rows, decimals)


def _method(surface: Surface, stations: Stations, left_out: Estimate, grid: Grid, decimals: int) -> str:
    scores, terrain = score(left_out.value, stations.values), surface.ground.terrain
    heights = f", with heights from '{terrain.name}'" if terrain else ", without height"
    validation = f" Leave-one-out gave an RMSE of {scores.rmse:.{decimals}f} and a bias of {scores.bias:.{decimals}f}."
    return (
        f"Values from {np.isfinite(stations.values).any(axis=1).sum():,} stations were interpolated on the sphere with "
        f"isoclime {__version__}. {surface.estimator.describe()} Estimates were made at the centres of "
        f"{grid.columns:,} by {grid.rows:,} cells of {grid.cell_x:.6g} in {grid.projection.name}{heights}."
        + (validation if scores.n else "")
    )
