"""Dates as text and as numbers. A column's form is decided from all its cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from .cells import ascii_signs, means_no_value
from .names import month_number, words

_CLOCK = re.compile(
    r"(?:T|,? +)(\d\d?):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?([AP]M)? ?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?$", re.I
)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/._ ]|-?M)(\d\d?)(?:[-/._ ](\d\d?))?\.?", re.A)
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?", re.A)
_MONTH_YEAR = re.compile(r"(\d\d?)[-/. ](\d{4})", re.A)
_PACKED = re.compile(r"(\d{4})(\d\d)(?:(\d\d)(?:T?(\d\d):?(\d\d)?(?:\d\d)?Z?)?)?(?:\.0+)?", re.A)
_SERIAL = re.compile(r"\d{1,5}(?:[.,]\d+)?", re.A)
_BETWEEN = {"de", "of", "st", "nd", "rd", "th", "er"}

# Year, month, day and minute of the day. The day is NO_DAY for a month; EMPTY and UNREADABLE stand in the year.
Stamp = tuple[int, int, int, int]
NO_DAY, EMPTY, UNREADABLE = -1, -1, -2


class DoubtfulOrder(Exception):
    """Day first and month first both fit, or each fits only some cells."""


def parse_stamps(cells: Sequence[str], order: str | None, feedback: Feedback) -> tuple[Array, list[str]]:
    """An (n, 4) array of stamps, and what was decided, for the log."""
    cells = [ascii_signs(cell) for cell in cells]
    stamps = np.empty((len(cells), 4), dtype=np.int64)
    turnable = np.zeros(len(cells), dtype=bool)
    serials, notes = _are_serials(cells), []
    for i, cell in enumerate(cells):
        if i % 20_000 == 0:
            feedback.check()
        stamps[i], turnable[i] = _stamp(cell, serials)
    if serials:
        notes.append("numbers were read as spreadsheet dates, counted from 1900")
    if turnable.any():
        written = [cell for cell, yes in zip(cells, turnable) if yes]
        order = order or _order(stamps[turnable], written)
        notes.append(f"dates such as {written[0]} were read with the {order.replace('_', ' ')}")
        if order == "month_first":
            stamps[turnable, 1:3] = stamps[turnable, 2:0:-1]
    short = (stamps[:, 0] >= 0) & (stamps[:, 0] < 100)
    if short.any():
        this_year = date.today().year
        stamps[short, 0] = this_year - (this_year - stamps[short, 0]) % 100
        notes.append(f"two-digit years were read as {stamps[short, 0].min()} to {stamps[short, 0].max()}")
    return stamps, notes


def _are_serials(cells: Sequence[str]) -> bool:
    """Numbers that could all be years, months or days of the year are not taken for spreadsheet dates."""
    numbers = [float(cell.replace(",", ".")) for cell in cells if _SERIAL.fullmatch(cell)]
    dotted_months = all(re.fullmatch(r"\d{4}\.\d\d?|\d\d?\.\d{4}", c) for c in cells if _SERIAL.fullmatch(c))
    return bool(numbers) and 2500 < max(numbers) < 80_000 and not dotted_months


def _stamp(cell: str, serials: bool) -> tuple[Stamp, bool]:
    """The stamp, read day first, and whether its day and month could be the other way round."""
    if serials and _SERIAL.fullmatch(cell):
        days, minute = divmod(round(float(cell.replace(",", ".")) * 1440), 1440)
        day = date.fromordinal(date(1899, 12, 30 if days > 60 else 31).toordinal() + days)
        return (day.year, day.month, day.day, minute), False
    if found := _PACKED.fullmatch(cell):
        minute = 60 * int(found[4] or 0) + int(found[5] or 0)
        return (_year(found[1]), int(found[2]), int(found[3] or NO_DAY), minute), False
    minute = 0
    if clock := _CLOCK.search(cell):
        hour = int(clock[1]) % 12 + 12 * (clock[3].upper() == "PM") if clock[3] else int(clock[1])
        cell, minute = cell[: clock.start()], 60 * hour + int(clock[2])
    if found := _YEAR_FIRST.fullmatch(cell):
        return (_year(found[1]), int(found[2]), int(found[3] or NO_DAY), minute), False
    if found := _YEAR_LAST.fullmatch(cell):
        return (_year(found[4]), int(found[3]), int(found[1]), minute), True
    if found := _MONTH_YEAR.fullmatch(cell):
        return (_year(found[2]), int(found[1]), NO_DAY, minute), False
    return (*_with_month_name(cell), minute), False


def _year(digits: str) -> int:
    """0099 is a slip, not a two-digit year."""
    return UNREADABLE if len(digits) != 2 and int(digits) < 100 else int(digits)


def _with_month_name(cell: str) -> tuple[int, int, int]:
    parts = [part for part in words(cell) if part not in _BETWEEN]
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    months = [month_number(part) for part in parts if part not in numbers]
    if len(months) == 1 and months[0] and 1 <= len(numbers) <= 2:
        year, *days = numbers if len(numbers[0]) == 4 else numbers[::-1]
        # "5-Jan" and "15-Jan" are days without a year, while "Jan-15" is how spreadsheets show a month.
        dated = len(year) == 4 or (len(year) == 2 and (days or parts[-1] == year))
        if dated and all(len(day) <= 2 for day in days):
            return _year(year), months[0], int(days[0]) if days else NO_DAY
    return EMPTY if means_no_value(cell) else UNREADABLE, 0, 0


def _order(stamps: Array, written: list[str]) -> str:
    years, seconds, firsts = stamps[:, :3].T
    day_first, month_first = firsts > 12, seconds > 12
    if day_first.any() and month_first.any():
        raise DoubtfulOrder(
            f"{written[day_first.argmax()]} has the day first, but {written[month_first.argmax()]} has not"
        )
    if day_first.any() or month_first.any():
        return "day_first" if day_first.any() else "month_first"
    # Nobody writes the month first with points.
    if (firsts == seconds).all() or all(re.match(r"\d+\.", cell) for cell in written):
        return "day_first"
    # The first of each month over several years is a monthly record, not twelve days of each January.
    if len(np.unique(years)) > 1:
        for order, days, months in (("day_first", firsts, seconds), ("month_first", seconds, firsts)):
            if (days == 1).all() and months.max() == 12:
                return order
    raise DoubtfulOrder(f"{written[(firsts != seconds).argmax()]} could have the day or the month first")
