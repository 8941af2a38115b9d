"""The model file. A reader stays for every format version that was ever released."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array
from ...models.store import load_model, save_model
from ...sites import Sites
from ...variables import PRECIPITATION, VARIABLES
from .covariance import Covariance
from .formulas import Additive, Formula, Multiplicative
from .model import MapHint, SeriesModel, Statistics
from .variation import Variation

_KIND = "seriesmodel"
_LARGEST = 1e30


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
    count, variable, step = len(ids), VARIABLES[content["variable"]], content["step"]
    heights_m = None if content["elevation_m"] is None else _numbers(content["elevation_m"], count, -12_000, 12_000)
    sites = Sites(
        _numbers(content["lon_deg"], count, -720, 720), _numbers(content["lat_deg"], count, -90, 90), heights_m
    )
    normals = np.array(content["normals"], dtype=float).reshape(12, count)
    _numbers(normals[~np.isnan(normals)], None, 0 if variable == PRECIPITATION else -_LARGEST)
    first, last = (np.datetime64(str(content[name]), "D") for name in ("first", "last"))
    if np.isnan(normals).all() or not first <= last:
        raise ValueError("no normals, or no period")
    steps = {"day": ("day", "month"), "month": ("month",)}[step]
    statistics = {name: _statistics(content["statistics"][name], count, variable == PRECIPITATION) for name in steps}
    correlation = _number(content["trend_correlation"], 0, 1)
    field, hint = str(content["field"]), _hint(content["hint"])
    return SeriesModel(field, variable, step, first, last, ids, sites, normals, statistics, correlation, hint)


def _hint(content: Any) -> MapHint | None:
    if content is None:
        return None
    months = content["parameters"].items()
    parameters = {month: {name: _number(value, -100, 100) for name, value in own.items()} for month, own in months}
    return MapHint(str(content["key"]), parameters)


def _statistics(content: Any, count: int, multiplicative: bool) -> Statistics:
    variations = tuple(_variation(month, count) for month in content["variations"])
    if len(variations) != 12:
        raise ValueError("not twelve months")
    errors, weather = _numbers(content["year_gains"], 2, 0, 12).tolist()
    formula = _formula(content["formula"], multiplicative)
    return Statistics(variations, formula, _number(content["trend_gain"], 0, 1e3), (errors, weather))


def _variation(content: Any, count: int) -> Variation:
    covariance = Covariance(**{name: _number(value, 1e-6, 1e8) for name, value in content["covariance"].items()})
    spread, deviation = (_numbers(content[name], count) for name in ("spread", "deviation"))
    return Variation(covariance, spread, _numbers(content["noise"], count, 1e-6), deviation)


def _formula(content: Any, multiplicative: bool) -> Formula:
    if not multiplicative:
        return Additive(_number(content["variance_gain"]))
    typical, wet_weight, gain = (_number(content[name], 1e-3, 1e6) for name in ("typical", "wet_weight", "gain"))
    terms = tuple(_numbers(content["variance_terms"], 3).tolist())
    wet_power = _number(content["wet_power"], 0, 1)
    return Multiplicative(typical, wet_weight, wet_power, gain, terms, _number(content["mean_variance"]))


def _numbers(content: Any, count: int | None, lowest: float = 0.0, highest: float = _LARGEST) -> Array:
    numbers = np.array(content, dtype=float)
    if (count is not None and numbers.shape != (count,)) or not ((numbers >= lowest) & (numbers <= highest)).all():
        raise ValueError("wrong size, or a number out of range")
    return numbers


def _number(content: Any, lowest: float = 0.0, highest: float = _LARGEST) -> float:
    return float(_numbers([content], 1, lowest, highest)[0])
