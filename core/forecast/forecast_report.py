"""The report of a forecast: the latest bulletin, and how earlier ones turned out."""

from __future__ import annotations

import numpy as np

from ..feedback import SILENT, Feedback
from ..reports.page import Page
from ..scores import Z_90
from .forecasts import BASES, Forecasts
from .model_report import station_label


def forecast_report(forecasts: Forecasts, feedback: Feedback = SILENT) -> Page:
    page, issued = Page("Temperature forecast", feedback), forecasts.issued[-1]
    page.heading(f"Issued on {issued}")
    page.paragraph("Each estimate with its 90 % interval.")
    dates = [str(issued + 1 + ahead) for ahead in range(forecasts.estimate.shape[2])]
    latest = zip(forecasts.model.stations, forecasts.estimate[:, -1], forecasts.error[:, -1], forecasts.basis[:, -1])
    rows = [
        [
            station_label(station),
            *(f"{value:.1f} ± {Z_90 * error:.1f}" for value, error in zip(values, errors)),
            ", then ".join(dict.fromkeys(BASES[code] for code in bases)),
        ]
        for station, values, errors, bases in latest
        if np.isfinite(values).all()
    ]
    page.table(["Station", *dates, "Basis"], rows)
    verification = forecasts.verification()
    if verification:
        page.heading("Against what was observed")
        page.paragraph("All issue days, but only for dates outside the period that the model was fitted to.")
        header = ["Days ahead", "Forecasts", "Bias", "RMSE", "% inside the 90 % interval"]
        page.table(header, ([*row[:-1], 100 * row[-1]] for row in verification))
    page.log()
    return page
