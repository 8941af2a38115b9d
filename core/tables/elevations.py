"""The height of each row of a table, in metres."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import Feedback
from ..sites import METRES_PER_FOOT
from ..wording import counted, listed
from .missing import declared_codes, is_among, is_usual_code
from .names import words
from .numbers import read_numbers
from .table import Table

# Beyond the shore of the Dead Sea and the top of Everest.
_LOWEST_M, _HIGHEST_M = -500.0, 8900.0
_UNITS = (({"ft", "feet", "foot", "pies", "fuss"}, METRES_PER_FOOT, "feet"), ({"km"}, 1000.0, "kilometres"))


def read_elevations(table: Table, name: str | None, z: Array | None, missing: str | None, feedback: Feedback) -> Array:
    """From the column ``name``, and from the geometry's Z where that has none. NaN where both are unknown."""
    heights_m = np.full(len(table), np.nan) if name is None else _from_column(table, name, missing, feedback)
    if z is None:
        return heights_m
    z = np.where(is_among(z, declared_codes(missing).numbers) | (is_usual_code(z) & (z < 0)), np.nan, z)
    taken = np.isnan(heights_m) & np.isfinite(z)
    if taken.any() and not np.nan_to_num(z).any():
        feedback.info(f"'{table.name}': the geometry's Z is 0 everywhere, so it is not taken for a height.")
    elif taken.any():
        feedback.info(f"'{table.name}': the geometry's Z gives the height of {counted(int(taken.sum()), 'point')}.")
        return _possible(table, np.where(taken, z, heights_m), feedback)
    return heights_m


def _from_column(table: Table, name: str, missing: str | None, feedback: Feedback) -> Array:
    named = set(words(name))
    factor, unit = next(((factor, unit) for names, factor, unit in _UNITS if names & named), (1.0, "metres"))
    heights_m = read_numbers(table, name, missing, feedback) * factor
    too_high = np.unique(heights_m[(heights_m > _HIGHEST_M) & ~is_usual_code(heights_m)])
    if len(too_high) > max(1, len(table) / 100):
        raise IsoclimeError(
            f"'{table.name}', column '{name}' has heights up to {too_high[-1]:.0f} m, above any mountain. "
            f"If they are feet, call the column '{name} (ft)'; otherwise choose another in ELEVATION_FIELD."
        )
    converted = "" if factor == 1 else f", converted from {unit} to metres"
    feedback.info(f"'{table.name}': heights come from the column '{name}'{converted}.")
    return _possible(table, heights_m, feedback)


def _possible(table: Table, heights_m: Array, feedback: Feedback) -> Array:
    impossible = (heights_m < _LOWEST_M) | (heights_m > _HIGHEST_M)
    if impossible.any():
        feedback.warn(
            f"'{table.name}': no land lies at {listed(f'{h:g}' for h in np.unique(heights_m[impossible]))} m, "
            f"so the height in row {listed(table.rows[impossible])} counts as unknown."
        )
    return np.where(impossible, np.nan, heights_m)
