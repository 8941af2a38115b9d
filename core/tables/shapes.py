"""The shapes of series tables. Each comes out as one list of records: station, date and values."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import Feedback
from ..variables import OTHER, recognise
from ..wording import counted, listed
from .cells import looks_like_data
from .columns import column_named, columns_like, distinct_texts, find_column, find_columns, read_text
from .dates import Dates, calendar_days, date_columns, find_dates, holds_years, refuse_wrong_dates, whole_numbers
from .names import month_number, rank, without_unit, words
from .numbers import read_block
from .stamps import NO_DAY, parse_stamps
from .table import Table

_NOT_STATIONS = ("date", "year", "month", "day", "day_of_year", "hour", "element", "lon", "lat", "elevation")
_LONG_NAME = re.compile(
    "temperat|precip|rainfall|nieders|lluvia|piogg|neersl|press|presi|druck|radia|suns|sonnens|vapo|max|min"
)
_VALUE = re.compile("(data)?val(ue|or|eur)|wert")
_QUANTITY = re.compile(
    r"val(ue|or|eur|ore)?|wert|wind(speed|dir)?|viento|humid.*|rh|snow(fall)?|clouds?|anom.*|flag|q(uality)?"
)


@dataclass(frozen=True)
class Records:
    """``station`` indexes ``ids``. It, ``days`` and each of ``values`` broadcast to (table rows, value columns)."""

    rows: Array
    ids: list[str]
    station: Array
    days: Array
    values: dict[str, Array]
    monthly: bool
    times: Array | None
    element: str | None


def read_records(
    table: Table,
    fields: Sequence[str],
    id_field: str | None,
    date_field: str | None,
    missing: str | None,
    feedback: Feedback,
) -> Records:
    table, fields, label = _one_element(table, fields, feedback)
    key = column_named(table, id_field, "SERIES_ID_FIELD") if id_field else _id_column(table, fields)
    spread = _spread_over_dates(table, fields, date_field)
    if spread is not None:
        groups, dates = spread
        feedback.info(f"'{table.name}' has a column for each {'month' if dates.monthly else 'day'}.")
        ids, station = _stations_of_rows(table, key, feedback)
    else:
        dates = find_dates(table, date_field, feedback)
        others = [name for name in table.columns if name not in dates.columns and name != key]
        headings = None if key else _station_columns(table, fields, others)
        if headings is None:
            groups = {name: [name] for name in (column_named(table, field, "FIELD") for field in fields)}
            ids, station = _stations_of_rows(table, key, feedback)
        else:
            named = "value" if columns_like(table, fields[0]) else fields[0]
            groups, ids, station = {named: list(headings)}, list(headings.values()), np.arange(len(headings))[None, :]
            feedback.info(f"'{table.name}' has no id column; each of {counted(len(ids), 'column')} is a station.")
            if unused := [name for name in others if name not in headings]:
                feedback.info(f"'{table.name}': not taken for stations: {listed(unused)}.")
    values = {
        label or name: read_block(table, group, label or name, missing, feedback) for name, group in groups.items()
    }
    days, wrong = (part.reshape(len(table), -1) for part in (dates.days, dates.wrong))
    # Tables padded to 31 days have a 30 February, which does no harm while it is empty.
    has_value = np.logical_or.reduce([np.isfinite(block) for block in values.values()])
    refuse_wrong_dates(table, dates, (wrong & has_value).any(axis=1))
    element = _sole_element(table) if len(values) == 1 and _holds_any_variable(next(iter(values))) else None
    return Records(table.rows, ids, station, days, values, dates.monthly, _times(table, dates), element)


def _times(table: Table, dates: Dates) -> Array | None:
    """Something that differs between the times of day, when the table has several."""
    hour = next((name for name in find_columns(table, "hour") if name not in dates.columns), None)
    times = dates.minutes if hour is None or dates.minutes.any() else distinct_texts(table, hour)[1]
    return times[:, None] if times.min() < times.max() else None


def _one_element(table: Table, fields: Sequence[str], feedback: Feedback) -> tuple[Table, Sequence[str], str | None]:
    """Where a column says which variable each row holds, the field may name one of those."""
    element = find_column(table, "element")
    if element is None or len(fields) > 1 or columns_like(table, fields[0]):
        return table, fields, None
    kinds, index = distinct_texts(table, element)
    wanted = np.array([kind.casefold() == fields[0].casefold() for kind in kinds])[index]
    if not wanted.any():
        return table, fields, None
    feedback.info(f"'{table.name}': read the {counted(int(wanted.sum()), 'row')} whose {element} is {fields[0]}.")
    value = next((name for name in table.columns if _VALUE.fullmatch("".join(words(name)))), "value")
    return table.take(wanted), [value], fields[0]


def _holds_any_variable(name: str) -> bool:
    """The output of homogenise has "raw" beside "value"."""
    return name == "raw" or bool(_VALUE.fullmatch("".join(words(name))))


def _sole_element(table: Table) -> str | None:
    column = find_column(table, "element")
    kinds = [] if column is None else [kind for kind in distinct_texts(table, column)[0] if kind]
    return kinds[0] if len(kinds) == 1 else None


def _id_column(table: Table, fields: Sequence[str]) -> str | None:
    """A column called id may only count the rows; a station's id repeats."""
    names = [name for name in (*find_columns(table, "id"), *find_columns(table, "name")) if name not in fields]
    repeating = (name for name in names if len(names) == 1 or len(distinct_texts(table, name)[0]) < len(table))
    return next(repeating, names[0] if names else None)


