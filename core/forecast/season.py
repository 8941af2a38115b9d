"""The months of a season and the days ahead. Imports no numpy, so that a dialog can check them at once."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..errors import IsoclimeError
from ..wording import MONTH_NAMES

WHOLE_YEAR = tuple(range(1, 13))
MOST_LEADS = 4


def parse_months(text: str | None) -> tuple[int, ...] | None:
    """The months in a list such as "12,1,2", "12-2" or "Dec, Jan, Feb"; None for no text."""
    if not text:
        return None
    months: list[int] = []
    for item in re.split(r"[,;\s]+", re.sub(r"\s*[-–]\s*", "-", text).strip(",; ")):
        first, dash, last = item.partition("-")
        start, end = _month(first, text), _month(last if dash else first, text)
        months += [(start - 1 + step) % 12 + 1 for step in range((end - start) % 12 + 1)]
    return tuple(dict.fromkeys(months))


def name_months(months: Sequence[int]) -> str:
    """ "December, January, February", or "the whole year"."""
    if len(months) == 12:
        return "the whole year"
    start = next(month for month in sorted(months) if (month - 2) % 12 + 1 not in months)
    return ", ".join(MONTH_NAMES[month - 1] for month in sorted(months, key=lambda month: (month - start) % 12))


def check_leads(leads: int) -> None:
    if not 1 <= leads <= MOST_LEADS:
        raise IsoclimeError(
            f"LEADS is {leads}. Give 1 to {MOST_LEADS}: a station's temperature is correlated with itself for only "
            "about five days, so past four days the recent temperatures add nothing to the weather type's mean "
            "(Hervada-Sala et al. 2000)."
        )


def _month(word: str, text: str) -> int:
    for number, name in enumerate(MONTH_NAMES, 1):
        if word.lower() in (str(number), f"{number:02}", f"{number}.0", name.lower(), name[:3].lower()):
            return number
    raise IsoclimeError(f"MONTHS is '{text}'. Give month numbers from 1 to 12, such as 12,1,2.")
