"""From a table to series on one regular calendar."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..series.series import Series
from ..wording import counted, listed
from .columns import layer_advice, require_rows
from .shapes import Records, read_records
from .table import Table

# 1.6 GB for each variable: 5,000 stations with a century of days.
MOST_CELLS = 200_000_000


def several_series(
    table: Table,
    fields: Sequence[str],
    id_field: str | None = None,
    date_field: str | None = None,
    missing: str | None = None,
    feedback: Feedback = SILENT,
) -> list[Series]:
    """One series for each field of a long or wide table, all on the same dates, with stations in order of id."""
    require_rows(table)
    records = read_records(table, fields, id_field, date_field, missing, feedback)
    calendar = _calendar(table, records, feedback)
    repeats = _repeats(table, records, calendar)
    series = [_filled(table, name, block, calendar, repeats, feedback) for name, block in records.values.items()]
    if len(series) < len(fields):
        raise IsoclimeError(f"{listed(fields)} name a column of '{table.name}' twice. Give different columns.")
    return [replace(one, element=records.element) for one in series]


@dataclass(frozen=True)
class _Calendar:
    """``kept`` marks the records with a station and a date; ``cells`` is where each goes in (dates, ids), flat."""

    ids: Array
    dates: Array
    step: str
    kept: Array
    cells: Array


def _calendar(table: Table, records: Records, feedback: Feedback) -> _Calendar:
    has_value = np.logical_or.reduce([np.isfinite(block) for block in records.values.values()])
    ids, renumbered = np.unique(np.array(records.ids, dtype=object), return_inverse=True)
    station, days = np.broadcast_arrays(renumbered[records.station], records.days, has_value)[:2]
    kept = ~np.isnat(days)
    if ids[0] == "":
        kept, ids, station = kept & (station > 0), ids[1:], station - 1
    if not kept.any():
        raise IsoclimeError(f"No row of '{table.name}' has a station and a date. Check SERIES_ID_FIELD and DATE_FIELD.")
    lost = records.rows[(has_value & ~kept).any(axis=1)]
    if lost.size:
        feedback.warn(f"'{table.name}': skipped {counted(lost.size, 'row')} without an id or a date: {listed(lost)}.")
    station, days = station[kept], days[kept]
    feedback.check()
    step = "month" if records.monthly or _is_monthly(station, days) else "day"
    steps = days.astype("datetime64[M]") if step == "month" else days
    first, last = steps.min(), steps.max()
    count = int((last - first).astype(int)) + 1
    extent = f"{counted(len(ids), 'station')} and {counted(count, step)}, from {first} to {last}"
    if count * len(ids) > MOST_CELLS:
        raise IsoclimeError(
            f"'{table.name}' spans {extent}: {count * len(ids):,} values, and the limit is {MOST_CELLS:,}. "
            "Check the first and last date and SERIES_ID_FIELD, or split the table."
        )
    feedback.info(f"'{table.name}' holds {extent}.")
    offsets = (steps - first).astype(np.int64)
    dates = (first + np.arange(count)).astype("datetime64[D]")
    _warn_of_stray_dates(table, dates, offsets, feedback)
    return _Calendar(ids, dates, step, kept, offsets * len(ids) + station)


def _is_monthly(station: Array, days: Array) -> bool:
    """Whether dates stand for their months: all on one day of the month, or never two in a month at any station."""
    different = np.unique(days)
    months = different.astype("datetime64[M]")
    if months[0] == months[-1]:
        return False
    if len(np.unique(months)) == len(different):
        in_month = (different - months).astype(int)
        if np.ptp(in_month) <= 3 and (np.ptp(in_month) == 0 or in_month.min() >= 13):
            return True
    if len(days) < 6 * (station.max() + 1) or len(days) > 2 * (station.max() + 1) * len(np.unique(months)):
        return False
    per_day, per_month = (
        len(np.unique(steps.astype(np.int64) * (station.max() + 1) + station))
        for steps in (days, days.astype("datetime64[M]"))
    )
    return per_day == per_month


def _warn_of_stray_dates(table: Table, dates: Array, offsets: Array, feedback: Feedback) -> None:
    used = dates[np.bincount(offsets) > 0]
    gaps = np.diff(used).astype(int)
    if gaps.size and gaps.max() > 20 * 365:
        before, after = used[gaps.argmax() : gaps.argmax() + 2]
        feedback.warn(f"'{table.name}' has no row between {before} and {after}. Check those years for a slip.")


def _repeats(table: Table, records: Records, calendar: _Calendar) -> Array:
    """The records that share their station and date with another, those of one cell together."""
    order = np.argsort(calendar.cells, kind="stable")
    same = np.diff(calendar.cells[order]) == 0
    if records.times is not None and same.any():
        times = np.broadcast_to(records.times, calendar.kept.shape)[calendar.kept][order]
        if (same & (np.diff(times) != 0)).sum() > 0.3 * len(order):
            raise IsoclimeError(
                f"'{table.name}' has several times of day for each station and date. Series must be daily or monthly: "
                "reduce it to daily means, extremes or totals first."
            )
    return order[np.append(same, False) | np.append(False, same)]


def _filled(table: Table, name: str, block: Array, calendar: _Calendar, repeats: Array, feedback: Feedback) -> Series:
    feedback.check()
    numbers = block[calendar.kept]
    values = np.full((len(calendar.dates), len(calendar.ids)), np.nan)
    values.reshape(-1)[calendar.cells] = numbers
    if np.isnan(numbers).all():
        raise IsoclimeError(
            f"'{table.name}', column '{name}' has no values. Choose another, or check MISSING.{layer_advice(table)}"
        )
    if repeats.size:
        cells, starts = np.unique(calendar.cells[repeats], return_index=True)
        low, high = (extreme.reduceat(numbers[repeats], starts) for extreme in (np.fmin, np.fmax))
        values.reshape(-1)[cells] = np.where(low == high, low, np.nan)
        _report_repeats(table, name, calendar, cells, low, high, feedback)
    empty = np.isnan(values).all(axis=0)
    if empty.any():
        feedback.info(
            f"{name}: no value at all at {counted(int(empty.sum()), 'station')}: {listed(calendar.ids[empty])}."
        )
    return Series(name, calendar.ids, calendar.dates, values, calendar.step)


def _report_repeats(
    table: Table, name: str, calendar: _Calendar, cells: Array, low: Array, high: Array, feedback: Feedback
) -> None:
    conflicts = np.flatnonzero(low < high)
    if conflicts.size < len(cells):
        feedback.info(
            f"{name}: {counted(len(cells) - conflicts.size, 'date')} repeated without conflict, counted once."
        )
    if not conflicts.size:
        return
    dates, stations = np.divmod(cells[conflicts[:5]], len(calendar.ids))
    shown = ", ".join(
        f"{calendar.ids[station]} on {calendar.dates[date]} ({low[i]:g} and {high[i]:g})"
        for i, date, station in zip(conflicts, dates, stations)
    )
    found = f"'{table.name}', column '{name}' has conflicting values for {counted(conflicts.size, 'date')}: {shown}"
    if conflicts.size > max(2, 0.4 * len(np.unique(calendar.cells))):
        raise IsoclimeError(
            f"{found}. Its rows seem to be of several stations, variables or times. Name the station column in "
            "SERIES_ID_FIELD and the date in DATE_FIELD, or keep one row for each."
        )
    feedback.warn(f"{found}. They count as gaps; delete the wrong rows to use the others.")
