"""How far estimates are from observations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .feedback import Feedback
from .sites import Stations
from .wording import counted, listed

# In units of the error that seven stations in ten stay below: about as many standard deviations.
_FAR_OFF = 8.0


@dataclass(frozen=True)
class Scores:
    """Of estimate minus observed, over the ``n`` pairs that have both; NaN when there is none."""

    n: int
    bias: float
    mae: float
    rmse: float


def score(estimate: Array, observed: Array) -> Scores:
    errors = np.asarray(estimate - observed, dtype=float).ravel()
    errors = errors[np.isfinite(errors)]
    if errors.size == 0:
        return Scores(0, np.nan, np.nan, np.nan)
    return Scores(errors.size, float(errors.mean()), float(np.abs(errors).mean()), float(np.sqrt(np.mean(errors**2))))


def log_scores(stations: Stations, left_out: Array, feedback: Feedback) -> Scores:
    """Say how each column fared, and which stations stand out. Returns the scores over all columns."""
    for field, estimate, observed in zip(stations.fields, left_out.T, stations.values.T):
        own = score(estimate, observed)
        if own.n:
            feedback.info(
                f"'{field}', leave-one-out at {counted(own.n, 'station')}: RMSE {own.rmse:.4g}, MAE {own.mae:.4g}, "
                f"bias {own.bias:+.2g}; the values' own spread is {np.nanstd(observed):.4g}."
            )
            _name_outliers(field, stations.ids, estimate - observed, feedback)
        missed = np.isfinite(observed) & np.isnan(estimate)
        if missed.any():
            feedback.warn(
                f"'{field}': {counted(int(missed.sum()), 'station')} could not be estimated from the others and "
                f"count in no score: {listed(stations.ids[missed])}."
            )
    return score(left_out, stations.values)


def _name_outliers(field: str, ids: Array, errors: Array, feedback: Feedback) -> None:
    sizes = np.nan_to_num(np.abs(errors))
    usual = np.quantile(sizes[np.isfinite(errors)], 0.7)
    odd = np.flatnonzero(sizes > max(_FAR_OFF * usual, 1e-6 * sizes.max(), 1e-9))
    if odd.size:
        names = listed((f"{ids[i]} ({-errors[i]:+.3g})" for i in odd[np.argsort(-sizes[odd])]), 5)
        feedback.warn(f"'{field}' is suspect, being far from what the neighbours say, at {names}. Try checkstations.")
