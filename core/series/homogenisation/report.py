"""The report of a homogenisation: the network, the breaks, and each station before and after."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ... import ramps
from ...arrays import Array
from ...feedback import SILENT, Feedback
from ...reports.page import Page
from ...wording import counted
from ..dates import decimal_year
from .annual import Annual
from .panels import PANELS_PER_FIGURE, draw_panels
from .result import Homogenised

_MOST_PANELS = 400


def homogenisation_report(result: Homogenised, feedback: Feedback = SILENT) -> Page:
    raw, annual = result.raw, Annual(result, feedback)
    page = Page(f"Homogenisation of {raw.quantity}", feedback)
    page.paragraph(
        f"{counted(len(raw.ids), 'station')}, {raw.dates[0]} to {raw.dates[-1]}; {int(result.tested.sum()):,} tested, "
        f"{counted(len(result.breaks), 'break')}. Each station is compared with those that vary with it, and adjusted "
        "to its latest segment. A change that all stations share, real or not, cannot be seen and stays."
    )
    page.log()
    page.heading("The network")
    caption = "Left: the mean annual anomaly of all stations. Middle: breaks per year. Right: their sizes."
    page.figure(partial(_draw_network, result, annual), caption, (9.6, 3.0))
    _stations(page, result, annual, feedback)
    _tables(page, result, annual)
    return page


def _draw_network(result: Homogenised, annual: Annual, figure: Any) -> None:
    mean, when, size = figure.subplots(1, 3, gridspec_kw={"width_ratios": [2, 1, 1]})
    for values, colour, label in ((annual.before, ramps.RED, "before"), (annual.after, ramps.NAVY, "after")):
        counts = np.isfinite(values).sum(axis=0)
        mean.plot(annual.years, np.nansum(values, axis=0) / np.where(counts, counts, np.nan), colour, lw=1, label=label)
    mean.set_ylabel("% of the usual" if result.multiplicative else "anomaly")
    mean.legend(frameon=False)
    years = [decimal_year(found.date) for found in result.breaks]
    when.hist(years, np.arange(annual.years[0], annual.years[-1] + 2), color=ramps.BLUE)
    when.set_ylabel("breaks")
    size.hist([found.shift for found in result.breaks], 30, color=ramps.BLUE)
    size.set_xlabel("new / old" if result.multiplicative else "new - old")


def _stations(page: Page, result: Homogenised, annual: Annual, feedback: Feedback) -> None:
    page.heading("Each station before and after")
    page.paragraph(
        f"Annual means less those of the references{', in per cent' if result.multiplicative else ''}: "
        "red before, blue after, breaks dashed. A sound station runs level."
    )
    change = np.fmax.reduce(np.abs(annual.after - annual.before), axis=1, initial=0)
    tested = np.flatnonzero(result.tested)
    shown = np.sort(tested[np.argsort(-change[tested], kind="stable")[:_MOST_PANELS]])
    if len(shown) < len(tested):
        page.paragraph(f"These are the {len(shown)} most adjusted of {len(tested):,} stations.")
    years: dict[int, list[float]] = {}
    for found in result.breaks:
        years.setdefault(found.station, []).append(float(decimal_year(found.date)))
    for start in range(0, len(shown), PANELS_PER_FIGURE):
        feedback.progress(start / len(shown))
        group = shown[start : start + PANELS_PER_FIGURE]
        panels = [(result.raw.ids[s], *annual.against_references(s), years.get(s, [])) for s in group]
        caption = f"Stations {panels[0][0]} to {panels[-1][0]}."
        page.figure(partial(draw_panels, annual.years, panels), caption, (9.6, 1.4 * -(-len(group) // 3)))


def _tables(page: Page, result: Homogenised, annual: Annual) -> None:
    ids = result.raw.ids
    page.heading("Breaks")
    if result.breaks:
        rows = ((ids[b.station], str(b.date), b.shift, b.error, "yes" if b.known else "") for b in result.breaks)
        page.table(["Station", "First date at the new level", "Shift", "Standard error", "Known"], rows)
    else:
        page.paragraph("None.")
    page.heading("Stations")
    unit = "% per decade" if result.multiplicative else "per decade"
    table = result.station_table().columns
    status = np.where(result.tested, np.where(table["breaks"] > 0, "adjusted", "no break"), "untested")
    trends = (_trends(annual.years, values) for values in (annual.before, annual.after))
    header = ["Station", "Result", "Breaks", "References", "Best correlation", f"Trend before, {unit}", "Trend after"]
    page.table(header, zip(ids, status, table["breaks"], table["references"], table["correlation"], *trends))


def _trends(years: Array, values: Array) -> Array:
    known = np.isfinite(values)
    counts = known.sum(axis=1)
    centred = (years - (known @ years / np.maximum(counts, 1))[:, None]) * known
    return 10 * np.nansum(centred * values, axis=1) / np.where(counts >= 10, (centred**2).sum(axis=1), np.nan)
