"""The report of a series model."""

from __future__ import annotations

from typing import Any

import numpy as np

from ... import ramps
from ...arrays import Array
from ...feedback import SILENT, Feedback
from ...reports.page import Page, literal
from ...scores import root_mean_square
from ...sphere import EARTH_RADIUS_KM, unbroken_deg
from ...wording import MONTH_NAMES, counted
from .fitting import Fit
from .model import SeriesModel
from .validation import Validation

_MOST_LISTED_STATIONS = 500
_SCORES = ("Values", "Bias", "MAE", "RMSE", "RMSE in a gap", "Std. deviation", "Representativity", "In 90 % interval")


def series_report(fit: Fit, feedback: Feedback = SILENT) -> Page:
    model = fit.model
    page = Page(f"Series model: {model.field}", feedback)
    formula = "multiplicative" if model.multiplicative else "additive"
    page.paragraph(
        f"Learnt from {counted(len(model.ids), 'station')}, {model.step}s from {model.first} to {model.last}, for the "
        f"{formula} formula of Szentimrey et al. (2011)."
    )
    _errors(page, fit)
    page.heading("The common signal and the network")
    page.figure(
        lambda figure: _draw_signal(figure, fit),
        "What the stations have in common, as yearly means when the record is long, and how many report. The normals "
        "are estimated jointly with this signal, so stations that open or close do not shift it.",
    )
    page.heading("Correlations in time")
    page.figure(
        lambda figure: _draw_correlations(figure, model),
        "The modelled correlation between a new station and one at the same height, in an ordinary neighbourhood. "
        "Each has its own scale of these curves.",
    )
    page.heading("The map of the normals")
    page.paragraph(fit.trend.map().describe())
    fit.trend.map().report(page, feedback)
    _stations(page, model, fit.validations[model.step])
    page.log()
    return page


def _errors(page: Page, fit: Fit) -> None:
    page.heading("Cross-validated error")
    page.paragraph(
        "Each station is estimated as a new place: without its reports and without its normals. 'RMSE in a gap' is the "
        "error when its normals are known. Representativity is 1 - RMSE / standard deviation in time: 1 is perfect, "
        "and below 0 the error is larger than the weather's own variation. These values calibrated the intervals."
    )
    for step, validation in fit.validations.items():
        if not len(validation.month):
            page.paragraph(f"No {step} has two stations to compare.")
            continue
        months = [
            (MONTH_NAMES[month], validation.take(validation.month == month)) for month in np.unique(validation.month)
        ]
        page.table((f"{step.capitalize()}s of", *_SCORES), (_row(*row) for row in [*months, ("All", validation)]))


def _row(name: str, validation: Validation) -> list[Any]:
    scores, in_gap = validation.scores, root_mean_square(validation.filled - validation.observed)
    errors = [scores.bias, scores.mae, scores.rmse, in_gap]
    return [name, scores.n, *errors, validation.deviation, validation.representativity, validation.coverage]


def _stations(page: Page, model: SeriesModel, validation: Validation) -> None:
    if not len(validation.station):
        return
    order = np.argsort(validation.station, kind="stable")
    stations, starts = np.unique(validation.station[order], return_index=True)
    own = [validation.take(rows) for rows in np.split(order, starts[1:])]
    rmse, representativity = np.array([(one.scores.rmse, one.representativity) for one in own]).T
    page.heading("Station by station")
    page.figure(
        lambda figure: _draw_stations(figure, model, stations, rmse, representativity),
        "Where the network is thin, or a station is unlike its neighbours.",
    )
    worst = np.argsort(-rmse)[:_MOST_LISTED_STATIONS]
    page.paragraph("Largest error first" + (f", the first {len(worst)} only." if len(worst) < len(stations) else "."))
    page.table(("Station", *_SCORES), (_row(model.ids[stations[number]], own[number]) for number in worst))


def _draw_signal(figure: Any, fit: Fit) -> None:
    known = np.isfinite(fit.signal)
    dates, signal, counts = fit.dates[known], fit.signal[known], fit.counts[known]
    if fit.model.years > 5:
        dates, year, sizes = np.unique(dates.astype("datetime64[Y]"), return_inverse=True, return_counts=True)
        signal, counts = np.bincount(year, signal) / sizes, np.bincount(year, counts) / sizes
    top, bottom = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": (2, 1)})
    top.axhline(float(fit.model.multiplicative), color="grey", linewidth=0.6)
    top.plot(dates.astype("datetime64[D]"), signal, color=ramps.BLUE)
    top.set_ylabel(literal(fit.model.field) + (" / normal" if fit.model.multiplicative else " - normal"))
    bottom.fill_between(dates.astype("datetime64[D]"), counts, step="mid", color=ramps.ORANGE)
    bottom.set(ylabel="stations", ylim=(0, None))


def _draw_correlations(figure: Any, model: SeriesModel) -> None:
    axes, xyz = figure.subplots(), model.sites.xyz
    chord_km = np.linspace(0, np.clip(EARTH_RADIUS_KM * np.ptp(xyz, axis=0).max() / 2, 10, 1000), 200)
    for month in np.flatnonzero(model.known_months)[::3]:
        variation = model.statistics[model.step].variations[month]
        curve, variance = variation.covariance, np.median(variation.deviation) ** 2
        semivariance = np.median(variation.spread) * (curve.nugget + curve.sill - curve.at(chord_km, 0 * chord_km))
        if model.multiplicative:
            # The variance of the square root of a gamma variable with mean 1, closely.
            variance = variance / (4 + variance)
        if variance > 0:
            axes.plot(chord_km, np.maximum(1 - semivariance / variance, 0), label=MONTH_NAMES[month])
    axes.set(xlabel="distance (km)", ylabel="correlation", ylim=(None, 1))
    if axes.lines:
        axes.legend()


def _draw_stations(figure: Any, model: SeriesModel, stations: Array, rmse: Array, representativity: Array) -> None:
    sites = model.sites.take(stations)
    lon_deg = unbroken_deg(sites.lon_deg)
    panels = (("RMSE", rmse, "YlOrRd"), ("representativity", np.maximum(representativity, 0), "viridis"))
    for axes, (name, values, colours) in zip(figure.subplots(1, 2), panels):
        if np.isnan(values).all():
            axes.set_axis_off()
            continue
        dots = axes.scatter(lon_deg, sites.lat_deg, c=values, cmap=colours, s=22, edgecolors="grey", linewidths=0.3)
        axes.set(xlabel="longitude", ylabel="latitude")
        axes.set_aspect(1 / max(np.cos(np.radians(sites.lat_deg.mean())), 0.2), adjustable="datalim")
        figure.colorbar(dots, ax=axes, label=name)
