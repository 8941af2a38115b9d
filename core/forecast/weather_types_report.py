"""The report of the weather types."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array
from ..feedback import SILENT, Feedback
from ..reports.page import Page
from ..wording import counted
from .recipe import Recipe
from .season import name_months
from .weather_types import Assignment, TypeModel


def weather_types_report(model: TypeModel, days: Assignment, feedback: Feedback = SILENT) -> Page:
    page = Page("Weather types", feedback)
    page.paragraph(
        f"{counted(len(model.centres), 'type')} for {name_months(model.months)}, learned at station {model.station} by "
        f"{model.linkage_name} on principal components (Hervada-Sala et al. 2000). Below are the "
        f"{counted(len(days.dates), 'day')} from {days.dates[0]} to {days.dates[-1]}, each with its nearest type."
    )
    page.heading("The mean day of each type")
    wind = ["Mean wind", "from (°)"] if model.recipe.direction else []
    header = ["Type", "Days", "%", "Same next day (%)", *model.recipe.plain, *wind]
    page.table(header, (_row(model.recipe, days, number) for number in np.unique(days.types)), decimals=1)
    scores = model.scores(days.variables, feedback)
    caption = "Days on the first two principal components, and the centres of their types."
    page.figure(lambda figure: _draw_days(figure, model, scores, days.types), caption, (9.0, 5.5))
    page.heading("Principal components")
    shares = 100 * np.diag(model.axes.T @ model.correlation @ model.axes) / np.trace(model.correlation)
    rows = [["% of the variance", *shares], *([name, *row] for name, row in zip(model.recipe.names, model.axes))]
    page.table(["Standardised variable", *(f"PC {i + 1}" for i in range(len(shares)))], rows)
    page.log()
    return page


def _row(recipe: Recipe, days: Assignment, number: int) -> list[Any]:
    own = days.types == number
    values = days.variables[own]
    powers = [2 if name in recipe.rooted else 1 for name in recipe.names]
    means = [_mean(column**power) for column, power in zip(values.T, powers)]
    if recipe.direction:
        east, north = means[-2:]
        means[-2:] = np.hypot(east, north), np.degrees(np.arctan2(-east, -north)) % 360
    following = days.types[1:][own[:-1] & (np.diff(days.dates).astype(int) == 1)]
    return [number, int(own.sum()), 100 * own.mean(), 100 * _mean(following == number), *means]


def _mean(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan


def _draw_days(figure: Any, model: TypeModel, scores: Array, types: Array) -> None:
    axes, every = figure.subplots(), len(types) // 5000 + 1
    scores, centres = (np.pad(points, ((0, 0), (0, 1)))[:, :2] for points in (scores, model.centres))
    axes.scatter(*scores[::every].T, c=(types[::every] - 1) % 20, cmap="tab20", vmin=0, vmax=19, s=9, linewidths=0)
    box = {"boxstyle": "circle", "facecolor": "white", "alpha": 0.85}
    for number, centre in enumerate(centres, 1):
        axes.annotate(str(number), centre, ha="center", va="center", bbox=box)
    axes.set(xlabel="First principal component", ylabel="Second principal component")
