"""Decimal marks and thousands separators. Only a cell such as 1,234 is in doubt, and its neighbours decide it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..errors import IsoclimeError
from ..feedback import Feedback
from .cells import ascii_signs
from .columns import READER
from .names import rank
from .table import Table

_OTHER = {".": ",", ",": "."}
_PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?", re.A)
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([ '.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?", re.A)
_DOUBTFUL = {mark: re.compile(rf"^[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$", re.M) for mark in _OTHER}
_CERTAIN = {
    mark: re.compile(
        rf"^(?![-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$)[-+]?(?:\d[\d '{other}]*)?[{mark}]\d+(?:[eE][-+]?\d+)?$"
        rf"|^[-+]?[1-9]\d{{0,2}}(?:[{other}]\d{{3}}){{2,}}$",
        re.M,
    )
    for mark, other in _OTHER.items()
}


class DoubtfulNumber(IsoclimeError):
    """A cell that is a number in two ways."""


def parse_number(cell: str, thousands: str = "") -> float | None:
    """``thousands`` holds the marks that part thousands in a doubtful cell; otherwise a lone mark is decimal."""
    if _PLAIN.fullmatch(cell) and not any(_DOUBTFUL[mark].match(cell) for mark in thousands):
        return float(cell.replace(",", "."))
    grouped = _GROUPED.fullmatch(cell)
    return None if grouped is None else float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")


def thousands_marks(table: Table, name: str, cells: Sequence[str], feedback: Feedback) -> str:
    """The marks that part thousands in the doubtful cells of a column."""
    text = "\n".join(cells)
    marks = ""
    for mark in _OTHER:
        doubtful = _DOUBTFUL[mark].search(text) if mark in text else None
        if doubtful and _parts_thousands(table, name, text, mark, doubtful[0], feedback):
            marks += mark
            feedback.info(
                f"'{table.name}', column '{name}': {doubtful[0]} was read as {doubtful[0].replace(mark, '')}. "
                f"If the mark is decimal, set DECIMAL in {READER}."
            )
    return marks


def _parts_thousands(table: Table, name: str, text: str, mark: str, example: str, feedback: Feedback) -> bool:
    if table.decimal is not None:
        return mark != {"point": ".", "comma": ","}[table.decimal]
    own = _certain_marks(text)
    if own and (mark == "." or len(own) == 1):
        return mark not in own
    beside_hundreds = not own and re.search(r"^\d{3}$", text, re.M) is not None
    if beside_hundreds and rank(name, "elevation") is not None:
        return True
    elsewhere = own or _marks_of_table(table)
    if len(elsewhere) == 1 and not (beside_hundreds and mark in elsewhere):
        return mark not in elsewhere
    if mark == "." or elsewhere == {mark}:
        if beside_hundreds:
            feedback.warn(
                f"'{table.name}', column '{name}': {example} was read as a decimal, though other cells are in the "
                f"hundreds. If the mark parts thousands, set DECIMAL in {READER}."
            )
        return False
    raise DoubtfulNumber(
        f"'{table.name}', column '{name}': {example} could be {example.replace(',', '.')} or "
        f"{example.replace(',', '')}, and the other cells do not tell. Convert the file with {READER}, "
        "with DECIMAL set to comma or point."
    )


def _certain_marks(text: str) -> set[str]:
    return {mark for mark in _OTHER if (mark in text or _OTHER[mark] in text) and _CERTAIN[mark].search(text)}


def _marks_of_table(table: Table) -> set[str]:
    """The decimal marks of the other columns. Any mark in a longitude or latitude is decimal."""
    marks: set[str] = set()
    for name, column in list(table.columns.items())[:200]:
        if column.dtype.kind == "O" and rank(name, "id") is None and rank(name, "date") is None:
            text = "\n".join(map(ascii_signs, column[:: len(column) // 2000 + 1]))
            marks |= _certain_marks(text)
            if rank(name, "lat") is not None:
                marks |= {mark for mark in _OTHER if _DOUBTFUL[mark].search(text)}
    return marks
