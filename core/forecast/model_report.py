"""The report of a forecast model, with the tables and the figure of Hervada-Sala et al. (2000)."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from .. import ramps
from ..blocks import slices
from ..feedback import SILENT, Feedback
from ..reports.page import Page, literal
from ..wording import counted
from .cokriging import EXPECTED_DAYS, LEADS, REAL_DAYS
from .coregionalisation import LAGS, LONGEST_LAG, model_semivariograms
from .fitting import FOLDS, Fit
from .model import ForecastModel, StationModel
from .scores import METHODS, Scores
from .season import name_months

_MOST_VARIOGRAMS = 48
_PANELS = (3, 4)
_COLOURS = (ramps.NAVY, ramps.ORANGE, ramps.RED, ramps.SLATE, ramps.GREEN)
_SUBSCRIPTS = str.maketrans("-01234", "₋₀₁₂₃₄")


def model_report(fit: Fit, feedback: Feedback = SILENT) -> Page:
    model, page = fit.model, Page("Forecast model", feedback)
    page.paragraph(
        f"Ordinary cokriging in time (Hervada-Sala et al. 2000) of {_quantity(model)} at "
        f"{counted(len(model.stations), 'station')}, with {counted(len(model.types), 'weather type')}, for "
        f"{name_months(model.months)} from {model.first} to {model.last}. Errors are in the unit of the series."
    )
    _add_errors(page, fit)
    _add_weights(page, model)
    _add_variograms(page, fit)
    page.log()
    return page


def station_label(station: StationModel) -> str:
    return f"{station.id} (region {station.region})" if station.region else station.id


def _quantity(model: ForecastModel) -> str:
    return model.fields[0] if len(model.fields) == 1 else "the mean of " + " and ".join(model.fields)


def _add_errors(page: Page, fit: Fit) -> None:
    scores = fit.crossed
    if scores.count[:, 0].any():
        page.heading("Errors in cross-validation")
        page.paragraph(
            f"Each day is forecast by a model fitted without its block of days, in {FOLDS} folds. Known types are the "
            "observed ones: they stand for a perfect synoptic forecast, so real use lies between the first two rows. "
            "Simple cokriging (METHOD=simple in the forecast) also leans towards the season's mean."
        )
        page.table(["RMSE", *(f"Day {lead}" for lead in LEADS)], _named(METHODS, scores.rmse))
        page.paragraph("RMSE one day ahead at each station (the paper's table 2):")
        header = [
            "Station",
            "Days",
            "Cokriging",
            "Type carried",
            "Simple",
            "Mean of the type",
            "Worst to best type",
            "Persistence",
        ]
        page.table(header, (_station_row(scores, number, own) for number, own in enumerate(fit.model.stations)))
        page.paragraph("The error one day ahead that half, and nine tenths, of the days stay below (table 3):")
        page.table(["Technique", "50 %", "90 %"], _named(METHODS, scores.quantiles(np.array([0.5, 0.9]))))
        page.figure(partial(_draw_frequencies, scores), "Cumulative frequency of the errors one day ahead (figure 2).")
    if fit.later.count[:, 0].any():
        page.heading(f"Errors after {fit.model.last}")
        page.paragraph(f"The saved model on {counted(int(fit.later.count[:, 0].sum()), 'later station-day')}.")
        days = [f"Day {lead}" for lead in LEADS]
        page.table(["RMSE", *days], _named(METHODS, fit.later.rmse))
        page.table(["% inside the 90 % interval", *days], _named(METHODS, 100 * fit.later.coverage), decimals=1)


def _named(names: Any, rows: Any) -> list[list[Any]]:
    return [[name, *row] for name, row in zip(names, rows)]


def _station_row(scores: Scores, number: int, station: StationModel) -> list[Any]:
    *first, persistence = scores.station_rmse[:, number, 0]
    by_type = scores.type_rmse(number)
    span = f"{by_type.max():.1f} to {by_type.min():.1f}" if len(by_type) else "–"
    return [station_label(station), station.days, *first, span, persistence]


def _add_weights(page: Page, model: ForecastModel) -> None:
    page.heading("Weights")
    page.paragraph(
        "T = Σ λ R + Σ μ E (the paper's table 1). Day 0 is today. R is the temperature measured on days -4 to 0. E is "
        "the expected temperature, from the last table, for the weather type of days -2 to 4; where a coming type is "
        "unknown, repeat the last known one. Multiply each by its weight and add up. The λ sum to 1 and the μ to 0. "
        "A missing temperature needs other weights, which the forecast algorithm works out."
    )
    terms = [f"λ{day}" for day in REAL_DAYS] + [f"μ{day}" for day in EXPECTED_DAYS]
    header = ["Station", *(term.translate(_SUBSCRIPTS) for term in terms), "Error"]
    labels, solved = [station_label(own) for own in model.stations], [model.weights(own) for own in model.stations]
    for row, lead in enumerate(LEADS):
        page.paragraph(f"{counted(lead, 'day')} ahead:")
        page.table(header, _named(labels, ([*weights[row], errors[row]] for weights, errors in solved)), decimals=3)
    page.paragraph("Expected temperature E for each weather type:")
    page.table(["Station", *model.types], _named(labels, (own.type_means for own in model.stations)))


def _add_variograms(page: Page, fit: Fit) -> None:
    page.heading("Semivariograms")
    count = min(len(fit.model.stations), _MOST_VARIOGRAMS)
    if count < len(fit.model.stations):
        page.paragraph(f"The first {count} stations. The model file holds the sills of all.")
    caption = "Sample semivariances (dots) and the linear model of coregionalisation (lines)."
    for part in slices(count, _PANELS[0] * _PANELS[1]):
        rows = -(-(part.stop - part.start) // _PANELS[1])
        page.figure(partial(_draw_variograms, fit, part, rows), caption, (9.6, 0.4 + 2.1 * rows))


def _draw_frequencies(scores: Scores, figure: Any) -> None:
    axes, shares = figure.subplots(), np.linspace(0, 0.99, 100)
    for errors, name, colour, style in zip(scores.quantiles(shares), METHODS, _COLOURS, ("-", "--", "-", ":", "-.")):
        axes.plot(errors, 100 * shares, style, color=colour, label=name)
    axes.set(xlabel="Absolute error", ylabel="% of the days", ylim=(0, 100))
    axes.set_xlim(left=0)
    axes.grid(color=ramps.FAINT)
    axes.legend(loc="lower right")


def _draw_variograms(fit: Fit, part: slice, rows: int, figure: Any) -> None:
    lag_days = np.linspace(0.01, LONGEST_LAG, 100)
    for panel, number in enumerate(range(part.start, part.stop)):
        axes, station = figure.add_subplot(rows, _PANELS[1], panel + 1), fit.model.stations[number]
        curves, seen = (
            model_semivariograms(fit.model.structures, station.sills, lag_days),
            (fit.learned.pairs[number] > 0) & np.isfinite(LAGS),
        )
        samples = fit.learned.semivariances[number]
        for curve, sample, name, colour in zip(curves, samples, ("real", "expected", "cross"), _COLOURS):
            axes.plot(lag_days, curve, color=colour, lw=1, label=name)
            axes.plot(LAGS[seen], sample[seen], ".", color=colour)
        axes.set_title(literal(station_label(station)[:30]), fontsize=10)
        axes.set_xticks([0, 5, 10])
    figure.supxlabel("Lag (days)", fontsize=10)
    figure.axes[0].legend(fontsize=8)