def _stations_of_rows(table: Table, key: str | None, feedback: Feedback) -> tuple[list[str], Array]:
    if key is None:
        own = Path(table.name).name.split(".")[0] or "1"
        feedback.info(f"'{table.name}' has no id column, and was read as the one station '{own}'.")
        return [own], np.zeros((len(table), 1), dtype=int)
    ids, index = distinct_texts(table, key)
    return ids, index[:, None]


def _station_columns(table: Table, fields: Sequence[str], others: list[str]) -> dict[str, str] | None:
    """The id for each column of a table with a column per station; None when the columns are variables."""
    if len(fields) > 1:
        return None
    chosen = columns_like(table, fields[0])
    prefix = re.compile(rf"{re.escape(fields[0])}[_ .-](.+)", re.I)
    prefixed = {name: found[1] for name in others if (found := prefix.fullmatch(name))}
    if prefixed and not chosen:
        return prefixed
    names = [name for name in others if _is_station(table, name)]
    variables = [name for name in names if _is_variable(name)]
    if not names or 2 * len(variables) >= len(names) or (chosen and chosen[0] in variables and len(names) < 12):
        return None
    return {name: without_unit(name).strip() if name.endswith(("C)", "mm)", "]")) else name for name in names}


def _is_station(table: Table, name: str) -> bool:
    if name.lower() in ("fid", "field_1") or any(rank(name, role) is not None for role in _NOT_STATIONS):
        return False
    cells = [cell for cell in read_text(replace(table, columns={name: table.columns[name][:200]}), name) if cell]
    return not cells or any(looks_like_data(cell) or len(cell) <= 4 for cell in cells)


def _is_variable(name: str) -> bool:
    """T0129 and Temple are stations, though T and Temp are temperatures."""
    bare = without_unit(name).strip()
    parts = [word for word in words(bare) if len(word) <= 5 or _LONG_NAME.search(word)]
    named = recognise(" ".join(parts)) is not OTHER or any(_QUANTITY.fullmatch(word) for word in words(bare))
    return named and not re.search(r"\d{3}|^[A-Za-z]_?\d+$", bare)


