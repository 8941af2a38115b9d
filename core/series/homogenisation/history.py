"""Dates on which stations are known to have changed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...errors import Cancelled, IsoclimeError
from ...feedback import SILENT, Feedback
from ...tables.columns import find_column, read_text
from ...tables.dates import read_dates
from ...tables.matching import pair_ids
from ...tables.table import Table
from ...wording import counted, listed
from .monthly import Months
from .network import Network
from .result import Break


def known_breaks(table: Table, feedback: Feedback = SILENT) -> dict[str, list[np.datetime64]]:
    """The dates of each id, from a table with an id column and a date column, or year and month columns."""
    if not len(table):
        return {}
    column = find_column(table, "id")
    if column is None:
        raise IsoclimeError(
            f"KNOWN_BREAKS: '{table.name}' has no id column among {listed(table.columns)}. Name it 'id'."
        )
    try:
        dates = read_dates(table, None, feedback)
    except Cancelled:
        raise
    except IsoclimeError as error:
        raise IsoclimeError(f"KNOWN_BREAKS needs a column 'date', or 'year' and 'month'. {error}") from None
    known: dict[str, list[np.datetime64]] = {}
    for row, name, date in zip(table.rows, read_text(table, column), dates):
        if np.isnat(date) or not name:
            raise IsoclimeError(
                f"KNOWN_BREAKS: row {row} of '{table.name}' lacks an id or a date. Complete or delete it."
            )
        known.setdefault(name, []).append(date)
    return known


class History:
    """``dates[station]`` maps the first month in which a known change can show to its date; ``months`` lists those."""

    def __init__(
        self, known: Mapping[str, Sequence[np.datetime64]], months: Months, network: Network, feedback: Feedback
    ) -> None:
        series = months.series
        self._ids = series.ids
        self.dates: list[dict[int, np.datetime64]] = [{} for _ in series.ids]
        stations, strangers, useless = pair_ids(list(known), series.ids, feedback=feedback), [], []
        for number, (name, dates) in enumerate(known.items()):
            station = stations.get(number)
            if station is None:
                strangers.append(name)
                continue
            days = np.unique(np.array(dates, dtype="datetime64[D]"))
            useless += [f"{name} {day}" for day in days if not self._place(station, day, months, network)]
        self.months = [np.array(sorted(dates), dtype=int) for dates in self.dates]
        if strangers:
            feedback.warn(f"KNOWN_BREAKS names stations that have no series: {listed(strangers)}.")
        if useless:
            feedback.warn(f"Known dates without months to compare on both sides are ignored: {listed(useless)}.")

    def tell(self, breaks: list[Break], feedback: Feedback) -> None:
        confirmed = {(found.station, found.date) for found in breaks if found.known}
        given = [(station, date) for station, dates in enumerate(self.dates) for date in dates.values()]
        idle = [f"{self._ids[station]} {date}" for station, date in given if (station, date) not in confirmed]
        if idle:
            feedback.info(f"No step shows at {len(idle):,} of {counted(len(given), 'known date')}: {listed(idle)}.")

    def _place(self, station: int, day: np.datetime64, months: Months, network: Network) -> bool:
        # A month belongs to the level that holds for most of it.
        nearest = np.searchsorted(months.dates + months.lengths // 2, day)
        comparable = np.flatnonzero(network.comparable[station])
        place = int(np.searchsorted(comparable, nearest))
        if station not in network.tested or not 0 < place < len(comparable) or comparable[place] in self.dates[station]:
            return False
        self.dates[station][int(comparable[place])] = day if months.series.step == "day" else months.dates[nearest]
        return True
