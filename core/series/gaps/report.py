"""The report of a gap filling: how well hidden values came back, and what was filled where."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ... import ramps
from ...feedback import SILENT, Feedback
from ...reports.page import Page, literal
from ...scores import Z_90, root_mean_square
from ...wording import counted
from ..dates import decimal_year
from .filling import Filled
from .trial import DRY, Trial


def gap_report(result: Filled, feedback: Feedback = SILENT) -> Page:
    series = result.series
    page = Page(f"Gaps filled in {series.quantity}", feedback)
    page.paragraph(f"{counted(len(series.ids), 'station')}, {series.dates[0]} to {series.dates[-1]}.")
    page.log()
    page.heading("What was filled")
    page.figure(partial(_draw_record, result), "Blue: observed. Orange: filled. White: left empty.", (9.6, 4.5))
    if len(result.trial.kind):
        _trial(page, result.trial, series.step)
    page.heading("Stations")
    filled, empty = result.filled.sum(axis=0), np.isnan(series.values).sum(axis=0)
    error = np.sqrt(np.nansum(result.error**2, axis=0) / np.where(filled, filled, np.nan))
    rows = zip(series.ids, len(series.dates) - filled - empty, filled, empty, error)
    page.table(["Station", "Observed", "Filled", "Left empty", "Typical error of a fill"], rows)
    return page


def _trial(page: Page, trial: Trial, step: str) -> None:
    page.heading("How good the fills are")
    page.paragraph(
        "Observations were hidden, singly and in runs, and filled again. The stated errors are scaled so that nine in "
        f"ten of them lie within {Z_90:.3f} standard errors of their fill."
    )
    names = [
        f"{span} from an observation"
        for span in (f"1 {step}", f"2 to 10 {step}s", f"11 to 100 {step}s", f"101 to 400 {step}s", "Further")
    ]
    misses = [(trial.estimate - trial.observed)[trial.kind == kind] for kind in range(DRY + 1)]
    rows = [
        (name, len(miss), miss.mean(), np.abs(miss).mean(), root_mean_square(miss))
        for name, miss in zip([*names, "Filled as dry"], misses)
        if len(miss)
    ]
    page.table(["Hidden values", "Number", "Bias", "Mean absolute error", "RMSE"], rows)
    page.figure(partial(_draw_trial, trial), "Fills against the observations that were hidden.", (4.8, 4.4))


def _draw_record(result: Filled, figure: Any) -> None:
    from matplotlib.colors import ListedColormap

    series = result.series
    sample = np.s_[:: 1 + len(series.dates) // 2000, :: 1 + len(series.ids) // 1000]
    state = np.isfinite(series.values[sample]).astype(np.int8) + result.filled[sample]
    first, last = decimal_year(series.dates[[0, -1]])
    extent = (first, last + (1 / 12 if series.step == "month" else 1 / 365), len(series.ids) - 0.5, -0.5)
    colours = ListedColormap(["white", ramps.BLUE, ramps.ORANGE])
    axes = figure.subplots()
    axes.imshow(state.T, cmap=colours, vmin=0, vmax=2, aspect="auto", interpolation="nearest", extent=extent)
    ticks = np.arange(0, len(series.ids), 1 + len(series.ids) // 25)
    axes.set_yticks(ticks)
    axes.set_yticklabels([literal(name[:20]) for name in series.ids[ticks]], fontsize=8)
    axes.ticklabel_format(axis="x", useOffset=False)


def _draw_trial(trial: Trial, figure: Any) -> None:
    axes, sample = figure.subplots(), np.s_[:: 1 + len(trial.kind) // 20000]
    axes.plot(trial.observed[sample], trial.estimate[sample], ".", color=ramps.BLUE, ms=2, alpha=0.4)
    ends = [trial.observed[sample].min(), trial.observed[sample].max()]
    axes.plot(ends, ends, color=ramps.RED, lw=1)
    axes.set(xlabel="observed", ylabel="filled")
