"""A fitted forecast model, and its file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..models import stored
from ..models.store import load_model, save_model
from ..tables.table import Features
from .cokriging import EXPECTED_DAYS, LEADS, PAPER, REAL_DAYS, TERMS, Cokriging, Rule
from .coregionalisation import Structure, is_valid
from .days import around

_KIND = "forecastmodel"


@dataclass(frozen=True)
class StationModel:
    """What was learned at one station from ``days`` days. ``region`` is "" when it represents none.

    ``spread`` is the standard deviation about the season's ``mean``, and ``type_spread`` that about ``type_means``.
    ``sills`` is (3, structures). ``inflation`` widens the standard error to what cross-validation found.
    """

    id: str
    region: str
    days: int
    mean: float
    spread: float
    type_means: Array
    type_spread: float
    sills: Array
    inflation: float = 1.0

    def expected(self, codes: Array) -> Array:
        """The mean temperature for each type; NaN for code -1."""
        return np.append(self.type_means, np.nan)[codes]

    def forecast(
        self, structures: Sequence[Structure], real: Array, rows: Array, codes: Array, rule: Rule = PAPER
    ) -> tuple[Array, Array]:
        """(rows, leads) estimates and errors, issued on these rows of ``real``. ``codes`` is (rows, expected days)."""
        terms = np.hstack([around(real, rows, REAL_DAYS), self.expected(codes)])
        estimate, error = Cokriging(structures, self.sills, rule).forecast(terms - self.mean)
        return estimate + self.mean, error * self.inflation


@dataclass(frozen=True)
class ForecastModel:
    """``fields`` are the columns whose mean was fitted from day ``first`` to day ``last``.

    ``landmarks`` holds the types of some fitted days, by ISO date, to tell when a table numbers its types otherwise.
    """

    fields: tuple[str, ...]
    months: tuple[int, ...]
    first: np.datetime64
    last: np.datetime64
    types: tuple[str, ...]
    landmarks: dict[str, str]
    structures: tuple[Structure, ...]
    stations: tuple[StationModel, ...]

    @property
    def ids(self) -> Array:
        return np.array([station.id for station in self.stations], dtype=object)

    @property
    def has_regions(self) -> bool:
        return any(station.region for station in self.stations)

    def weights(self, station: StationModel) -> tuple[Array, Array]:
        """(leads, terms) weights, λ before μ, and each lead's standard error, when nothing is missing."""
        weights, errors = Cokriging(self.structures, station.sills).weights(np.ones((1, TERMS), dtype=bool))
        return weights[0].T, errors[0] * station.inflation

    def weight_table(self) -> Features:
        """A row for each station and lead. In a column's name, m stands for minus."""
        weights, errors = (np.concatenate(part) for part in zip(*map(self.weights, self.stations)))
        names = [f"lambda_{day}" for day in REAL_DAYS] + [f"mu_{day}" for day in EXPECTED_DAYS]
        station = np.repeat(np.arange(len(self.stations)), len(LEADS))
        return Features(
            {
                "id": self.ids[station],
                "lead": np.tile(LEADS, len(self.stations)),
                **{name.replace("-", "m"): column for name, column in zip(names, weights.T)},
                "se": errors,
                **self.region_column(station),
            }
        )

    def region_column(self, station: Array) -> dict[str, Array]:
        """The column ``region`` for these positions in ``stations``, or nothing in a model without regions."""
        if not self.has_regions:
            return {}
        names = [own.region for own in self.stations]
        numbered = all(name.isdecimal() and len(name) < 9 for name in names)
        return {"region": (np.array([int(n) for n in names]) if numbered else np.array(names, dtype=object))[station]}

    def save(self, path: str | Path) -> None:
        save_model(path, _KIND, 1, asdict(self))

    @staticmethod
    def load(path: str | Path) -> ForecastModel:
        return load_model(path, _KIND, {1: _read_version_1})


def _read_version_1(content: Any) -> ForecastModel:
    fields, types = stored.distinct_texts(content["fields"]), stored.distinct_texts(content["types"])
    structures = tuple(_read_structure(item) for item in content["structures"])
    stations = tuple(_read_station(item, len(types), len(structures)) for item in content["stations"])
    stored.distinct_texts([station.id for station in stations])
    if len(fields) > 2 or structures[0].curve != "nugget":
        raise ValueError("forecast model")
    landmarks = {str(stored.day(day)): stored.text(name) for day, name in content["landmarks"].items()}
    first, last = stored.day(content["first"]), stored.day(content["last"])
    return ForecastModel(fields, stored.months(content["months"]), first, last, types, landmarks, structures, stations)


def _read_structure(content: Any) -> Structure:
    curve = content["curve"]
    if curve not in ("nugget", "spherical", "exponential"):
        raise ValueError("curve")
    return Structure(curve, stored.number(content["range_days"], least=0 if curve == "nugget" else 1e-3))


def _read_station(content: Any, types: int, structures: int) -> StationModel:
    sills = stored.numbers(content["sills"], (3, structures))
    if not is_valid(sills):
        raise ValueError("sills")
    days, spread, type_spread, inflation = (
        stored.number(content[name], least=0) for name in ("days", "spread", "type_spread", "inflation")
    )
    return StationModel(
        stored.text(content["id"]),
        stored.text(content["region"]),
        int(days),
        stored.number(content["mean"]),
        spread,
        stored.numbers(content["type_means"], (types,)),
        type_spread,
        sills,
        inflation,
    )
