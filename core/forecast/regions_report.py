"""The report of the thermal regions."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import ramps
from ..feedback import SILENT, Feedback
from ..reports.page import Page, literal
from ..wording import counted, listed
from .regions import QUANTITIES, Regions
from .season import name_months

_MOST_LEAVES = 80


def regions_report(regions: Regions, feedback: Feedback = SILENT) -> Page:
    page = Page("Thermal regions", feedback)
    page.paragraph(
        f"{counted(len(regions.ids), 'station')} in {counted(regions.count, 'region')} for "
        f"{name_months(regions.months)}, numbered from the coldest. Stations are grouped by the histograms of their "
        "five-day mean temperatures, whatever their position (Hervada-Sala et al. 2000)."
    )
    header = ["Region", "Representative", *(name.capitalize() for name in QUANTITIES), "Stations"]
    page.table(header, (_row(regions, number) for number in range(1, regions.count + 1)), decimals=1)
    page.heading("Dendrogram")
    caption = "Ward's linkage, cut at the dashed line. A star marks a representative."
    page.figure(lambda figure: _draw_tree(figure, regions), caption, (9.0, 4.5))
    page.heading("Histograms")
    caption = "Five-day means: each region's mean histogram (solid) and its representative's (dotted)."
    page.figure(lambda figure: _draw_histograms(figure, regions), caption, (9.0, 6.0))
    page.heading("Stations")
    order = np.argsort(regions.region, kind="stable")
    rows = ([regions.ids[i], regions.region[i], regions.pentads[i], *regions.means[i]] for i in order)
    page.table(["Station", "Region", "Five-day means", *header[2:-1]], rows, decimals=1)
    page.log()
    return page


def _row(regions: Regions, number: int) -> list[Any]:
    members = regions.region == number
    chosen = regions.ids[members & regions.representative][0]
    return [number, chosen, *regions.means[members].mean(axis=0), listed(regions.ids[members])]


def _colour(number: int) -> str:
    return f"C{(number - 1) % 10}"


def _draw_tree(figure: Any, regions: Regions) -> None:
    from scipy.cluster.hierarchy import dendrogram

    size, tree = len(regions.ids), regions.tree
    region = list(regions.region)
    for left, right in tree[:, :2].astype(int):
        region.append(region[left] if region[left] == region[right] else 0)

    def label(node: int) -> str:
        if node >= size:
            return counted(int(tree[node - size, 3]), "station")
        return literal(f"{'★ ' * int(regions.representative[node])}{regions.ids[node][:20]} ({region[node]})")

    axes = figure.subplots()
    # Equal stations merge at height 0, and a tree with no height at all cannot be drawn.
    raised = tree + np.array([0, 0, 1e-9, 0])
    dendrogram(
        raised,
        _MOST_LEAVES,
        "lastp",
        ax=axes,
        leaf_rotation=90,
        leaf_font_size=9 if size < 50 else 7,
        leaf_label_func=label,
        link_color_func=lambda node: _colour(region[node]) if region[node] else ramps.SLATE,
    )
    if 1 < regions.count < size:
        axes.axhline(tree[size - regions.count - 1 : size - regions.count + 1, 2].mean(), color="k", ls="--", lw=0.8)
    axes.set(xlabel="Station (region)", ylabel="Distance between histograms")


def _draw_histograms(figure: Any, regions: Regions) -> None:
    panels = figure.subplots(2, 2).ravel()
    for quantity, (axes, name, edges) in enumerate(zip(panels, QUANTITIES, regions.edges)):
        centres, shares = (edges[1:] + edges[:-1]) / 2, 100 * regions.histograms[:, quantity]
        for number in range(1, min(regions.count, 30) + 1):
            members = regions.region == number
            axes.plot(centres, shares[members].mean(axis=0), color=_colour(number), label=str(number))
            axes.plot(centres, shares[members & regions.representative][0], color=_colour(number), ls=":", lw=1)
        axes.set(xlabel=f"Daily {name}", ylabel="% of five-day means")
    if regions.count <= 10:
        panels[-1].legend(title="Region", fontsize=8)
