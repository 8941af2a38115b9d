"""Gather rows of cells into a table's columns, leaving out the rows that are not data."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import Feedback
from ..wording import counted, listed
from .cells import looks_like_data, means_no_value, tidy
from .header import Header, is_comment, is_rule
from .names import words
from .renaming import unique_names
from .table import Table

# Small enough to stay in the processor's cache, which halves the time.
CHUNK_CELLS = 5_000

# The number of each row, and the rows; or, when all are as wide as the header, one list of all their cells.
Chunk = tuple[Sequence[int], list[Any]]

_SUMMARY = re.compile(
    r"(grand)?total(s|e|es)?|sum(me|a)?|gesamt|somme|mean|average|mittel(wert)?|moyenne|media|promedio|m(ax|in)(imum)?"
)
_UNIT = re.compile(r"[(\[].*[)\]]|°.*|%|[cfkmh]|mm|cm|km|ft|feet|in|[hk]pa|m/s|km/h|deg.*|grad|y{4}.*|dd.mm.*", re.I)


class _Tidied(dict[str, str]):
    """Tidies each different cell once, and lets equal cells share their memory."""

    def __missing__(self, cell: str) -> str:
        if len(self) > 100_000:
            self.clear()
        self[cell] = text = tidy(cell)
        return text


def assemble(name: str, header: Header, chunks: Iterable[Chunk], feedback: Feedback) -> Table:
    """``chunks`` gives the rows below the header, with the number of each."""
    headings = header.names or [""] * header.width
    width, tidied = len(headings), _Tidied()
    notes: dict[str, list[int]] = defaultdict(list)
    blocks = [np.empty(0, dtype=object)]
    numbers = [np.empty(0, dtype=int)]
    for lines, rows in chunks:
        feedback.check()
        is_flat = isinstance(rows[0], str)
        if not is_flat and set(map(len, rows)) != {width}:
            lines, rows = _evened(name, lines, rows, headings, notes)
        cells = rows if is_flat else chain.from_iterable(rows)
        blocks.append(np.fromiter(map(tidied.__getitem__, cells), object, len(lines) * width))
        numbers.append(np.asarray(lines, dtype=int))
    columns = list(np.concatenate(blocks).reshape(-1, width).T)
    del blocks
    row_numbers = np.concatenate(numbers)
    keep = _data_rows(columns, headings, row_numbers, notes)
    headings = _with_units(headings, columns, keep, row_numbers, notes)
    _report(name, notes, feedback)
    if not keep.all():
        columns, row_numbers = [column[keep] for column in columns], row_numbers[keep]
    return Table(name, _named(name, headings, columns, feedback), row_numbers, has_header=header.names is not None)


def _evened(
    name: str, lines: Sequence[int], rows: list[list[str]], headings: list[str], notes: dict[str, list[int]]
) -> Chunk:
    """Short rows are padded. A long one is refused, because its cells have moved into the wrong columns."""
    width = len(headings)
    named = max((i + 1 for i, heading in enumerate(headings) if heading), default=width)
    usual = Counter(len(row) for row in rows if len(row) >= named).most_common(1)
    usual_length = usual[0][0] if usual else width
    kept_lines, kept = [], []
    for line, row in zip(lines, rows):
        if len(row) != width:
            filled = [cell for cell in map(str.strip, row) if cell]
            if not filled or is_rule("".join(filled)):
                continue
            if is_comment(filled[0]) or (len(row) < width and len(row) <= 2 and _is_remark(filled, width)):
                notes["remark"].append(line)
                continue
            if any(cell.strip() for cell in row[width:]):
                raise IsoclimeError(
                    f"'{name}', row {line} has {len(row)} cells under {width} headings: {listed(row, 12)[:200]}. "
                    "Put quotes round names and decimals that hold the separator, or add the missing heading."
                )
            if len(row) < named:
                notes["short"].append(line)
            elif len(row) > max(width, usual_length):
                notes["long"].append(line)
        kept_lines.append(line)
        kept.append(row[:width] + [""] * (width - len(row)))
    return kept_lines, kept


def _is_remark(cells: list[str], width: int) -> bool:
    return width > len(cells) + 1 and not any(map(looks_like_data, cells))


def _data_rows(columns: list[Array], headings: list[str], lines: Array, notes: dict[str, list[int]]) -> Array:
    """False for empty rows, rules, comments, repeats of the header and a closing row of totals."""
    first = columns[0].tolist()
    odd = {cell for cell in set(first) if not cell[:1].isalnum() or cell == headings[0]}
    suspects = np.flatnonzero(np.fromiter(map(odd.__contains__, first), bool, len(first))) if odd else np.arange(0)
    keep = np.ones(len(first), dtype=bool)
    empty = suspects
    for column in columns:
        empty = empty[column[empty] == ""]
    keep[empty] = False
    marked = [i for i in suspects.tolist() if first[i]]
    comments = {i for i in marked if is_comment(first[i])}
    # Where nearly every row begins with #, it is part of the ids.
    comments = comments if len(comments) < 0.9 * keep.sum() else set()
    for i in marked:
        if i in comments or (first[i] == headings[0] and [column[i] for column in columns] == headings):
            notes["remark"].append(lines[i])
            keep[i] = False
    for i in np.flatnonzero(keep)[:2]:
        keep[i] = not all(is_rule(column[i]) for column in columns if column[i])
    for i in np.flatnonzero(keep)[:1:-1][:5]:
        cells = [column[i] for column in columns if column[i]]
        footnote = len(cells) == 1 and " " in cells[0] and _is_remark(cells, len(columns))
        if not footnote and not _is_summary(cells[0], columns, i):
            break
        notes["remark" if footnote else "summary"].append(lines[i])
        keep[i] = False
    return keep


def _is_summary(label: str, columns: list[Array], index: int) -> bool:
    """A station may be called Media or Somme; then the rest of its row is as full as the one above."""
    word = "".join(words(label))
    if not _SUMMARY.fullmatch(word):
        return False
    thinner = any(column[index - 1] and not column[index] for column in columns)
    replaces_number = any(column[index] == label and looks_like_data(column[index - 1]) for column in columns)
    return "total" in word or thinner or replaces_number


def _with_units(
    headings: list[str], columns: list[Array], keep: Array, lines: Array, notes: dict[str, list[int]]
) -> list[str]:
    """Takes a row of units out of ``keep``. Heights in feet must stay known as such, so that unit joins its name."""
    if not keep.any():
        return headings
    top = int(keep.argmax())
    cells = [column[top] for column in columns]
    over_numbers = [column[top] for column in columns if any(map(looks_like_data, column[top + 1 : top + 5]))]
    units = [cell for cell in over_numbers if _UNIT.fullmatch(cell) and not means_no_value(cell)]
    if not units or any(map(looks_like_data, cells)):
        return headings
    keep[top] = False
    notes["units"].append(lines[top])
    return [f"{name} (ft)" if {"ft", "feet"} & set(words(cell)) else name for name, cell in zip(headings, cells)]


def _report(name: str, notes: dict[str, list[int]], feedback: Feedback) -> None:
    for kind, say, text in (
        ("remark", feedback.info, "skipped {} of comments or repeated headings"),
        ("units", feedback.info, "skipped {} of units"),
        ("summary", feedback.warn, "skipped {} of totals or means"),
        ("short", feedback.warn, "the last cells of {} are absent and count as empty; check that none has moved"),
        ("long", feedback.warn, "there is a separator too many in {}; check that no cell has moved"),
    ):
        if notes[kind]:
            say(f"'{name}': {text.format(counted(len(notes[kind]), 'row'))} (row {listed(sorted(notes[kind]))}).")


def _named(name: str, headings: list[str], columns: list[Array], feedback: Feedback) -> dict[str, Array]:
    """A column without a heading is numbered as QGIS does it, or dropped when it is empty too."""
    kept = [
        (" ".join(heading.split()) or f"field_{i + 1}", column)
        for i, (heading, column) in enumerate(zip(headings, columns))
        if heading or any(column)
    ]
    names = unique_names(heading for heading, _ in kept)
    renamed = [new for new, (old, _) in zip(names, kept) if new != old]
    if renamed:
        feedback.warn(f"'{name}' repeats column names. The first keeps its name; the others are {listed(renamed)}.")
    return {new: column for new, (_, column) in zip(names, kept)}
