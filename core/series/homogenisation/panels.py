"""Many small plots in one figure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import ramps
from ...arrays import Array
from ...reports.page import literal

PANELS_PER_FIGURE = 18
_COLUMNS = 3
_WIDTH, _HEIGHT = 0.84, 0.66

# A station's id, its annual values before and after, and the years of its breaks.
Panel = tuple[str, Array, Array, Sequence[float]]


def draw_panels(years: Array, panels: Sequence[Panel], figure: Any) -> None:
    """All on one pair of axes: matplotlib takes ten times as long to lay out a pair for each."""
    axes = figure.subplots()
    axes.set(xlim=(0, _COLUMNS), ylim=(len(panels) // -_COLUMNS, 0))
    axes.set_axis_off()
    for number, panel in enumerate(panels):
        _draw(axes, number % _COLUMNS + 0.13, -(number // _COLUMNS) - 0.85, years, *panel)


def _draw(
    axes: Any, left: float, bottom: float, years: Array, name: str, before: Array, after: Array, breaks: Sequence[float]
) -> None:
    reach = float(f"{1.1 * np.fmax.reduce(np.abs([before, after]), axis=None, initial=0):.2g}") or 1.0
    top, middle, right = bottom + _HEIGHT, bottom + _HEIGHT / 2, left + _WIDTH

    def x(year: Any) -> Array:
        return left + _WIDTH * (np.asarray(year) - years[0]) / (years[-1] + 1 - years[0])

    frame = [left, right, right, left, left, right, right], [middle, middle, top, top, bottom, bottom, middle]
    axes.plot(*frame, color=ramps.PALE, lw=0.8)
    if len(breaks):
        axes.vlines(x(breaks), bottom, top, ramps.SLATE, "dashed", lw=0.7)
        axes.plot(x(years + 0.5), middle + before / reach * _HEIGHT / 2, ".-", color=ramps.RED, lw=0.9, ms=1.5)
    axes.plot(x(years + 0.5), middle + after / reach * _HEIGHT / 2, ".-", color=ramps.NAVY, lw=0.9, ms=1.5)
    small = {"fontsize": 7.5, "color": ramps.SLATE}
    axes.text(left, top + 0.03, literal(name[:40]), fontsize=9)
    axes.text(left - 0.01, top, f"+{reach:g}", ha="right", va="top", **small)
    axes.text(left - 0.01, bottom, f"-{reach:g}", ha="right", va="bottom", **small)
    step = next(size for size in (1, 2, 5, 10, 20, 50, 100, 1000) if len(years) <= 5 * size or size == 1000)
    for year in years[years % step == 0]:
        axes.text(x(year), bottom - 0.02, str(year), ha="center", va="top", **small)
