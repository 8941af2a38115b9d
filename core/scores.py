"""How far estimates are from observations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .feedback import Feedback
from .sites import Stations
from .wording import counted, listed

Z_90 = 1.6448536269514722
"""Nine normal errors in ten lie within so many standard deviations."""
# In units of the error that seven stations in ten stay below: about as many standard deviations.
_FAR_OFF = 8.0
_MOST_EXAMINED = 200
_NEIGHBOURS = 8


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
    return Scores(errors.size, float(errors.mean()), float(np.abs(errors).mean()), root_mean_square(errors))


def root_mean_square(values: Array) -> float:
    """Of the finite values; NaN when there is none."""
    known = values[np.isfinite(values)]
    return float(np.sqrt(np.mean(np.square(known), dtype=float))) if known.size else np.nan


def log_scores(stations: Stations, left_out: Array, feedback: Feedback) -> Scores:
    """Say how each column fared, and which stations stand out. Returns the scores over all columns."""
    for field, estimate, observed in zip(stations.fields, left_out.T, stations.values.T):
        own = score(estimate, observed)
        if own.n:
            feedback.info(
                f"'{field}', leave-one-out at {counted(own.n, 'station')}: RMSE {own.rmse:.4g}, MAE {own.mae:.4g}, "
                f"bias {own.bias:+.2g}; the values' own spread is {np.nanstd(observed):.4g}."
            )
            _name_outliers(field, stations, observed, estimate - observed, feedback)
        missed = np.isfinite(observed) & np.isnan(estimate)
        if missed.any():
            feedback.warn(
                f"'{field}': {counted(int(missed.sum()), 'station')} could not be estimated from the others and "
                f"count in no score: {listed(stations.ids[missed])}."
            )
    return score(left_out, stations.values)


def _name_outliers(field: str, stations: Stations, observed: Array, errors: Array, feedback: Feedback) -> None:
    sizes = np.nan_to_num(np.abs(errors))
    usual = np.quantile(sizes[np.isfinite(errors)], 0.7)
    odd = np.flatnonzero(sizes > max(_FAR_OFF * usual, 1e-9 * np.nanmax(np.abs(observed))))
    if odd.size:
        odd = np.sort(odd[np.argsort(-sizes[odd], kind="stable")[:_MOST_EXAMINED]])
        odd = _culprits(odd, stations.sites.xyz, observed, errors)
    if odd.size:
        names = listed((f"{stations.ids[i]} ({-errors[i]:+.3g})" for i in odd[np.argsort(-sizes[odd])]), 5)
        feedback.warn(f"'{field}' is suspect, being far from what the neighbours say, at {names}. Try checkstations.")


def _culprits(odd: Array, xyz: Array, observed: Array, errors: Array) -> Array:
    """Without those that only suffer from a wild neighbour, or lie where all errors are large, as in a monsoon."""
    scored = np.flatnonzero(np.isfinite(errors))
    # Few stations are odd, and importing a k-d tree would take longer than searching without one.
    places, count = xyz[scored], min(_NEIGHBOURS + 1, len(scored))
    near = scored[np.array([np.argpartition(-(places @ point), count - 1)[:count] for point in xyz[odd]])]
    sizes = np.abs(errors[odd])
    has_odd_neighbour = (np.isin(near, odd) & (near != odd[:, None])).any(axis=1)
    is_ordinary = np.abs(observed[odd] - np.median(observed[near], axis=1)) < sizes / 2
    return odd[~(has_odd_neighbour & is_ordinary) & (sizes > _FAR_OFF / 2 * np.median(np.abs(errors[near]), axis=1))]
