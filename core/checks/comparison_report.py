"""The report of a comparison, with table 1 and figures 1 and 2 of Lefèvre et al. (2002) for the user's data."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from .. import ramps
from ..feedback import SILENT, Feedback
from ..reports.errors_by_class import by_class, decimals_for, station_axes
from ..reports.page import Page, literal
from .comparison import Comparison
from .methods import BASELINE

_PAPER_DISTANCES = ("D1", "D2", "D5")
_MOST_DRAWN = 4


def comparison_report(comparison: Comparison, scheme: str, feedback: Feedback = SILENT) -> Page:
    """``scheme`` is a sentence on how stations were withheld."""
    stations = comparison.stations
    page = Page("Which method fits these stations best", feedback)
    page.paragraph(f"{scheme} An error is the estimate minus the observation.")
    decimals = decimals_for(next(iter(comparison.estimates.values())) - stations.values)
    _paper_table(page, comparison, decimals)
    for column, field in enumerate(stations.fields):
        page.heading(field)
        ranking = comparison.ranking(column)
        baseline = dict(ranking)[BASELINE].rmse if BASELINE in comparison.estimates else np.nan
        rows = [
            (rank, name, s.n, s.bias, s.mae, s.rmse, f"{s.rmse / baseline:.2f}" if baseline > 0 and s.n else "")
            for rank, (name, s) in enumerate(ranking, 1)
        ]
        page.table(["rank", "method", "stations", "bias", "MAE", "RMSE", f"RMSE / that of {BASELINE}"], rows, decimals)
        if column < _MOST_DRAWN:
            caption = (
                f"{field}: RMSE (solid) and bias (dashed) of gravity and of the best method, with the observed mean."
            )
            page.figure(partial(_draw_errors, comparison, column, ranking[0][0]), caption, (9, 4.6))
    page.log("What was chosen, dropped or doubted")
    return page


def _paper_table(page: Page, comparison: Comparison, decimals: int) -> None:
    distances = [name for name in _PAPER_DISTANCES if f"gravity {name}" in comparison.estimates]
    rows = []
    for column, field in enumerate(comparison.stations.fields):
        mean = float(np.nanmean(comparison.stations.values[:, column]))
        for method in ("nearest", "gravity"):
            if all(f"{method} {name}" in comparison.estimates for name in distances):
                scores = [comparison.scores(f"{method} {name}", column) for name in distances]
                rows.append([field, mean, method, *(number for s in scores for number in (s.bias, s.rmse))])
    page.heading("Does an effective distance help?")
    page.paragraph("D1 is the great circle, D2 adds height, and D5 adds height and latitude (Lefèvre et al. 2002).")
    header = [f"{name} {measure}" for name in distances for measure in ("bias", "RMSE")]
    page.table(["column", "mean", "method", *header], rows, decimals)


def _draw_errors(comparison: Comparison, column: int, best: str, figure: Any) -> None:
    stations = comparison.stations
    observed = stations.values[:, [column]]
    along = {label: values for label, values in station_axes(stations.sites).items() if "longitude" not in label}
    names = dict.fromkeys([*(f"gravity {name}" for name in _PAPER_DISTANCES), best])
    panels = figure.subplots(
        2, len(along), sharex="col", sharey="row", squeeze=False, gridspec_kw={"height_ratios": (3, 1)}
    )
    for (top, bottom), (label, values) in zip(panels.T, along.items()):
        top.axhline(0, color="grey", linewidth=0.8)
        for name, colour in zip((name for name in names if name in comparison.estimates), ramps.CLASSES):
            middle, bias, rmse = by_class(values, comparison.estimates[name][:, [column]] - observed)
            top.plot(middle, rmse, "o-", color=colour, markersize=4, label=name)
            top.plot(middle, bias, "--", color=colour)
        bottom.plot(*by_class(values, observed)[:2], "o-", color="black", markersize=3)
        bottom.set_xlabel(label)
    panels[0, 0].set_ylabel(f"error in {literal(stations.fields[column])}")
    panels[0, 0].legend(fontsize="small")
    panels[1, 0].set_ylabel("mean")
