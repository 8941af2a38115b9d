"""Read columns as numbers, with their gaps, codes and traces."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..blocks import slices
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..variables import OTHER, PRECIPITATION, SUNSHINE, Variable, recognise
from ..wording import counted, listed
from .cells import ascii_signs, distinct, means_no_value, number_text
from .columns import layer_advice
from .decimals import parse_number, thousands_marks
from .missing import Codes, declared_codes, is_among, stray_codes
from .table import Table

_TRACE = re.compile(r"t|tr\.?|traces?|traza|tracce|ip|inap\.?|spur(en)?|sp\.?|< ?0[.,]\d+")
_UNIT = re.compile(r"(?<=\d) ?([°o] ?[CF]|°|K|mm|cm|m|hPa|mb|%|h|m/s|km/h)$")


def read_numbers(table: Table, name: str, missing: str | None = None, feedback: Feedback = SILENT) -> Array:
    """Floats with NaN for no value. ``name`` is the table's own spelling."""
    return read_block(table, [name], name, missing, feedback)[:, 0]


def read_block(
    table: Table, names: Sequence[str], label: str, missing: str | None = None, feedback: Feedback = SILENT
) -> Array:
    """Several columns that hold the one quantity ``label``, as (rows, columns). They are judged together."""
    codes, variable = declared_codes(missing), recognise(label)
    where = f"'{table.name}', column '{label}'"
    values = plain_numbers(table, names, label, codes, feedback)
    _replace(values, codes.traces, 0.0, f"{where}: {{}}, declared as a trace, read as 0.", feedback)
    _replace(values, codes.numbers, np.nan, f"{where}: {{}} read as no value, as MISSING says.", feedback)
    if codes.usual:
        stray = stray_codes(values, variable)
        small = [code for code in stray if -5 < code < 0]
        remedy = f"it is a trace, set MISSING to {small[0]:g}=trace" if small else "that is data, set MISSING to none"
        text = f"{where}: {{}} read as a code for no value, being far outside the data. If {remedy}."
        _replace(values, stray, np.nan, text, feedback, warn=True)
    for i, name in enumerate(names):
        if name in table.factors and np.isfinite(values[:, i]).any():
            values[:, i] /= round(1 / table.factors[name])
            feedback.info(f"{where}: multiplied by {table.factors[name]:g}, the unit that the file's legend gives.")
    return values


def plain_numbers(table: Table, names: Sequence[str], label: str, codes: Codes, feedback: Feedback) -> Array:
    """The numbers as they are written, (rows, columns), with words for no value as NaN and for a trace as 0."""
    values = np.empty((len(table), len(names)))
    texts = [i for i, name in enumerate(names) if table.columns[name].dtype.kind in "OU"]
    for i in set(range(len(names))) - set(texts):
        if table.columns[names[i]].dtype.kind == "M":
            raise IsoclimeError(f"'{table.name}', column '{names[i]}' holds dates. Choose a column of numbers.")
        values[:, i] = table.columns[names[i]]
    if texts:
        parsed = _from_text(table, [names[i] for i in texts], label, codes, feedback)
        values[:, texts] = parsed.reshape(len(texts), len(table)).T
    values[np.isinf(values)] = np.nan
    return values


def _from_text(table: Table, names: list[str], label: str, codes: Codes, feedback: Feedback) -> Array:
    cells, index = _cells_to_parse(np.concatenate([table.columns[name] for name in names]))
    feedback.check()
    thousands = thousands_marks(table, label, cells, feedback)
    variable = recognise(label)
    numbers: list[float] = []
    worded: dict[str, list[int]] = {"no value": [], "a trace, which counts as 0": []}
    for part in slices(len(cells), 50_000):
        feedback.check()
        quick = None if thousands else _ordinary(cells[part])
        for cell in cells[part] if quick is None else ():
            number = parse_number(cell, thousands) if cell else math.nan
            if number is None:
                number = _word_value(cell, codes, variable)
                if number is None:
                    raise _no_number(table, names, int((index == len(numbers)).argmax()))
                worded["a trace, which counts as 0" if number == 0 else "no value"].append(len(numbers))
            numbers.append(number)
        numbers += quick or []
    for meaning, places in worded.items():
        if places:
            count = int(np.isin(index, places).sum())
            shown = listed(f"'{cells[place]}'" for place in places)
            feedback.info(f"'{table.name}', column '{label}': {shown} in {counted(count, 'cell')} read as {meaning}.")
    return np.array(numbers, dtype=float)[index]


def _cells_to_parse(column: Array) -> tuple[list[str], Array]:
    """Cells in plain spelling, and for each row which is its own. Looking for repeats pays only when there are many."""
    sample = column[:: len(column) // 20_000 + 1].tolist()
    if len(set(sample)) > 0.9 * len(sample) and _is_plain(column.tolist()):
        return column.tolist(), np.arange(len(column))
    written, index = distinct(column)
    return written if _is_plain(written) else _without_unit([ascii_signs(cell) for cell in written]), index


def _is_plain(cells: list[str]) -> bool:
    return not "".join(cells).encode(errors="replace").translate(None, b"0123456789+-.eE")


def _ordinary(cells: list[str]) -> list[float] | None:
    """The quick way, when all cells are plain numbers. Alone, ``float`` would also take 1_000 and words."""
    if not _is_plain(cells):
        return None
    try:
        return [float(cell or "nan") for cell in cells]
    except ValueError:
        return None


def _without_unit(cells: list[str]) -> list[str]:
    """A unit typed into the cells is dropped when it is the same in all that have one."""
    units = {found[1] for cell in cells if cell and not cell[-1].isdigit() and (found := _UNIT.search(cell))}
    return [_UNIT.sub("", cell) for cell in cells] if len(units) == 1 else cells


def _word_value(cell: str, codes: Codes, variable: Variable) -> float | None:
    word = cell.casefold()
    if word in codes.trace_words:
        return 0.0
    if word in codes.words or means_no_value(word):
        return math.nan
    return 0.0 if variable in (PRECIPITATION, SUNSHINE, OTHER) and _TRACE.fullmatch(word) else None


def _no_number(table: Table, names: list[str], place: int) -> IsoclimeError:
    column, row = divmod(place, len(table))
    return IsoclimeError(
        f"{table.cell(names[column], row)}, which is not a number. "
        f"Correct it or, if it stands for no value, add it to MISSING.{layer_advice(table)}"
    )


def _replace(
    values: Array, codes: tuple[float, ...], new: float, text: str, feedback: Feedback, warn: bool = False
) -> None:
    """``text`` ends with a sentence whose {} becomes the codes found and their count."""
    found = is_among(values, codes)
    if found.any():
        shown = listed(number_text(float(f"{code:.7g}")) for code in np.unique(values[found]))
        before, _, after = text.rpartition("{}")
        (feedback.warn if warn else feedback.info)(f"{before}{shown} in {counted(int(found.sum()), 'cell')}{after}")
        values[found] = new
