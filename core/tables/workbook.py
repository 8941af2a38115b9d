"""XLSX workbooks, read with the standard library."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import chain, islice
from xml.parsers import expat

from ..errors import IsoclimeError
from ..feedback import Feedback
from ..wording import listed
from .assembly import CHUNK_CELLS, Chunk, assemble
from .cells import looks_like_data, number_text
from .columns import READER
from .decoding import DAMAGED, refuse_size
from .header import SAMPLE_ROWS, Header, find_header
from .names import is_known
from .table import Table

_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}
_MOST_COLUMNS = 16_384

Element = tuple[str, dict[str, str], str]
NumberedRow = tuple[int, list[str]]


def read_workbook(data: bytes, name: str, sheet: str | None, feedback: Feedback) -> tuple[Table, list[str]]:
    """The table, and the lines of text above it."""
    try:
        book = _Workbook(zipfile.ZipFile(io.BytesIO(data)), name, feedback)
        found = _choose(book, name, sheet, feedback)
        above = [" ".join(row).strip() for _, row in found.sample[: found.header.start]]
        # A sheet has no ragged rows: empty cells are not stored, and a note may stand beside the table.
        width = max(len(row) for _, row in found.sample[max(found.header.start - 1, 0) :])
        names = found.header.names and found.header.names[:width]
        rows = chain(found.sample[found.header.start :], found.rest)
        return assemble(name, replace(found.header, names=names, width=width), _chunks(rows, width), feedback), above
    except (*DAMAGED, expat.ExpatError, LookupError) as error:
        raise IsoclimeError(f"The workbook '{name}' is damaged ({error}). Save it again, or as CSV.") from error


@dataclass(frozen=True)
class _Sheet:
    title: str
    header: Header
    sample: list[NumberedRow]
    rest: Iterator[NumberedRow]

    @property
    def likeness(self) -> tuple[bool, bool]:
        """Whether it has data at all, and whether under the names of a station or series table."""
        has_data = any(looks_like_data(cell) for _, row in self.sample[self.header.start :] for cell in row)
        return has_data, sum(map(is_known, self.header.names or ())) > 1


def _choose(book: _Workbook, name: str, wanted: str | None, feedback: Feedback) -> _Sheet:
    titles = [title for title in book.sheets if wanted is None or title.casefold() == wanted.casefold()]
    if not titles and wanted is not None:
        raise IsoclimeError(f"SHEET: '{name}' has no sheet '{wanted}'. It has {listed(book.sheets, 20)}.")
    sheets = []
    for title in titles:
        rows = book.rows(title)
        sample = list(islice(rows, SAMPLE_ROWS))
        if sample:
            width = max(len(row) for _, row in sample)
            header = find_header([row + [""] * (width - len(row)) for _, row in sample])
            sheets.append(_Sheet(title, header, sample, rows))
    if not sheets:
        raise IsoclimeError(f"'{name}' is empty. Check that it was saved completely.")
    best = max(sheets, key=lambda sheet: (sheet.title not in book.hidden, sheet.likeness))
    others = [sheet for sheet in sheets if sheet is not best]
    if others:
        say = feedback.warn if any(sheet.likeness == best.likeness for sheet in others) else feedback.info
        say(
            f"'{name}': the sheet '{best.title}' was read, not {listed(sheet.title for sheet in others)}. "
            f"For another, set SHEET in {READER}."
        )
    return best


def _chunks(rows: Iterator[NumberedRow], width: int) -> Iterator[Chunk]:
    while chunk := list(islice(rows, CHUNK_CELLS // width + 1)):
        yield [number for number, _ in chunk], [row[:width] + [""] * (width - len(row)) for _, row in chunk]


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, name: str, feedback: Feedback) -> None:
        refuse_size(name, sum(member.file_size for member in archive.infolist()))
        self._archive, self._feedback = archive, feedback
        links = {a["Id"]: a["Target"] for tag, a, _ in self._elements("xl/_rels/workbook.xml.rels") if "Target" in a}
        self.sheets: dict[str, str] = {}
        self.hidden: set[str] = set()
        self._from_1904 = False
        for tag, attributes, _ in self._elements("xl/workbook.xml"):
            if tag == "workbookPr":
                self._from_1904 |= attributes.get("date1904") in ("1", "true")
            elif tag == "sheet":
                link = next((value for key, value in attributes.items() if key.endswith(":id")), "")
                self.sheets[attributes["name"]] = posixpath.normpath(posixpath.join("xl", links[link])).lstrip("/")
                if attributes.get("state", "visible") != "visible":
                    self.hidden.add(attributes["name"])
        self._strings = list(self._shared_strings())
        self._formats = list(self._cell_formats())

    def rows(self, title: str) -> Iterator[NumberedRow]:
        """The rows that hold something, as text: dates in ISO form, and numbers with a decimal point."""
        row: list[str] = []
        number, column, value = 0, 0, ""
        for tag, attributes, text in self._elements(self.sheets[title]):
            if tag in ("v", "t"):
                value += text
            elif tag == "c":
                column = _column_number(attributes["r"]) if "r" in attributes else column + 1
                if value:
                    row += [""] * (column - 1 - len(row))
                    row.append(self._cell(attributes, value))
                value = ""
            elif tag == "row":
                number = int(attributes.get("r", number + 1))
                if any(cell.strip() for cell in row):
                    yield number, row
                row, column = [], 0

    def _cell(self, attributes: dict[str, str], value: str) -> str:
        kind = attributes.get("t", "n")
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        if kind != "n":
            return _unescaped(value)
        style = int(attributes.get("s", 0))
        return (self._formats[style] if style < len(self._formats) else _number)(float(value))

    def _shared_strings(self) -> Iterator[str]:
        parts: list[str] = []
        for tag, _, text in self._elements("xl/sharedStrings.xml"):
            if tag == "t":
                parts.append(text)
            elif tag == "rPh":
                # The text just read was a guide to pronunciation.
                del parts[-1:]
            elif tag == "si":
                yield _unescaped("".join(parts))
                parts = []

    def _cell_formats(self) -> Iterator[Callable[[float], str]]:
        codes: dict[int, str] = {}
        numbers: list[int] = []
        for tag, attributes, _ in self._elements("xl/styles.xml"):
            if tag == "numFmt":
                codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
            elif tag == "xf":
                numbers.append(int(attributes.get("numFmtId", 0)))
            elif tag == "cellStyleXfs":
                numbers = []
            elif tag == "cellXfs":
                yield from (self._format(number, codes.get(number)) for number in numbers)

    def _format(self, number: int, code: str | None) -> Callable[[float], str]:
        bare = re.sub(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General', "", code or "", flags=re.I)
        if code and "[h" in code.lower():
            # Hours that run on past 24: how spreadsheets hold degrees, minutes and seconds.
            return _sexagesimal
        if re.search("[dmyh]", bare, re.I) or (code is None and number in _BUILT_IN_DATES):
            return self._date
        if re.fullmatch("00+", bare):
            return lambda value: number_text(value).zfill(len(bare)) if value.is_integer() else _number(value)
        return _number

    def _date(self, serial: float) -> str:
        if not 0 <= serial < 2_900_000:
            return _number(serial)
        # The 1900 system counts a 29 February 1900, which never was.
        origin = datetime(1904, 1, 1) if self._from_1904 else datetime(1899, 12, 30 if serial > 60 else 31)
        moment = (origin + timedelta(seconds=round(serial * 86_400))).isoformat()
        return moment[11:] if serial < 1 and not self._from_1904 else moment.removesuffix("T00:00:00")

    def _elements(self, member: str) -> Iterator[Element]:
        """Tag, attributes and text of each element as it closes; nothing for a part that the workbook lacks."""
        if member not in self._archive.namelist():
            return
        opened: list[dict[str, str]] = []
        closed: list[Element] = []
        text: list[str] = []

        def start(tag: str, attributes: dict[str, str]) -> None:
            opened.append(attributes)
            text.clear()

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.CharacterDataHandler = start, text.append
        parser.EndElementHandler = lambda tag: closed.append((tag.rpartition(":")[2], opened.pop(), "".join(text)))
        parser.StartDoctypeDeclHandler = _refuse_entities
        with self._archive.open(member) as stream:
            while piece := stream.read(2**17):
                self._feedback.check()
                parser.Parse(piece, False)
                yield from closed
                closed.clear()
        parser.Parse(b"", True)
        yield from closed


def _refuse_entities(*declaration: object) -> None:
    raise ValueError("it declares a document type, which no spreadsheet does")


def _column_number(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789"):
        number = 26 * number + ord(letter) - ord("A") + 1
    if not 0 < number <= _MOST_COLUMNS:
        raise ValueError(f"there is no cell {reference}")
    return number


def _number(value: float) -> str:
    """With a fourth decimal where there are three, so that 1.234 cannot be taken for a thousand and more."""
    text = number_text(value)
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text


def _sexagesimal(days: float) -> str:
    minutes, seconds = divmod(round(abs(days) * 86_400, 3), 60)
    return f"{'-' if days < 0 else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"


def _unescaped(text: str) -> str:
    return re.sub(r"_x(00[0-9A-F]{2})_", lambda code: chr(int(code[1], 16)), text) if "_x" in text else text
