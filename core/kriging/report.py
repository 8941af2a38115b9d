"""Variograms as a table, and as a section of a report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import ramps
from ..feedback import Feedback
from ..reports.page import Page, literal
from ..tables.table import Features
from ..wording import listed
from .variogram import MOST_SAMPLED, SampleVariogram, Variogram, figure

if TYPE_CHECKING:
    from .kriging import Kriging

MOST_PANELS = 24


class Panel(NamedTuple):
    field: str
    fitted: Variogram
    sample: SampleVariogram


def sample_all(
    kriging: Kriging, fields: Sequence[str], cutoff_km: float | None, bins: int, feedback: Feedback
) -> list[Panel]:
    """The fitted and the sample variogram of each of these, the first so many columns."""
    panels = []
    for column, field in enumerate(fields):
        sample = kriging.sample_variogram(column, cutoff_km, bins, feedback)
        if len(sample.pairs) == 0:
            feedback.warn(f"{field}: No two stations lie within the longest distance shown. Raise CUTOFF.")
        panels.append(Panel(field, kriging.variograms_[column], sample))
        feedback.progress((column + 1) / len(fields))
    if any(panel.sample.stations == MOST_SAMPLED for panel in panels):
        feedback.info(f"The sample variogram pairs {MOST_SAMPLED:,} of the stations, evenly chosen.")
    return panels


def variogram_table(panels: Sequence[Panel]) -> Features:
    def each(values: Sequence[Any], dtype: Any = float) -> Any:
        return np.repeat(np.array(values, dtype=dtype), [len(panel.sample.pairs) for panel in panels])

    curves = [panel.fitted.curve for panel in panels]
    columns = {
        "field": each([panel.field for panel in panels], object),
        "distance_km": np.concatenate([panel.sample.distance_km for panel in panels]),
        "n": np.concatenate([panel.sample.pairs for panel in panels]),
        "semivariance": np.concatenate([panel.sample.semivariance for panel in panels]),
        "fitted": np.concatenate([panel.fitted(panel.sample.distance_km) for panel in panels]),
        "model": each([curve.model for curve in curves], object),
        "smoothness": each([curve.smoothness if curve.model == "matern" else np.nan for curve in curves]),
    }
    for name in ("nugget", "partial_sill", "range_km"):
        columns[name] = each([getattr(panel.fitted, name) for panel in panels])
    return Features(columns)


def save_report(path: str, kriging: Kriging, panels: Sequence[Panel], feedback: Feedback) -> None:
    page = Page(f"Variogram of {listed([panel.field for panel in panels], 3)}", feedback)
    write_section(page, [panel[:2] for panel in panels], panels[:MOST_PANELS], kriging.settings.has_trend)
    page.heading("Method")
    page.paragraph(kriging.describe())
    page.log()
    page.save(path)


def write_section(
    page: Page, variograms: Sequence[tuple[str, Variogram]], panels: Sequence[Panel], detrended: bool
) -> None:
    """A table of all variograms and a picture of the ``panels``."""
    of = "two stations' departures from the trend" if detrended else "two stations"
    page.heading("Variogram")
    page.table(
        ["Column", "Model", "Nugget", "Partial sill", "Range (km)", "Correlation ends (km)"],
        (_row(field, variogram) for field, variogram in variograms),
    )
    page.paragraph(
        "The range is the scale of the curve, as gstat defines it; the correlation ends where it has fallen to 5 %. "
        "Nugget and sill are in the column's units squared."
    )
    across = 1 if len(panels) == 1 else 2 if len(panels) in (2, 4) else 3
    down = -(-len(panels) // across)
    some = f" The first {len(panels)} columns are shown." if len(panels) < len(variograms) else ""
    page.figure(
        lambda canvas: _draw(canvas, panels, down, across),
        f"Dots: half the mean squared difference of {of}, larger for more pairs. Line: the model. A likelihood fit "
        f"follows the short distances, which decide the map, and may part from the dots at long ones.{some}",
        (7.0, 4.0) if across == 1 else (9.0, 2.6 * down + 0.3),
    )


def _row(field: str, variogram: Variogram) -> list[str]:
    if variogram.partial_sill == 0:
        return [field, "pure nugget", figure(variogram.nugget), "0", "–", "–"]
    numbers = variogram.nugget, variogram.partial_sill, variogram.range_km, variogram.range_km * variogram.curve.reach
    return [field, str(variogram.curve), *map(figure, numbers)]


def _draw(canvas: Any, panels: Sequence[Panel], down: int, across: int) -> None:
    for number, (field, fitted, sample) in enumerate(panels):
        axes = canvas.add_subplot(down, across, number + 1)
        distance_km = np.linspace(0, 1.04 * (sample.distance_km.max(initial=0) or fitted.range_km), 200)
        axes.plot(distance_km, fitted(distance_km), color=ramps.RED)
        area = 8 + 50 * sample.pairs / sample.pairs.max(initial=1)
        axes.scatter(sample.distance_km, sample.semivariance, area, color=ramps.NAVY, zorder=3)
        axes.set_xlim(0, distance_km[-1])
        axes.set_ylim(0, 1.08 * max(sample.semivariance.max(initial=0), fitted(distance_km[-1])) or 1)
        axes.set_title(literal(field), fontsize=10)
        axes.grid(color=ramps.FAINT)
        if number % across == 0:
            axes.set_ylabel("Semivariance")
        if number >= len(panels) - across:
            axes.set_xlabel("Distance (km)")
