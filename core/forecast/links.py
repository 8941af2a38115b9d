"""Read the tables that link the steps: each day's weather type, and each region's representative."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..series.series import Series
from ..tables.columns import column_named, find_column, read_text
from ..tables.dates import read_dates
from ..tables.table import Table
from ..wording import counted, listed

MOST_TYPES = 200

_BLANKS = ("", "na", "n/a", "nan", "null", "none")


@dataclass(frozen=True)
class DayTypes:
    """Dates in rising order, each with the name of its weather type as text."""

    dates: Array
    labels: Array

    @classmethod
    def of(cls, dates: Array, types: Array) -> DayTypes:
        order = np.argsort(dates)
        return cls(dates[order], types[order].astype(str))

    def codes(self, dates: Array, names: Sequence[str]) -> Array:
        """For dates of any shape, the type's position in ``names``; -1 for a day or a type that is not there."""
        position = {name: code for code, name in enumerate(names)}
        own = np.array([position.get(label, -1) for label in self.labels.tolist()])
        row = np.minimum(np.searchsorted(self.dates, dates), len(self.dates) - 1)
        return np.where(self.dates[row] == dates, own[row], -1)

    def names(self, dates: Array) -> tuple[str, ...]:
        """The types that occur on these dates, numbers in their natural order."""
        found = np.unique(self.labels[np.isin(self.dates, dates)]).tolist()
        if len(found) > MOST_TYPES:
            raise IsoclimeError(
                f"WEATHER_TYPES has {len(found):,} different types. Merge them to {MOST_TYPES} or fewer."
            )
        return tuple(sorted(found, key=lambda name: (len(name) if name.isdigit() else 99, name)))


def read_day_types(table: Table, feedback: Feedback = SILENT) -> DayTypes:
    """From the columns ``date`` and ``type``. Any catalogue will do: types may be numbers or words."""
    labels = _labels(table, "type", "WEATHER_TYPES")
    dates = read_dates(table, column_named(table, "date", "WEATHER_TYPES"), feedback)
    keep = ~np.isnat(dates) & ~np.isin(np.char.lower(labels), _BLANKS)
    if not keep.any():
        raise IsoclimeError(
            f"WEATHER_TYPES '{table.name}' has no row with a date and a type. Give the table of weathertypes."
        )
    if not keep.all():
        feedback.warn(f"WEATHER_TYPES: {counted(int((~keep).sum()), 'row')} without a date or a type left out.")
    types = DayTypes.of(dates[keep], labels[keep])
    repeated = types.dates[1:] == types.dates[:-1]
    conflicts = np.unique(types.dates[1:][repeated & (types.labels[1:] != types.labels[:-1])])
    if len(conflicts):
        raise IsoclimeError(f"WEATHER_TYPES '{table.name}' has two types for {listed(conflicts, 4)}. Keep one a day.")
    return types


def read_representatives(table: Table) -> dict[str, str]:
    """The region of each representative station, by id."""
    ids = read_text(table, column_named(table, "id", "REGIONS"))
    # A shapefile cuts names to ten letters.
    flag = "representa" if "representa" in table.columns else "representative"
    chosen = np.isin(np.char.lower(_labels(table, flag, "REGIONS")), ("1", "true", "yes"))
    if not chosen.any():
        raise IsoclimeError(
            f"REGIONS '{table.name}' has no row with representative = 1. Give the points of thermalregions."
        )
    pairs = zip(ids[chosen].tolist(), _labels(table, "region", "REGIONS")[chosen].tolist())
    return dict(sorted(pairs, key=lambda pair: (len(pair[1]), pair[1])))


def filled_columns(table: Table) -> list[str]:
    """The columns that hold anything. A forecast of a few days may lack a variable throughout."""
    return [name for name, cells in table.columns.items() if any(str(c).strip().lower() not in _BLANKS for c in cells)]


def name_lone_station(series: Series, table: Table, station: str | None) -> Series:
    """A table of one station that gives no id, in a cell or as a heading, is taken to be of ``station``."""
    if station is None or len(series.ids) > 1 or series.ids[0] in table.columns or find_column(table, "id"):
        return series
    return replace(series, ids=np.array([station], dtype=object))


def _labels(table: Table, name: str, parameter: str) -> Array:
    """A column as text, in which 3, 03 and 3.0 are one label."""
    cells = read_text(table, column_named(table, name, parameter))
    return np.array([re.sub(r"^0*(\d+)(\.0*)?$", r"\1", cell.strip()) for cell in cells], dtype=str)