def _spread_over_dates(
    table: Table, fields: Sequence[str], date_field: str | None
) -> tuple[dict[str, list[str]], Dates] | None:
    """The columns of each field and their dates, in a table with a column per month, per day or per date."""
    dated = date_columns(table, date_field)
    year, month = find_column(table, "year"), find_column(table, "month")
    if not dated:
        found = _dated_headings(table, fields)
        if found is not None:
            return found
    if len(dated) == 1 and holds_years(table, dated[0]):
        year, dated = dated[0], ()
    by_day = dated == (year, month) and month is not None
    if year is None or (dated and not by_day) or (by_day and not _has_ids_or_days(table)):
        return None
    families = _numbered_families(table, 31 if by_day else 12)
    chosen = [_family_of(table, field, families) for field in fields]
    if not all(chosen):
        return None
    groups = {label: list(family.values()) for label, family in filter(None, chosen)}
    numbers = [list(family) for _, family in filter(None, chosen)]
    if any(other != numbers[0] for other in numbers):
        raise IsoclimeError(f"'{table.name}' has other months or days for {listed(groups)}. Read them one at a time.")
    years, steps = whole_numbers(table, year)[:, None], np.array(numbers[0])[None, :]
    months = whole_numbers(table, str(month))[:, None] if by_day else steps
    days, wrong = calendar_days(*np.broadcast_arrays(years, months, steps if by_day else np.array(NO_DAY)))
    return groups, Dates(days, wrong, np.zeros(len(table), dtype=int), not by_day, dated or (year,))


def _has_ids_or_days(table: Table) -> bool:
    """Without an id column, numbered headings are days only when they end at 31; otherwise they are stations."""
    numbers = {int(found[0]) for name in table.columns if (found := re.search(r"\d{1,6}$", name, re.A))}
    return bool(find_column(table, "id") or find_column(table, "name")) or numbers == set(range(1, 32))


def _numbered_families(table: Table, count: int) -> dict[str, dict[int, str]]:
    """Columns that differ only by a month or a day, by the rest of their name: tmax_01 is month 1 of "tmax"."""
    families: dict[str, dict[int, str]] = defaultdict(dict)
    by_name = set()
    for name in table.columns:
        parts = words(without_unit(name))
        for place in (len(parts) - 1, 0) if parts else ():
            word = parts[place]
            number = int(word) if word.isdigit() and len(word) <= 2 else month_number(word) if count == 12 else None
            if number is not None and 1 <= number <= count:
                stem = "_".join(parts[:place] + parts[place + 1 :])
                families[stem].setdefault(number, name)
                by_name |= set() if word.isdigit() else {stem}
                break
    enough = {stem: 2 if stem in by_name else 3 if count == 12 else 28 for stem in families}
    return {stem: dict(sorted(family.items())) for stem, family in families.items() if len(family) >= enough[stem]}


def _family_of(table: Table, field: str, families: dict[str, dict[int, str]]) -> tuple[str, dict[int, str]] | None:
    """The family that a field means, by one of its columns, by their common name, or by being the only one."""
    chosen = columns_like(table, field)
    for stem, family in families.items():
        if chosen and chosen[0] in family.values():
            return stem if len(stem) > 1 else "value", family
    stem = "_".join(words(field))
    if stem in families:
        return field, families[stem]
    plain = [family for stem, family in families.items() if stem in ("", "m", "d", "month", "day", "value", "val")]
    return (field, plain[0]) if len(plain) == 1 and not chosen else None


def _dated_headings(table: Table, fields: Sequence[str]) -> tuple[dict[str, list[str]], Dates] | None:
    """A row per station, with dates for headings."""
    names = [name for name in table.columns if re.search(r"\d{4}", name)]
    cells = [re.sub(r"^[XxDd]_?(?=\d)", "", name) for name in names]
    dated = parse_stamps(cells, "day_first", Feedback())[0][:, 0] > 0
    names = [name for name, yes in zip(names, dated) if yes]
    if len(names) < 2 or len(fields) > 1:
        return None
    column = np.array(cells, dtype=object)[dated]
    headings = Table(table.name, {"heading": column}, np.ones(len(column), dtype=int), date_order=table.date_order)
    dates = find_dates(headings, "heading")
    refuse_wrong_dates(headings, dates, dates.wrong)
    days = np.broadcast_to(dates.days, (len(table), len(names)))
    label = "value" if columns_like(table, fields[0]) else fields[0]
    return {label: names}, Dates(
        days, np.zeros(days.shape, dtype=bool), np.zeros(len(table), dtype=int), dates.monthly, ()
    )
