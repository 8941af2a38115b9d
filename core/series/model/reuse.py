"""Whether a saved model suits the series that it is given."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...errors import IsoclimeError
from ...feedback import SILENT, Feedback
from ...sites import Stations
from ...sphere import chord_to_arc_km
from ...variables import OTHER, VARIABLES, recognise
from ...wording import counted, listed
from ..series import Series
from .model import SeriesModel

_YEARS_FOR_CLIMATE = 10
_LEAST_REACH_KM = 200.0


def check_suits(
    model: SeriesModel, series: Series, stations: Stations, choice: str, feedback: Feedback = SILENT
) -> None:
    """Refuse another variable or another region. ``choice`` names the series' variable, or is "auto"."""
    feedback.info(
        f"The model is of '{model.field}' at {counted(len(model.ids), 'station')}, from {model.first} to {model.last}."
    )
    name = series.quantity
    if choice != "auto" or name != model.field:
        variable = recognise(name) if choice == "auto" else VARIABLES[choice]
        if variable != model.variable and (choice != "auto" or OTHER not in (variable, model.variable)):
            raise IsoclimeError(
                f"The model is of '{model.field}' ({model.variable.name}), but '{name}' is taken as "
                f"{variable.name}. Give the model of this variable, or leave MODEL out."
            )
    if name != model.field:
        feedback.warn(f"The model of '{model.field}' is used for '{name}'. They must be one quantity and unit.")
    _check_region(model, stations, feedback)
    if series.dates[0] < model.first or series.dates[-1] > model.last:
        warn_if_short(model, feedback)


def in_models_step(model: SeriesModel, series: Series) -> Series:
    """A table of one date cannot say whether 2020-07-01 is a day or a month; a model of months does."""
    is_first = series.dates[0] == series.dates[0].astype("datetime64[M]")
    return replace(series, step="month") if len(series.dates) == 1 and is_first and model.step == "month" else series


def warn_if_short(model: SeriesModel, feedback: Feedback) -> None:
    if model.years < _YEARS_FOR_CLIMATE - 0.1:
        feedback.warn(
            f"The model rests on {model.years:.1f} years. On other dates its errors may be larger than stated; "
            f"{_YEARS_FOR_CLIMATE} years or more are safer."
        )


def _check_region(model: SeriesModel, stations: Stations, feedback: Feedback) -> None:
    xyz = model.sites.xyz
    away_km = chord_to_arc_km(cKDTree(xyz).query(stations.sites.xyz)[0])
    far = away_km > max(_LEAST_REACH_KM, float(chord_to_arc_km(np.linalg.norm(np.ptp(xyz, axis=0), axis=0))) / 2)
    if far.all():
        raise IsoclimeError(
            f"The model is of another region: its nearest station is {away_km.min():,.0f} km from these. "
            "Check the coordinates, or fit a model here."
        )
    if far.any():
        feedback.warn(f"Far outside the model's region, where its normals are guesses: {listed(stations.ids[far])}.")
