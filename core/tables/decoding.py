"""From a file's bytes to UTF-8 text, whatever it was packed and encoded in."""

from __future__ import annotations

import codecs
import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO

from ..errors import IsoclimeError
from ..feedback import Feedback
from ..wording import listed
from .columns import READER

MOST_BYTES = 2**30
# What the standard library raises for a damaged, encrypted or unusually compressed archive.
DAMAGED = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ("windows-1252", "windows-1250", "iso-8859-2", "cp850", "macintosh")
_COMMON_LETTERS = {"windows-1251": "оеаинтсрвлк", "windows-1253": "αοιετσνηρςάίό", "koi8-r": "оеаинтсрвлк"}
_SYMBOLS = "°ºª´’‘“”–—µ²±·€\xa0"


def file_bytes(path: Path, feedback: Feedback) -> bytes:
    """The content, out of gzip or out of a ZIP that holds one file. A workbook stays the ZIP that it is."""
    try:
        refuse_size(path.name, path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise IsoclimeError(f"'{path}' cannot be read: {error.strerror}. Check the path and its rights.") from error
    try:
        if data[:2] == b"\x1f\x8b":
            data = _unpacked(gzip.GzipFile(fileobj=io.BytesIO(data)), path.name, feedback)
        return _only_member(data, path.name, feedback) if is_zip(data) else data
    except DAMAGED as error:
        raise IsoclimeError(f"'{path.name}' is damaged or cut short ({error}). Fetch or save it again.") from error


def is_zip(data: bytes) -> bool:
    return data[:4] == b"PK\x03\x04"


def refuse_size(name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise IsoclimeError(
            f"'{name}' holds {size / 2**20:,.0f} MB or more, and the limit is {MOST_BYTES // 2**20:,} MB. "
            "Split it by period or by region."
        )


def as_utf8(data: bytes, name: str, encoding: str | None, feedback: Feedback) -> bytes:
    if data[:4] == b"\xd0\xcf\x11\xe0":
        raise IsoclimeError(f"'{name}' is an old or password-protected Excel file. Save it as plain XLSX or CSV.")
    encoding = encoding or _marked_encoding(data)
    if encoding is not None:
        data = _recoded(data, name, encoding)
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    if len(re.findall(rb"[\0-\x08\x0e-\x19]", data[:4000])) > max(2, len(data[:4000]) // 50):
        raise IsoclimeError(f"'{name}' is not a text table or an XLSX workbook. Load it as a layer, or save it as CSV.")
    if b"\0" in data:
        # Zeros that pad a cell go. Elsewhere a mark keeps a damaged number from passing for a shorter one.
        data = re.sub(rb'\0+(?![^ \t\r\n,;|"])', b"", data).replace(b"\0", "\ufffd".encode())
    try:
        if not data.isascii():
            data.decode("utf-8")
    except UnicodeDecodeError:
        return _from_code_page(data, name, feedback)
    return data


def _unpacked(stream: IO[bytes] | gzip.GzipFile, name: str, feedback: Feedback) -> bytes:
    unpacked = io.BytesIO()
    while piece := stream.read(2**23):
        feedback.check()
        unpacked.write(piece)
        refuse_size(name, unpacked.tell())
    return unpacked.getvalue()


def _only_member(data: bytes, name: str, feedback: Feedback) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = [member for member in archive.namelist() if not member.endswith("/") and "__MACOSX" not in member]
    if "xl/workbook.xml" in members:
        return data
    if "content.xml" in members or "xl/workbook.bin" in members:
        raise IsoclimeError(f"'{name}' is a workbook of another kind than XLSX. Save it as XLSX or CSV.")
    if len(members) != 1:
        raise IsoclimeError(f"'{name}' is an archive of {listed(members) or 'nothing'}. Unpack it and give the table.")
    return _unpacked(archive.open(members[0]), name, feedback)


def _marked_encoding(data: bytes) -> str | None:
    """By the byte-order mark or, in UTF-16 without one, by the zero in every other byte."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    even, odd, third = data[:2000:2].count(0), data[1:2000:2].count(0), len(data[:2000]) / 3
    if marked is None and max(even, odd) > third > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return marked


def _recoded(data: bytes, name: str, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise IsoclimeError(f"ENCODING is '{encoding}', which is not known. Give one such as windows-1250.") from None
    except ValueError:
        raise IsoclimeError(f"'{name}' is not valid {encoding} text. Check ENCODING, or save the file again.") from None


def _from_code_page(data: bytes, name: str, feedback: Feedback) -> bytes:
    as_unicode = data.decode("utf-8", "replace")
    bad = as_unicode.count("\ufffd")
    if len(as_unicode) - len(as_unicode.encode("ascii", "ignore")) > 2 * bad:
        feedback.warn(f"'{name}' is UTF-8 with some bytes that are not ({bad:,}); each is shown as \ufffd.")
        return as_unicode.encode()
    del as_unicode
    found = re.finditer(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}", data[: 2**22])
    samples = list(dict.fromkeys(match[0] for match in found))[:2000]
    page = _likeliest_page(b" ".join(samples))
    shown = listed((sample.decode(page, "replace") for sample in samples[:3]), 3)
    feedback.info(
        f"'{name}' is not Unicode and was read as {page}, which gives: {shown}. "
        f"If those letters are wrong, set ENCODING in {READER}."
    )
    return data.decode(page, "replace").encode()


def _likeliest_page(sample: bytes) -> str:
    """Other alphabets come in whole words of high bytes; a wrong Latin page puts symbols and capitals inside words."""
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample)))
    if in_runs > 0.6 * len(re.findall(rb"[\x80-\xff]", sample)):
        return max(
            _COMMON_LETTERS, key=lambda page: sum(map(sample.decode(page, "replace").count, _COMMON_LETTERS[page]))
        )
    return min(_LATIN_PAGES, key=lambda page: _oddities(sample.decode(page, "replace")))


def _oddities(text: str) -> int:
    return sum(
        not (letter.isalpha() or letter in _SYMBOLS)
        or (before.islower() and letter.isupper())
        or (letter in "œŒƒ‘“”–—" and before.isalpha() and after.isalpha())
        for before, letter, after in zip(f" {text}", text, f"{text[1:]} ")
        if not letter.isascii()
    )
