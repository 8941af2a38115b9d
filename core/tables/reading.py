"""Read a table from a file, as people and weather services save them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..wording import counted
from .aligned import heading_line, read_aligned
from .cells import looks_like_data
from .decoding import as_utf8, file_bytes, is_zip
from .delimited import Dialect, find_dialect, read_delimited, text_lines
from .header import SAMPLE_ROWS
from .preamble import with_preamble
from .table import Table


def read_table(
    path: str | Path, feedback: Feedback = SILENT, *, encoding: str | None = None, sheet: str | None = None
) -> Table:
    """A text table or an XLSX workbook, plain or packed, as columns of text. The content tells the format."""
    name = Path(path).name
    data = file_bytes(Path(path), feedback)
    if is_zip(data):
        from .workbook import read_workbook

        table, above = read_workbook(data, name, sheet, feedback)
    else:
        data = as_utf8(data, name, encoding, feedback)
        table, above = _read_text(data, name, feedback)
    titles = sum(bool(line.strip(" \t\n,;")) for line in above) - table.has_header
    if titles > 0:
        feedback.info(f"'{name}': the table begins below {counted(titles, 'line')} of titles or comments.")
    if not table.has_header:
        feedback.warn(f"'{name}' has no header row; its columns are called field_1, field_2 and so on.")
    return with_preamble(table, above, feedback)


def _read_text(data: bytes, name: str, feedback: Feedback) -> tuple[Table, list[str]]:
    """The table, and the lines down to its header."""
    lines = list(islice(text_lines(data), SAMPLE_ROWS))
    start = "".join(lines[:50]).lstrip()
    if not any(line.strip() for line in lines):
        raise IsoclimeError(f"'{name}' is empty. Check that it was saved completely.")
    if start.lower().startswith(("<!doctype", "<html", "<?xml", "<table", "{", "[{", "%pdf")):
        raise IsoclimeError(f"'{name}' is not a table: it begins with '{start[:20]}'. Export the data as CSV or XLSX.")
    dialect = find_dialect(lines)
    if dialect is None or dialect.header.names is None:
        heading = heading_line(lines)
        if dialect is None or _spaces_part_more(lines, dialect):
            return read_aligned(data, name, heading, feedback), lines[: 0 if heading is None else heading + 1]
    return read_delimited(data, name, dialect, feedback), lines[: dialect.skipped]


def _spaces_part_more(lines: Sequence[str], dialect: Dialect) -> bool:
    """Whether the separator is only a decimal comma, or padding, in aligned columns."""
    if dialect.separator == "\t":
        return heading_line(lines) is not None
    words = (word for line in lines[-50:] for word in line.split()[:60])
    return sum(looks_like_data(word) and word[-1] != "," for word in words) > dialect.data_cells
