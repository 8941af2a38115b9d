"""The files of a gridded series, and what they say about themselves."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...grid import Grid
from ...rasters.netcdf import NetcdfWriter, TimeAxis
from ...rasters.writing import RasterWriter
from ...variables import PRECIPITATION, TEMPERATURE
from ..model.model import SeriesModel
from .job import Job
from .periods import cell_methods

_TILE = 128
_MANY_DATES = 2000

_STEP_WORDS = {
    "day": "daily",
    "month": "monthly",
    "year": "yearly",
    "monthly_normals": "mean monthly",
    "annual_normal": "mean yearly",
}


@dataclass(frozen=True)
class Labels:
    """The values' ``unit``, if known, and ``metadata`` on how the files were made."""

    unit: str | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)


def usual_unit(model: SeriesModel) -> str | None:
    if model.variable == TEMPERATURE:
        return "K" if np.nanmean(model.normals) > 150 else "degC"
    return "mm" if model.variable == PRECIPITATION else None


def tile_side(job: Job) -> int:
    """A block of fewer cells holds more dates, which then share the cost of their weights."""
    return _TILE // 2 if len(job.periods.rows) > _MANY_DATES else _TILE


def open_writer(path: str, layer: str, grid: Grid, job: Job, labels: Labels) -> NetcdfWriter | RasterWriter:
    periods, model, series = job.periods, job.reports.model, job.reports.series
    title = f"{_STEP_WORDS[periods.kind]} {series.quantity}"
    title = {"value": title, "error": f"standard error of {title}"}.get(layer, f"{layer} of {title}")
    unit = "1" if layer == "representativity" else labels.unit
    if Path(path).suffix.lower() != ".nc":
        facts = [{"STATIONS": str(count), "END": str(end - 1)} for count, end in zip(periods.stations, periods.ends)]
        metadata = {**labels.metadata, "TIFFTAG_IMAGEDESCRIPTION": title, **({"UNIT": unit} if unit else {})}
        return RasterWriter(path, grid, periods.starts.astype(str).tolist(), metadata, facts, tile_side(job))
    attributes = {"long_name": title, **({"units": unit} if unit else {})}
    if layer == "value":
        attributes["cell_methods"] = cell_methods(periods.kind, model)
        if model.variable == PRECIPITATION and unit == "mm":
            attributes["standard_name"] = "lwe_thickness_of_precipitation_amount"
    axis = TimeAxis(periods.starts, periods.ends, periods.stations, periods.kind.endswith(("normal", "normals")))
    name = series.field + {"value": "", "error": "_se"}.get(layer, f"_{layer}")
    return NetcdfWriter(path, grid, axis, name, attributes, {"title": title, **labels.metadata}, tile_side(job))
