"""The model file. A reader stays for every format version that was ever released."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ...models import stored
from ...models.store import load_model, save_model
from ...sites import Sites
from ...variables import HUMIDITY, PRECIPITATION, VARIABLES
from .covariance import Covariance
from .formulas import Additive, Formula, Multiplicative
from .model import MapHint, SeriesModel, Statistics
from .variation import Variation

_KIND = "seriesmodel"
_VARIABLES = {**VARIABLES, HUMIDITY.name: HUMIDITY}


def write_model(model: SeriesModel, path: str | Path) -> None:
    sites = model.sites
    content = {
        "field": model.field,
        "variable": model.variable.name,
        "step": model.step,
        "first": model.first,
        "last": model.last,
        "ids": model.ids,
        "lon_deg": sites.lon_deg,
        "lat_deg": sites.lat_deg,
        "elevation_m": sites.elevation_m,
        "normals": model.normals,
        "trend_correlation": model.trend_correlation,
        "hint": model.hint and asdict(model.hint),
        "statistics": {step: asdict(statistics) for step, statistics in model.statistics.items()},
    }
    save_model(path, _KIND, 1, content)


def read_model(path: str | Path) -> SeriesModel:
    return load_model(path, _KIND, {1: _read_version_1})


def _read_version_1(content: Any) -> SeriesModel:
    ids = np.array([str(name) for name in content["ids"]], dtype=object)
    count, variable, step = len(ids), _VARIABLES[content["variable"]], content["step"]
    heights_m = (
        None if content["elevation_m"] is None else stored.numbers(content["elevation_m"], (count,), -12_000, 12_000)
    )
    sites = Sites(
        stored.numbers(content["lon_deg"], (count,), -720, 720),
        stored.numbers(content["lat_deg"], (count,), -90, 90),
        heights_m,
    )
    normals = np.array(content["normals"], dtype=float).reshape(12, count)
    known = stored.numbers(np.where(np.isnan(normals), 0, normals), normals.shape)
    first, last = (np.datetime64(str(content[name]), "D") for name in ("first", "last"))
    if np.isnan(normals).all() or (variable == PRECIPITATION and known.min() < 0) or not first <= last:
        raise ValueError("no normals, negative amounts, or no period")
    steps = {"day": ("day", "month"), "month": ("month",)}[step]
    statistics = {name: _statistics(content["statistics"][name], count, variable == PRECIPITATION) for name in steps}
    correlation = stored.number(content["trend_correlation"], 0, 1)
    field, hint = str(content["field"]), _hint(content["hint"])
    return SeriesModel(field, variable, step, first, last, ids, sites, normals, statistics, correlation, hint)


def _hint(content: Any) -> MapHint | None:
    if content is None:
        return None
    months = content["parameters"].items()
    parameters = {
        month: {name: stored.number(value, -100, 100) for name, value in own.items()} for month, own in months
    }
    return MapHint(str(content["key"]), parameters)


def _statistics(content: Any, count: int, multiplicative: bool) -> Statistics:
    variations = tuple(_variation(month, count) for month in content["variations"])
    if len(variations) != 12:
        raise ValueError("not twelve months")
    errors, weather = stored.numbers(content["year_gains"], (2,), 0, 12).tolist()
    formula = _formula(content["formula"], multiplicative)
    return Statistics(variations, formula, stored.number(content["trend_gain"], 0, 1e3), (errors, weather))


def _variation(content: Any, count: int) -> Variation:
    covariance = Covariance(**{name: stored.number(value, 1e-6, 1e8) for name, value in content["covariance"].items()})
    spread, deviation = (stored.numbers(content[name], (count,), 0) for name in ("spread", "deviation"))
    return Variation(covariance, spread, stored.numbers(content["noise"], (count,), 1e-6), deviation)


def _formula(content: Any, multiplicative: bool) -> Formula:
    if not multiplicative:
        return Additive(stored.number(content["variance_gain"], 0))
    typical, wet_weight, gain = (stored.number(content[name], 1e-3, 1e6) for name in ("typical", "wet_weight", "gain"))
    terms = tuple(stored.numbers(content["variance_terms"], (3,), 0).tolist())
    wet_power = stored.number(content["wet_power"], 0, 1)
    return Multiplicative(typical, wet_weight, wet_power, gain, terms, stored.number(content["mean_variance"], 0))
