"""Find stations by id, also after a spreadsheet or R has respelt it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..series.series import Series
from ..sites import Stations
from ..wording import counted, listed
from .names import words


def match_stations(series: Series, stations: Stations, feedback: Feedback = SILENT) -> tuple[Series, Stations]:
    """The series that have a station and those stations, in the series' order and under the stations' ids."""
    moved = series.ids[at_several_places(series.ids, stations)]
    if moved.size:
        raise IsoclimeError(
            f"The id {listed(moved)} stands at several positions among the stations, so its series has no one place. "
            "Keep one row for each id, or name another column in ID_FIELD."
        )
    pairs = pair_ids(series.ids, stations.ids, stations.names, feedback)
    if not pairs:
        raise IsoclimeError(
            f"No id of the series ({listed(series.ids, 4)}) is among the stations' ({listed(stations.ids, 4)}). "
            "Name the matching columns in SERIES_ID_FIELD and ID_FIELD."
        )
    in_series = np.array(list(pairs))
    in_stations = np.array([pairs[i] for i in in_series])
    unplaced = np.delete(series.ids, in_series)
    unused = stations.ids[~np.isin(stations.ids.astype(str), stations.ids[in_stations].astype(str))]
    if unplaced.size:
        feedback.warn(
            f"Skipped the series of {counted(unplaced.size, 'id')} not among the stations: {listed(unplaced)}."
        )
    if unused.size:
        feedback.info(f"Skipped {counted(unused.size, 'station')} without a series: {listed(unused)}.")
    return replace(series.take(in_series), ids=stations.ids[in_stations]), stations.take(in_stations)


def pair_ids(
    wanted: Sequence[str] | Array, ids: Array, names: Array | None = None, feedback: Feedback = SILENT
) -> dict[int, int]:
    """From positions in ``wanted`` to positions in ``ids``, the first where one is repeated.

    Another spelling, or one of the stations' ``names``, counts where nothing else on either side has it.
    """
    rows = _grouped(enumerate(ids), str)
    pairs = {i: rows[own][0] for i, own in enumerate(wanted) if own in rows}
    for labels, key, how in (
        (ids, loose_id, "by ignoring leading zeros and letter case"),
        (ids, _without_prefix, "by ignoring the X before a number"),
        (names, _as_words, "by the stations' names"),
    ):
        found = {} if labels is None else _unique_pairs(wanted, labels, key, pairs, ids)
        if found:
            shown = listed(f"{wanted[i]} = {ids[j]}" for i, j in found.items())
            feedback.info(f"Matched {counted(len(found), 'id')} {how}: {shown}.")
            pairs.update(found)
    return dict(sorted(pairs.items()))


def at_several_places(wanted: Array, stations: Stations) -> Array:
    """A mask. A station may be listed many times, as when the series table is also the station table."""
    rows, xyz = _grouped(enumerate(stations.ids), str), stations.sites.xyz
    # About 100 m: less is a difference in rounding.
    return np.array([own in rows and np.ptp(xyz[rows[own]], axis=0).max() > 1.6e-5 for own in wanted], dtype=bool)


def loose_id(label: str) -> str:
    """Without what a spreadsheet changes: leading zeros, a decimal zero, and the case of letters."""
    return re.sub(r"^0+(?=.)|(?<=\d)\.0+$", "", label.strip().casefold())


def _unique_pairs(
    ids: Sequence[str] | Array, labels: Array, key: Callable[[str], str], taken: dict[int, int], station_ids: Array
) -> dict[int, int]:
    """Among those still unmatched, the pairs whose key nothing else on either side has."""
    used = {station_ids[j] for j in taken.values()}
    left = _grouped(((i, own) for i, own in enumerate(ids) if i not in taken), key)
    right = _grouped(((j, own) for j, own in enumerate(labels) if station_ids[j] not in used), key)
    return {
        found[0]: right[own][0] for own, found in left.items() if own and len(found) == len(right.get(own, ())) == 1
    }


def _grouped(labels: Iterable[tuple[int, str]], key: Callable[[str], str]) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for place, label in labels:
        groups[key(label)].append(place)
    return dict(groups)


def _without_prefix(label: str) -> str:
    """R puts an X before a heading that begins with a digit."""
    return loose_id(re.sub(r"^X(?=\d)", "", label))


def _as_words(label: str) -> str:
    return " ".join(words(label))
