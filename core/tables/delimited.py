"""Text whose cells are parted by commas, semicolons, tabs or bars."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, islice, repeat

from ..errors import IsoclimeError
from ..feedback import Feedback
from .assembly import CHUNK_CELLS, Chunk, assemble
from .cells import looks_like_data
from .header import Header, find_header, is_comment
from .table import Table

_SEPARATORS = "\t;|,"


@dataclass(frozen=True)
class Dialect:
    """``skipped`` lines come before the data. ``data_cells`` says how much of the sample it makes sense of."""

    separator: str
    header: Header
    skipped: int
    data_cells: int
    squeeze: bool = False

    @property
    def width(self) -> int:
        return len(self.header.names or ()) or self.header.width


def text_lines(data: bytes) -> io.TextIOWrapper:
    """The lines, whichever way they end, without a second copy of the file in memory."""
    return io.TextIOWrapper(io.BytesIO(data), "utf-8")


def find_dialect(lines: Sequence[str]) -> Dialect | None:
    """The separator that parts the rows of data and gives them a header; None for columns aligned with spaces."""
    declared = re.fullmatch(r'"?sep=(.)"?[;,]*\n?', lines[0], re.I)
    if declared and declared[1] != '"':
        return _dialect(["\n", *lines[1:]], declared[1])
    plain = [line for line in lines if line.strip() and not is_comment(line)] or list(lines)
    data = [line for line in plain if re.search(r"\d", line)] or plain
    lower = data[len(data) // 2 :]
    dialects = [_dialect(lines, mark) for mark in _SEPARATORS if 2 * sum(mark in line for line in lower) >= len(lower)]
    return max(dialects, key=lambda d: (d.header.names is not None, d.data_cells, d.header.width), default=None)


def read_delimited(data: bytes, name: str, dialect: Dialect, feedback: Feedback) -> Table:
    chunks = _quoted_chunks(data, name, dialect) if b'"' in data or dialect.squeeze else _plain_chunks(data, dialect)
    return assemble(name, dialect.header, chunks, feedback)


def _dialect(lines: Sequence[str], separator: str) -> Dialect:
    rows, ends = _records(lines, separator)
    header = find_header(rows)
    body = [row for row in rows[header.start :] if any(row)]
    data_cells = sum(looks_like_data(cell.strip()) for row in rows[-50:] for cell in row[:60])
    dialect = Dialect(separator, header, ends[header.start - 1] if header.start else 0, data_cells)
    if header.names is None or not body:
        return dialect
    rest = [cell.strip() for cell in rows[header.start] if cell.strip()]
    names = [name for name in header.names if name]
    if len(header.names) < len(names) + len(rest) == header.width and not any(map(looks_like_data, rest)):
        # A long header was wrapped onto a second line.
        return replace(dialect, header=replace(header, names=names + rest), skipped=ends[header.start])
    if separator == "\t" and len(set(map(len, body))) > 1 and all(sum(map(bool, row)) == len(names) for row in body):
        # As many tabs as it took to line the columns up.
        return replace(dialect, header=replace(header, names=names), squeeze=True)
    quoted = all(line.startswith('"') for line in lines[dialect.skipped - 1 :][:3])
    if quoted and all(len(row) == len(header.names) + 1 and row[0] == str(i + 1) for i, row in enumerate(body)):
        # R writes row numbers without a heading.
        return replace(dialect, header=replace(header, names=["", *header.names]))
    return dialect


def _records(lines: Sequence[str], separator: str) -> tuple[list[list[str]], list[int]]:
    """The rows of a sample and the line on which each ends. A stray quote in a title costs only its own line."""
    rows, ends, start = [], [], 0
    while start < len(lines):
        reader = csv.reader(lines[start : start + 6], delimiter=separator, skipinitialspace=True)
        try:
            row, count = next(reader), reader.line_num
        except csv.Error:
            row, count = [], 1
        if count > 1 and (count == 6 or is_comment(lines[start]) or _swallows_rows(row, separator, len(row))):
            row, count = lines[start].rstrip("\n").split(separator), 1
        start += count
        rows.append(row)
        ends.append(start)
    return rows, ends


def _plain_chunks(data: bytes, dialect: Dialect) -> Iterator[Chunk]:
    """Without quotes a line is a row, and many can be split at once."""
    source, separator = islice(text_lines(data), dialect.skipped, None), dialect.separator
    first = dialect.skipped + 1
    while lines := list(islice(source, CHUNK_CELLS // dialect.width + 1)):
        numbers = range(first, first + len(lines))
        first += len(lines)
        if set(map(str.count, lines, repeat(separator))) == {dialect.width - 1}:
            yield numbers, "".join(lines).removesuffix("\n").replace("\n", separator).split(separator)
        else:
            yield numbers, [line.rstrip("\n").split(separator) for line in lines]


def _quoted_chunks(data: bytes, name: str, dialect: Dialect) -> Iterator[Chunk]:
    reader = csv.reader(
        islice(text_lines(data), dialect.skipped, None), delimiter=dialect.separator, skipinitialspace=True
    )
    width = dialect.width
    while True:
        first = dialect.skipped + reader.line_num + 1
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, CHUNK_CELLS // width + 1))
        except csv.Error:
            raise _open_quote(name, first + len(rows)) from None
        if not rows:
            return
        lines: Sequence[int] = range(first, first + len(rows))
        if dialect.skipped + reader.line_num != lines[-1]:
            lines = list(accumulate((1 + "".join(row).count("\n") for row in rows[:-1]), initial=first))
            for line, row in zip(lines, rows):
                if _swallows_rows(row, dialect.separator, width):
                    raise _open_quote(name, line)
        yield lines, [[cell for cell in row if cell] for row in rows] if dialect.squeeze else rows


def _swallows_rows(row: list[str], separator: str, width: int) -> bool:
    """Whether a quoted cell has a whole row's separators and numbers in it, as when its quote was never closed."""
    for cell in row:
        if "\n" in cell and cell.count(separator) >= width - 1:
            pieces = cell.replace("\n", separator).split(separator)
            if any(looks_like_data(piece.strip()) for piece in pieces):
                return True
    return False


def _open_quote(name: str, line: int) -> IsoclimeError:
    return IsoclimeError(f"'{name}', row {line} opens a quote that it does not close. Remove or close the quote.")
