"""What the lines above a table say about it: the units of its columns, and where its stations are."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..feedback import Feedback
from ..wording import listed
from .cells import looks_like_data
from .columns import find_column
from .names import rank
from .table import Table

_LEGEND = re.compile(r"[#\s\d-]*(\w+)\s*[=:].*?\b(?:in|en) (0[.,]0*1)(?![\d.,])")
_STATEMENT = re.compile(r"""[#\s"]*([^:=,;\t"]+)[:=,;\t"\s]*[:=,;\t"]\s*(\S.*?)[,;\t\s]*""")
_PLACE = ("lon", "lat", "elevation", "name")


def with_preamble(table: Table, lines: Sequence[str], feedback: Feedback) -> Table:
    lines = [line.rstrip()[:400] for line in lines]
    legend = (match for match in map(_LEGEND.match, lines) if match and match[1] in table.columns)
    factors = {match[1]: float(match[2].replace(",", ".")) for match in legend}
    table = replace(table, factors=factors)
    if any(find_column(table, role) for role in ("lon", "lat", "x", "y", "wkt")):
        return table
    places = _station_list(table, lines) or _single_station(table, lines)
    places = {name: cells for name, cells in places.items() if name not in table.columns}
    if places:
        feedback.info(f"'{table.name}': {listed(places)} were taken from the lines above the table.")
    added = {name: np.array(cells, dtype=object) for name, cells in places.items()}
    return replace(table, columns={**table.columns, **added})


def _is_place(names: Sequence[str]) -> bool:
    return all(any(rank(name, role) is not None for name in names) for role in ("lon", "lat"))


def _station_list(table: Table, lines: Sequence[str]) -> dict[str, list[str]]:
    """A small table of stations that begins with the main table's id column."""
    key = find_column(table, "id")
    rows = [line.lstrip("# ").split() for line in lines]
    top = next((i for i, row in enumerate(rows) if row[:1] == [key] and _is_place(row)), None)
    if key is None or top is None:
        return {}
    names, stations = rows[top][1:], {}
    for row in rows[top + 1 :]:
        if len(row) <= len(names) or not looks_like_data(row[1]):
            break
        stations[row[0].rstrip(":")] = [*row[1 : len(names)], " ".join(row[len(names) :])]
    unknown = [""] * len(names)
    return {name: [stations.get(own, unknown)[i] for own in table.columns[key]] for i, name in enumerate(names)}


def _single_station(table: Table, lines: Sequence[str]) -> dict[str, list[str]]:
    """Lines such as "Latitude: 46.5" above the record of one station."""
    stated = [match.groups() for match in map(_STATEMENT.fullmatch, lines) if match]
    place = [(name.strip(), value) for name, value in stated if any(rank(name, r) is not None for r in _PLACE)]
    key = find_column(table, "id")
    if not _is_place([name for name, _ in place]) or (key is not None and len(set(table.columns[key])) > 1):
        return {}
    return {name: [value] * len(table) for name, value in place}
