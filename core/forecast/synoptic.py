"""The days of the synoptic station, picked from a table of one station or of many."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..series.series import Series
from ..tables.matching import loose_id, pair_ids
from ..wording import listed
from .days import require_daily


@dataclass(frozen=True)
class SynopticDays:
    """One station's columns by name, each with a value or NaN for every date."""

    station: str
    dates: Array
    columns: dict[str, Array]


def synoptic_days(series: Sequence[Series], station: str | None, feedback: Feedback = SILENT) -> SynopticDays:
    """The days of ``station``; when that is None, of the station with the most complete days."""
    require_daily(series[0])
    ids = series[0].ids
    if station is None:
        index = int(np.logical_and.reduce([np.isfinite(one.values) for one in series]).sum(axis=0).argmax())
        if len(ids) > 1:
            feedback.info(f"STATION is empty: taking {ids[index]}, which has the most days with every variable.")
    else:
        found = pair_ids([station], ids, feedback=feedback).get(0)
        if found is None:
            raise IsoclimeError(f"STATION '{station}' is not in SERIES, which has {listed(ids)}. Give one of those.")
        index = found
    return SynopticDays(str(ids[index]), series[0].dates, {one.field: one.values[:, index] for one in series})


def days_for_model(
    series: Sequence[Series], fields: Sequence[str], learned_at: str, station: str | None, feedback: Feedback = SILENT
) -> SynopticDays:
    """New days for types learned from ``fields``: at ``station``, else at the same station, else at the only one."""
    ids = series[0].ids
    days = synoptic_days(series, station or (learned_at if len(ids) > 1 else None))
    if station and loose_id(days.station) != loose_id(learned_at):
        feedback.warn(f"The types were learned at station {learned_at}, and may not fit the days of {days.station}.")
    elif loose_id(days.station) != loose_id(learned_at):
        feedback.info(f"The only station of SERIES stands for {learned_at}, where the types were learned.")
    spelling = {name.lower(): name for name in days.columns}
    columns = {field: days.columns[spelling[field.lower()]] for field in fields if field.lower() in spelling}
    if len(columns) < len(fields):
        feedback.warn(
            f"Assigning types without {listed(f for f in fields if f not in columns)}, which MODEL also uses."
        )
    return SynopticDays(days.station, days.dates, columns)


def fields_for_model(fields: Sequence[str], offered: Sequence[str], chosen: Sequence[str]) -> list[str]:
    """The columns to read for types learned from ``fields``: those ``chosen``, else all that the table offers."""
    known = {field.lower() for field in fields}
    named = {name.lower() for name in chosen} or known
    found = [name for name in offered if name.lower() in named]
    if not found or not named <= known:
        raise IsoclimeError(
            f"MODEL was learned from {listed(fields, 12)}, but {'FIELDS names' if chosen else 'SERIES has'} "
            f"{listed(chosen or offered, 12)}. Give the columns under the model's names, and leave FIELDS empty."
        )
    return found
