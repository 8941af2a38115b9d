"""New names for columns that clash or are too long."""

from __future__ import annotations

import re
from collections.abc import Iterable


def unique_names(names: Iterable[str], any_case: bool = False) -> list[str]:
    """Repeats get _2, _3 and so on, never a name that another column has."""
    names = list(names)
    key = str.casefold if any_case else str
    taken, used, unique = set(map(key, names)), set(), []
    for name in names:
        new, count = name, 1
        while key(new) in used or (count > 1 and key(new) in taken):
            count += 1
            new = f"{name}_{count}"
        used.add(key(new))
        unique.append(new)
    return unique


def short_names(names: list[str], most_bytes: int) -> list[str]:
    """Names that fit, and differ in more than their case. A short ending such as _est or _07_se is kept."""

    def fitted(start: str, ending: str) -> str:
        return start.encode()[: most_bytes - len(ending)].decode(errors="ignore") + ending

    taken, short = {name.casefold() for name in names if len(name.encode()) <= most_bytes}, []
    for name in names:
        new, count = name, 1
        if len(name.encode()) > most_bytes:
            ending = re.search(r"(_\d\d)?(_[a-z]{2,3})?$", name, re.A)
            start, end = (name[: ending.start()], ending[0]) if ending else (name, "")
            new = fitted(start, end)
            while new.casefold() in taken:
                count += 1
                new = fitted(start, f"{count}{end}")
        taken.add(new.casefold())
        short.append(new)
    return short


def free_name(name: str, taken: Iterable[str]) -> str:
    """Column names must differ in more than their case."""
    lowered = {other.lower() for other in taken}
    while name.lower() in lowered:
        name += "_old"
    return name
