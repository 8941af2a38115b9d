"""Text whose columns are parted by spaces, or have fixed widths."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import compress, islice

import numpy as np

from ..blocks import slices
from ..errors import IsoclimeError
from ..feedback import Feedback
from .assembly import CHUNK_CELLS, Chunk, assemble
from .cells import looks_like_data
from .delimited import text_lines
from .header import Header, is_comment, is_rule
from .names import is_known, rank
from .table import Table

Span = tuple[int, int]
Splitter = Callable[[str], list[str]]

_ROW = re.compile(r"(?!\s*(?:#|//))\D*\d")
_WORD = re.compile(r'"[^"]*"(?!\S)|\S+')
_HEADING = re.compile(r'"[^"]*"|\S+(?: ?[(\[][^)\]]*[)\]])?')
_PHRASE = re.compile(r"\S+(?: \S+)*")


def heading_line(lines: Sequence[str]) -> int | None:
    """Which line holds the column names: one above the data, with known names or with a word for each cell."""
    rows = [_words(line.lstrip("#/ "))[:60] for line in lines]
    counts = [0 if is_comment(line) else sum(map(looks_like_data, row)) for line, row in zip(lines, rows)]
    numbered = [i for i, count in enumerate(counts) if count]
    if not numbered:
        return max(range(len(rows)), key=lambda i: (sum(map(is_known, rows[i])), -i))
    typical = sorted(numbered[len(numbered) // 2 :], key=counts.__getitem__)[len(numbered) // 4]
    scores, past_numbers = {}, False
    for i, row in enumerate(rows[: typical + 1]):
        known = len({word for word in row if is_known(word)})
        past_numbers |= counts[i] >= 0.6 * counts[typical] and not is_known(row[0])
        if past_numbers:
            # Those numbers may have been a title's, if plain column names follow.
            possible = known > 1 and not counts[i]
        else:
            possible = bool(row) and (known > 1 or len(row) == len(rows[typical]) or is_known(row[0]))
        if possible and not is_rule(lines[i]):
            spare = max(0, len(row) - len(rows[typical]))
            scores[i] = (
                known > 1 and not spare,
                len(row) >= counts[typical],
                known - spare / 2,
                -i if known > 1 else i,
            )
    return max(scores, key=scores.__getitem__, default=None)


def read_aligned(data: bytes, name: str, heading: int | None, feedback: Feedback) -> Table:
    lines = (line.rstrip().expandtabs() for line in text_lines(data))
    title = "" if heading is None else next(islice(lines, heading, None))
    title = re.sub(r"^\s*[#/]+", lambda mark: " " * len(mark[0]), title).rstrip()
    body: list[str] = []
    is_data: list[bool] = []
    while more := list(islice(lines, 20_000)):
        feedback.check()
        body += more
        is_data += map(bool, map(_ROW.match, more))
    names, width, split = _layout(name, title, list(compress(body, is_data)), feedback)
    first = 1 if heading is None else heading + 2

    def chunks() -> Iterator[Chunk]:
        for part in slices(len(body), CHUNK_CELLS // width + 1):
            rows = [split(line) if yes else _remark(line, width) for line, yes in zip(body[part], is_data[part])]
            yield range(first + part.start, first + part.stop), rows

    return assemble(name, Header(names, 0, width), chunks(), feedback)


def _remark(line: str, width: int) -> list[str]:
    """A line without digits is a comment, unless it has a word for each column, as a row of units does."""
    if not line or is_rule(line):
        return []
    return _words(line) if len(_words(line)) == width else [f"# {line}"]


def _words(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [word[1:-1] if word[0] == word[-1] == '"' else word for word in _WORD.findall(line)]


def _layout(name: str, title: str, body: list[str], feedback: Feedback) -> tuple[list[str] | None, int, Splitter]:
    """The headings, their count, and how to split a line into as many cells."""
    counts: set[int] = set()
    for part in slices(len(body), 20_000):
        feedback.check()
        counts.update(map(len, map(_words, body[part])))
    if not title:
        spans = _filled_spans(body, feedback) if len(counts) > 1 else []
        return (None, len(spans), _cutter(spans)) if spans else (None, max(counts, default=1), _words)
    readings = _readings(title)
    for headings in readings:
        if counts <= {len(headings)}:
            return _texts(headings), len(headings), _words
    if title.startswith('"') and counts == {len(_words(title)) + 1} and all(line[0] == '"' for line in body):
        # R writes row names without a heading.
        return ["", *_words(title)], max(counts), _words
    spans = _filled_spans(body, feedback)
    for place in (_under_headings, _in_order):
        for headings in readings[::-1]:
            placed = place(spans, headings, body[:2000])
            if placed is not None:
                return _texts(headings), len(headings), _cutter(placed)
    names = _texts(readings[0])
    free = next((i for i, heading in enumerate(names) if rank(heading, "name") is not None), None)
    if free is not None and min(counts) >= len(names) and _only_name_is_text(body[:2000], free, len(names)):
        return names, len(names), lambda line: _around(line.split(), free, len(names))
    odd = next(line for line in body if len(_words(line)) != len(names))
    raise IsoclimeError(
        f"The columns of '{name}' cannot be told apart: under {len(names)} headings, the row '{odd.strip()[:100]}' "
        f"has {len(_words(odd))} words that do not line up. Save it with commas, semicolons or tabs."
    )


def _readings(title: str) -> list[list[re.Match[str]]]:
    """Each word as a heading; and, unless that would join "lon lat", each phrase between wider gaps."""
    phrases = list(_PHRASE.finditer(title))
    joined = any(sum(map(is_known, phrase[0].split())) > 1 and not is_known(phrase[0]) for phrase in phrases)
    return [list(_HEADING.finditer(title)), *([] if joined or len(phrases) < 2 else [phrases])]


def _texts(headings: list[re.Match[str]]) -> list[str]:
    return [heading[0].strip('"') for heading in headings]


def _cutter(spans: list[Span]) -> Splitter:
    return lambda line: [line[start:end] for start, end in spans]


def _filled_spans(body: list[str], feedback: Feedback) -> list[Span]:
    """The runs of character positions that some line uses."""
    length = max(map(len, body))
    used = np.zeros(length + 2, dtype=bool)
    for part in slices(len(body), 2_000_000 // length + 1):
        feedback.check()
        codes = np.array(body[part], dtype=f"U{length}").view(np.uint32).reshape(-1, length)
        used[1:-1] |= (codes > ord(" ")).any(axis=0)
    edges = np.flatnonzero(used[1:] != used[:-1]).tolist()
    return list(zip(edges[::2], edges[1::2]))


def _is_text(span: Span, body: list[str]) -> bool:
    cells = [cell for line in body if (cell := line[span[0] : span[1]].strip())]
    return 2 * sum(map(looks_like_data, cells)) < len(cells)


def _under_headings(spans: list[Span], headings: list[re.Match[str]], body: list[str]) -> list[Span] | None:
    """Where the headings stand over their columns. Some columns may be empty; names and angles may have gaps."""
    placed: dict[int, Span] = {}
    last = None
    for start, end in spans:
        over = [i for i, heading in enumerate(headings) if heading.start() < end and start < heading.end()]
        if len(over) == 1 and over[0] not in placed:
            last = over[0]
            placed[last] = (start, end)
            continue
        if last is None or over not in ([], [last]):
            return None
        is_angle = any(rank(headings[last][0], axis) is not None for axis in ("lon", "lat"))
        in_angle = is_angle and start - placed[last][1] == 1 and "." not in body[0][slice(*placed[last])]
        if not in_angle and not (_is_text(placed[last], body) and _continues(placed[last], (start, end), body)):
            return None
        placed[last] = (placed[last][0], end)
    return [placed.get(i, (0, 0)) for i in range(len(headings))]


def _in_order(spans: list[Span], headings: list[re.Match[str]], body: list[str]) -> list[Span] | None:
    """Where the headings do not line up with the data, but there are as many of them as columns."""
    spans = list(spans)
    for i in range(len(spans) - 1, 0, -1):
        left, right = spans[i - 1 : i + 1]
        if len(spans) > len(headings) and _is_text((_word_start(spans, i), left[1]), body):
            sparse = not all(line[right[0] : right[1]].strip() for line in body)
            if (sparse or _is_text(right, body)) and _continues(left, right, body):
                spans[i - 1 : i + 1] = [(left[0], right[1])]
    return spans if len(spans) == len(headings) else None


def _word_start(spans: list[Span], index: int) -> int:
    """A number inside a name, as in "Denver 2 NW", is judged with the word before it."""
    short = index > 1 and spans[index - 1][1] - spans[index - 1][0] <= 2
    return spans[index - 2 if short and spans[index - 1][0] - spans[index - 2][1] == 1 else index - 1][0]


def _continues(left: Span, right: Span, body: list[str]) -> bool:
    """Whether the gap is only a space that the longest names happen to share."""
    rows = [line for line in body if line[right[0] : right[1]].strip()]
    return right[0] - left[1] == 1 and all(line[left[1] - 1] != " " and line[right[0]] != " " for line in rows)


def _around(cells: list[str], free: int, width: int) -> list[str]:
    end = len(cells) - (width - free - 1)
    return [*cells[:free], " ".join(cells[free:end]), *cells[end:]]


def _only_name_is_text(body: list[str], free: int, width: int) -> bool:
    """Spare words can go to the name only if no other column could own them."""
    rows = [_around(line.split(), free, width) for line in body]
    return all(2 * sum(looks_like_data(row[i]) for row in rows) > len(rows) for i in range(1, width) if i != free)
