"""The date of each row, from one column or from columns for year, month and day."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from .cells import ascii_signs, looks_like_data, means_no_value
from .columns import column_named, distinct_texts, find_column, find_columns, layer_advice, what_it_has
from .decimals import parse_number
from .names import month_number, rank
from .stamps import EMPTY, NO_DAY, UNREADABLE, DoubtfulOrder, parse_stamps
from .table import Table

FIRST_YEAR, LAST_YEAR = 1000, 2999


@dataclass(frozen=True)
class Dates:
    """``days`` is ``datetime64[D]``, NaT where a row has no date or, as ``wrong`` marks, an impossible one.

    ``minutes`` is the time of day as written. ``monthly`` is true when no day was given at all.
    """

    days: Array
    wrong: Array
    minutes: Array
    monthly: bool
    columns: tuple[str, ...]


def read_dates(table: Table, date_field: str | None = None, feedback: Feedback = SILENT) -> Array:
    """``datetime64[D]`` for each row, NaT for none, from the column named or from the columns found by name."""
    dates = find_dates(table, date_field, feedback)
    refuse_wrong_dates(table, dates, dates.wrong)
    return dates.days


def find_dates(table: Table, date_field: str | None = None, feedback: Feedback = SILENT) -> Dates:
    names = date_columns(table, date_field)
    year = find_column(table, "year")
    alone = names or ((year,) if year else ())
    if table.allows_years and len(alone) == 1 and holds_years(table, alone[0]):
        return _from_years(table, alone[0], feedback)
    if year and not names:
        raise IsoclimeError(
            f"'{table.name}' has years in '{year}', but no months. Series must be daily or monthly: add a column "
            f"'month', or name the date column in DATE_FIELD. {what_it_has(table)}"
        )
    if not names:
        raise IsoclimeError(
            f"'{table.name}' has no column named like a date, nor a year with a month. "
            f"Check that it is the table of series, or name its date column in DATE_FIELD. {what_it_has(table)}"
        )
    return _from_one_column(table, names[0], feedback) if len(names) == 1 else _from_parts(table, names)


def refuse_wrong_dates(table: Table, dates: Dates, wrong: Array) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        held = ", ".join(f"{name} '{str(table.columns[name][row])[:40]}'" for name in dates.columns)
        raise IsoclimeError(
            f"'{table.name}', row {table.rows[row]}: {held} is no day or month. Correct it (1991-01-31 or 1991-01), "
            f"or name another column in DATE_FIELD.{layer_advice(table)}"
        )


def date_columns(table: Table, date_field: str | None = None) -> tuple[str, ...]:
    """One column of dates; or year with month and perhaps day; or year with day of the year; or none."""
    parts = _part_columns(table)
    if date_field:
        name = column_named(table, date_field, "DATE_FIELD")
        return parts if name in parts and not _holds_dates(table, name) else (name,)
    named = find_columns(table, "date")
    # Dates also stand under "month" or "day", or first in the table under any heading or none.
    others = [*find_columns(table, "day"), *find_columns(table, "month"), *list(table.columns)[:2]]
    dated = [name for name in named if _holds_dates(table, name)]
    if dated or len(parts) > 1:
        return tuple(dated[:1]) or parts
    found = [name for name in others if rank(name, "id") is None and _holds_dates(table, name, bare_numbers=False)]
    return tuple((found or named)[:1])


def _part_columns(table: Table) -> tuple[str, ...]:
    year, month, ordinal = (find_column(table, role) for role in ("year", "month", "day_of_year"))
    if year is None or (month or ordinal) is None:
        return ()
    names = list(table.columns)
    days = find_columns(table, "day") + [name for name in find_columns(table, "date") if _holds_days(table, name)]
    if month is None:
        return year, str(ordinal)
    # A monthly table may give the day of each extreme. The date's own day stands by its month, or parts equal months.
    beside = [day for day in days if min(abs(names.index(day) - names.index(other)) for other in (year, month)) == 1]
    day = beside[0] if beside else days[0] if days and _months_repeat(table, year, month) else None
    return (year, month, day) if day else (year, ordinal) if ordinal else (year, month)


def _months_repeat(table: Table, year: str, month: str) -> bool:
    key = find_column(table, "id") or find_column(table, "name")
    cells = np.zeros(len(table), dtype=np.int64)
    for name in filter(None, (key, year, month)):
        texts, index = distinct_texts(table, name)
        cells = cells * len(texts) + index
    return len(np.unique(cells)) < 0.8 * len(table)


def _first_cells(table: Table, name: str) -> list[str]:
    sample = Table(table.name, {name: table.columns[name][:500]}, table.rows[:500], from_layer=table.from_layer)
    return [cell for cell in distinct_texts(sample, name)[0] if cell]


def _holds_days(table: Table, name: str) -> bool:
    cells = _first_cells(table, name)
    return rank(name, "hour") is None and name.lower() != "data" and all(len(cell) <= 2 for cell in cells)


def _holds_dates(table: Table, name: str, bare_numbers: bool = True) -> bool:
    cells = _first_cells(table, name)
    if not bare_numbers and rank(name, "month") is None:
        cells = [cell if (len(cell) == 8 and cell.isdigit()) or parse_number(cell) is None else "0" for cell in cells]
    years = parse_stamps(cells, "day_first", SILENT)[0][:, 0]
    return bool(2 * ((years >= FIRST_YEAR) & (years <= LAST_YEAR)).sum() > len(cells))


def _from_one_column(table: Table, name: str, feedback: Feedback) -> Dates:
    cells, index = distinct_texts(table, name)
    try:
        stamps, notes = parse_stamps(cells, table.date_order, feedback)
    except DoubtfulOrder as doubt:
        raise IsoclimeError(
            f"'{table.name}', column '{name}': {doubt}. Set DATE_ORDER, or write the dates as 1991-01-31."
        ) from None
    for note in notes:
        feedback.info(f"'{table.name}', column '{name}': {note}.")
    years, months, days, minutes = stamps.T
    dates, wrong = calendar_days(years, months, days)
    monthly = bool((days[~np.isnat(dates)] == NO_DAY).all())
    return Dates(dates[index], wrong[index], minutes.astype(np.int16)[index], monthly, (name,))


def _from_parts(table: Table, names: tuple[str, ...]) -> Dates:
    years, second, *rest = (whole_numbers(table, name) for name in names)
    blank = (years == EMPTY) | (second == EMPTY) | (rest[0] == EMPTY if rest else False)
    years = np.where(blank, EMPTY, years)
    by_ordinal = rank(names[1], "day_of_year") is not None
    if by_ordinal:
        starts, wrong = calendar_days(years, np.ones_like(years), np.ones_like(years))
        days = starts + (second - 1).astype("timedelta64[D]")
        wrong |= ~blank & (days.astype("datetime64[Y]") != starts.astype("datetime64[Y]"))
        days[wrong] = np.datetime64("NaT")
    else:
        days, wrong = calendar_days(years, second, rest[0] if rest else np.full_like(years, NO_DAY))
    return Dates(days, wrong, np.zeros(len(table), dtype=np.int16), not rest and not by_ordinal, names)


def _from_years(table: Table, name: str, feedback: Feedback) -> Dates:
    feedback.info(f"'{table.name}' has years in '{name}', but no months: each value is dated 1 January.")
    years = whole_numbers(table, name)
    days, wrong = calendar_days(years, np.ones_like(years), np.ones_like(years))
    return Dates(days, wrong, np.zeros(len(table), dtype=np.int16), True, (name,))


def holds_years(table: Table, name: str) -> bool:
    years = whole_numbers(table, name)
    return bool(((years == EMPTY) | ((years > 1000) & (years < 2500))).all())


def whole_numbers(table: Table, name: str) -> Array:
    """A column of years, months or days, with EMPTY and UNREADABLE where it has none. Months may be named."""
    cells, index = distinct_texts(table, name)
    return np.array([_whole_number(ascii_signs(cell)) for cell in cells], dtype=np.int64)[index]


def _whole_number(cell: str) -> int:
    if not looks_like_data(cell):
        return EMPTY if means_no_value(cell) else month_number(cell) or UNREADABLE
    # A year may have been formatted as 1,991.
    number = parse_number(cell, "" if cell.endswith("000") and cell[:2] not in ("2,", "2.") else ".,")
    return int(number) if number is not None and 0 <= number < 10_000 and number.is_integer() else UNREADABLE


def calendar_days(years: Array, months: Array, days: Array) -> tuple[Array, Array]:
    """The dates, NaT where there is none, and where that is because no such date exists."""
    days = np.where(days == NO_DAY, 1, days)
    right = (years >= FIRST_YEAR) & (years <= LAST_YEAR) & (months >= 1) & (months <= 12) & (days >= 1)
    starts = np.where(right, (years - 1970) * 12 + months - 1, 0).astype("datetime64[M]")
    dates = starts.astype("datetime64[D]") + (days - 1).astype("timedelta64[D]")
    right &= dates < (starts + np.timedelta64(1, "M")).astype("datetime64[D]")
    return np.where(right, dates, np.datetime64("NaT", "D")), ~right & (years != EMPTY)
