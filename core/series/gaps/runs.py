"""The lengths of a record's gaps, and each date's distance from the nearest value."""

from __future__ import annotations

import numpy as np

from ...arrays import Array


def gap_lengths(known: Array) -> tuple[Array, Array]:
    """For each date, the length of the gap that it lies in (0 if known), and whether values lie on both sides."""
    before, after = _neighbours(known)
    return np.maximum(after - before - 1, 0), (before >= 0) & (after < len(known))


def distance_to_known(known: Array) -> Array:
    before, after = _neighbours(known)
    dates = np.arange(len(known))
    return np.minimum(
        np.where(before >= 0, dates - before, len(known)), np.where(after < len(known), after - dates, len(known))
    )


def _neighbours(known: Array) -> tuple[Array, Array]:
    dates = np.arange(len(known))
    before = np.maximum.accumulate(np.where(known, dates, -1))
    return before, np.minimum.accumulate(np.where(known, dates, len(known))[::-1])[::-1]
