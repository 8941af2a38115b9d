"""Small phrases that messages share."""

from __future__ import annotations

from collections.abc import Iterable

MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def listed(items: Iterable[object], most: int = 8) -> str:
    """ "a, b, c and 12 more"."""
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    """ "1 station", "1,200 stations"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
