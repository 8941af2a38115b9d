"""The curves of error against distance as a table and as a section of a report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import ramps
from ..feedback import Feedback
from ..reports.page import Page, literal
from ..tables.table import Features
from ..wording import listed
from .effective import Distance
from .rings import Curve

_MOST_DRAWN = 12
_FEWEST_DRAWN = 10


def curve_table(fields: Sequence[str], curves: Sequence[Curve]) -> Features:
    names = ("distance_km", "n", "bias", "rmse")
    columns = {name: np.concatenate([getattr(curve, name) for curve in curves]) for name in names}
    return Features({**columns, "field": np.repeat(np.array(fields, dtype=object), [len(c.n) for c in curves])})


def curve_page(fields: Sequence[str], curves: Sequence[Curve], distance: Distance, feedback: Feedback) -> Page:
    page = Page(f"How far a station's value carries: {listed(fields, 3)}", feedback)
    page.paragraph(f"Stations are weighted by the inverse square of {distance.describe()}.")
    add_curves(page, fields, curves, distance.name)
    for field, curve in zip(fields, curves):
        page.heading(field)
        rows = zip(curve.distance_km, curve.n, curve.bias, curve.rmse)
        page.table(["mean distance (km)", "stations estimated", "bias", "RMSE"], rows, 3 if curve.rmse.max() < 1 else 2)
    page.log()
    return page


def add_curves(page: Page, fields: Sequence[str], curves: Sequence[Curve], distance_name: str) -> None:
    drawn = [(field, curve) for field, curve in zip(fields, curves) if len(curve.n)][:_MOST_DRAWN]
    if not drawn:
        return
    across = min(len(drawn), 3)
    down = -(-len(drawn) // across)

    def draw(figure: Any) -> None:
        for number, (field, curve) in enumerate(drawn, 1):
            _draw_curve(figure.add_subplot(down, across, number), field, curve, distance_name)
        figure.axes[0].legend(frameon=False)

    page.heading("Error against distance")
    page.figure(
        draw,
        "Each station estimated from those in a ring at this distance, give or take 30 % (after Lefèvre et al. 2002, "
        f"figure 3). Open circles rest on fewer than {_FEWEST_DRAWN} stations."
        + (f" The first {_MOST_DRAWN} columns are shown." if len(fields) > _MOST_DRAWN else ""),
        (9.0, 3.6 if down == 1 else 2.5 * down),
    )


def _draw_curve(axes: Any, field: str, curve: Curve, distance_name: str) -> None:
    firm = curve.n >= _FEWEST_DRAWN
    axes.axhline(0, color=ramps.PALE, linewidth=1)
    for label, values, colour in (("RMSE", curve.rmse, ramps.NAVY), ("bias", curve.bias, ramps.ORANGE)):
        axes.plot(curve.distance_km[firm], values[firm], "o-", color=colour, markersize=3, label=label)
        axes.plot(curve.distance_km[~firm], values[~firm], "o", color=colour, markersize=3, fillstyle="none")
    axes.set(xscale="log", xlabel=f"distance {distance_name} (km)", title=literal(field))
    axes.xaxis.set_major_formatter("{x:,g}")
