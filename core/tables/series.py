"""From a table to series."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..feedback import SILENT, Feedback
from ..series.series import Series
from ..sites import Stations
from .columns import column_named, read_text
from .dates import read_dates
from .numbers import read_numbers
from .table import Table


def series_from_table(
    table: Table,
    field: str,
    id_field: str | None = None,
    date_field: str | None = None,
    missing: str | None = None,
    feedback: Feedback = SILENT,
) -> Series:
    return several_series(table, [field], id_field, date_field, missing, feedback)[0]


def several_series(
    table: Table,
    fields: Sequence[str],
    id_field: str | None = None,
    date_field: str | None = None,
    missing: str | None = None,
    feedback: Feedback = SILENT,
) -> list[Series]:
    ids, station = np.unique(read_text(table, id_field or "id").astype(str), return_inverse=True)
    days = read_dates(table, date_field)
    step = "month" if (days.astype("datetime64[M]") == days).all() else "day"
    steps = days.astype("datetime64[M]") if step == "month" else days
    dates = np.arange(steps.min(), steps.max() + 1).astype("datetime64[D]")
    found = []
    for name in (column_named(table, field, "FIELD") for field in fields):
        values = np.full((len(dates), len(ids)), np.nan)
        values[(steps - steps.min()).astype(int), station] = read_numbers(table, name)
        found.append(Series(name, ids.astype(object), dates, values, step))
    return found


def match_stations(series: Series, stations: Stations, feedback: Feedback = SILENT) -> tuple[Series, Stations]:
    _, in_series, in_stations = np.intersect1d(series.ids, stations.ids, return_indices=True)
    return series.take(in_series), stations.take(in_stations)
