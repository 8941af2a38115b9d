"""A table's columns, fit for an output."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from ..arrays import Array
from ..errors import Cancelled, IsoclimeError
from ..feedback import SILENT, Feedback
from .cells import ascii_signs, looks_like_data
from .columns import distinct_texts
from .dates import date_columns, find_dates
from .decimals import DoubtfulNumber, parse_number
from .missing import declared_codes
from .names import is_known, rank
from .numbers import read_numbers
from .renaming import unique_names
from .table import Table

# Leading zeros, more digits than a float keeps, or a code such as 1387E2.
_CODE = re.compile(r"^0\d+$|^\d{16,}$|^\d+[eE]\d+$", re.M)


def typed_columns(
    table: Table,
    missing: str | None = None,
    feedback: Feedback = SILENT,
    *,
    as_text: Collection[str] = (),
    strict: bool = False,
) -> dict[str, Array]:
    """Numbers where a whole column reads as numbers, dates in ISO form, and text otherwise.

    Ids and the columns in ``as_text`` stay text, and a layer's own types are kept. Names are unique in any letter
    case, as GeoPackage needs. With ``strict``, a number that reads in two ways is refused instead of left as text.
    """
    declared_codes(missing)
    dated = date_columns(table)
    columns = []
    for name, column in table.columns.items():
        feedback.check()
        if column.dtype.kind != "O" or name in as_text or any(rank(name, role) is not None for role in ("id", "name")):
            columns.append(column)
        elif dated == (name,) and is_known(name):
            columns.append(_as_dates(table, name, feedback))
        else:
            columns.append(_as_numbers(table, name, missing, feedback, strict))
    names = unique_names((name.strip() or f"field_{i + 1}" for i, name in enumerate(table.columns)), any_case=True)
    return dict(zip(names, columns))


def _as_dates(table: Table, name: str, feedback: Feedback) -> Array:
    try:
        dates = find_dates(table, name, feedback)
    except Cancelled:
        raise
    except IsoclimeError as error:
        feedback.warn(f"The column '{name}' stays text. {error}")
        return table.columns[name]
    if dates.wrong.any():
        return table.columns[name]
    return dates.days + dates.minutes.astype("timedelta64[m]") if dates.minutes.any() else dates.days


def _as_numbers(table: Table, name: str, missing: str | None, feedback: Feedback, strict: bool) -> Array:
    written, index = distinct_texts(table, name)
    feedback.check()
    cells = [ascii_signs(cell) for cell in written]
    text = "\n".join(cells)
    if _CODE.search(text) or not any(parse_number(cell) is not None for cell in cells):
        return table.columns[name]
    # A longitude of -99.9 is a place, and has three decimals without being thousands.
    is_axis = any(rank(name, role) is not None for role in ("lon", "lat", "x", "y"))
    degrees = [parse_number(cell) if cell else np.nan for cell in cells] if is_axis else [None]
    if None not in degrees and not np.any(np.abs(np.array(degrees)) > 1e4):
        return np.array(degrees, dtype=float)[index]
    feedback.check()
    # The log of a column that turns out to be text would only mislead.
    trial = feedback.quiet()
    try:
        numbers = read_numbers(table, name, "none" if is_axis else missing, trial)
    except IsoclimeError as error:
        if isinstance(error, Cancelled) or (strict and isinstance(error, DoubtfulNumber)):
            raise
        if 2 * sum(map(looks_like_data, cells)) > len(cells) and not is_axis and ":" not in text:
            (feedback.warn if strict else feedback.info)(f"The column '{name}' stays text. {error}")
        return table.columns[name]
    for message, is_warning in trial.messages:
        (feedback.warn if is_warning else feedback.info)(message)
    whole = "." not in text and "," not in text and (np.abs(numbers) < 2**53).all() and not (numbers % 1).any()
    return numbers.astype(np.int64) if whole else numbers
