"""Find the header among the first rows of a file, below titles and comments and above the data."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from .cells import looks_like_data, means_no_value, tidy
from .names import is_known

SAMPLE_ROWS = 600

Row = Sequence[str]


@dataclass(frozen=True)
class Header:
    """``start`` is the index of the row after the header; ``names`` is None when there is no header."""

    names: list[str] | None
    start: int
    width: int


def is_comment(cell: str) -> bool:
    return cell.lstrip().startswith(("#", "//")) and not (len(cell) > 2 and cell[0] == "#" and means_no_value(cell))


def is_rule(text: str) -> bool:
    """A line drawn with dashes, or a Markdown fence."""
    return re.fullmatch(r"[-=_+|:\s]*[-=_]{3}[-=_+|:\s]*|```\w*\s*", text[:400]) is not None


def find_header(sample: Sequence[Row]) -> Header:
    # The first columns settle it, and a table may have thousands.
    rows = [[tidy(cell) for cell in row[:60]] for row in sample]
    numbered = [i for i, row in enumerate(rows) if any(map(looks_like_data, row))]
    body = [i for i in numbered if not is_comment(rows[i][0])] or numbered
    if not body:
        return _without_data(sample, rows)
    # Notes above the table hold numbers too, so the lower half says what a row of data looks like.
    lower = body[len(body) // 2 :]
    width = max(Counter(len(sample[i]) for i in lower).items(), key=lambda item: item[::-1])[0]
    used, numeric = _profile([rows[i] for i in lower])
    scores: dict[int, tuple[int, ...]] = {}
    for i, row in enumerate(rows[: body[-1] + 1]):
        names = _uncommented(row)
        full = sum(map(bool, names)) >= max(0.6 * len(used), min(2, width))
        commented = names != row
        below_header = i - 1 in scores and scores[i - 1][1] and not is_comment(rows[i - 1][0])
        if full and (_has_words(names, numeric) or (not below_header and _has_numbered_headings(names, numeric))):
            fits = len(sample[i]) == width or not any(cell.strip() for cell in sample[i][width:])
            fits = fits and len(sample[i]) > max(used)
            known = len({name for name in names if is_known(name)})
            if fits or not commented:
                scores[i] = (
                    fits or known > 1,
                    fits,
                    known,
                    not commented,
                    sum(map(bool, names)),
                    i if commented else -i,
                )
        elif full and i in body and (len(sample[i]) == width or i >= lower[0]):
            break
    if not scores:
        return Header(None, body[0], width)
    best = max(scores, key=scores.__getitem__)
    return Header(_uncommented([tidy(cell) for cell in sample[best]]), best + 1, width)


def _profile(rows: Sequence[Row]) -> tuple[set[int], set[int]]:
    """The columns that are in use, and those that mostly hold numbers or dates."""
    filled = Counter(j for row in rows for j, cell in enumerate(row) if cell)
    numbers = Counter(j for row in rows for j, cell in enumerate(row) if looks_like_data(cell))
    used = {j for j, count in filled.items() if 2 * count >= len(rows)} or set(filled)
    return used, {j for j, count in numbers.items() if 2 * count >= filled[j]}


def _has_words(row: Row, numeric: set[int]) -> bool:
    """Whether words stand where the data have numbers."""
    cells = [row[j] for j in numeric if j < len(row) and row[j]]
    worded = [cell for cell in cells if not looks_like_data(cell) and (is_known(cell) or not means_no_value(cell))]
    return 2 * len(worded) > len(cells) or any(map(is_known, worded))


def _has_numbered_headings(row: Row, numeric: set[int]) -> bool:
    """In a wide table the headings are different numbers or dates, led by a known name or by a blank over the dates."""
    numbers = [cell for cell in row[1:] if cell]
    return len(set(numbers)) == len(numbers) and (is_known(row[0]) or (not row[0] and 0 in numeric))


def _uncommented(row: list[str]) -> list[str]:
    return [row[0].lstrip("#/ "), *row[1:]] if row and is_comment(row[0]) else row


def _without_data(sample: Sequence[Row], rows: list[list[str]]) -> Header:
    best = max(range(len(rows)), key=lambda i: (sum(map(is_known, rows[i])), sum(map(bool, rows[i])), -i))
    return Header(_uncommented([tidy(cell) for cell in sample[best]]), best + 1, len(sample[best]))
