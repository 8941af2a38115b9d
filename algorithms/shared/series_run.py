"""One run of seriesgrid: get a model, and make the outputs that were asked for."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext

import numpy as np

from ...core.errors import IsoclimeError
from ...core.feedback import Feedback
from ...core.ground import Ground
from ...core.point_layers import Targets
from ...core.series.gridding.cluster import Cluster
from ...core.series.gridding.grids import write_grids
from ...core.series.gridding.job import Job, Request, Runner, run_on_threads
from ...core.series.gridding.outputs import Labels, usual_unit
from ...core.series.gridding.points import at_points, check_rows, point_table
from ...core.series.kind import series_variable
from ...core.series.model.fitting import fit_series_model
from ...core.series.model.model import SeriesModel
from ...core.series.model.reuse import check_suits, in_models_step
from ...core.series.model.trend import Trend
from ...core.tables.matching import match_stations
from ...core.tables.table import Features
from ...core.wording import counted, listed
from .algorithm import Results
from .given import Given
from .series import read_series, within_period
from .stations import read_stations, read_terrain
from .where import read_grid, read_mask, read_targets

_LAYERS = {"OUTPUT": "value", "OUTPUT_ERROR": "error", "OUTPUT_REPRESENTATIVITY": "representativity"}


class SeriesRun:
    def __init__(self, given: Given) -> None:
        self._given, self._feedback = given, given.feedback
        if not given.has(*_LAYERS, "OUTPUT_TABLE"):
            raise IsoclimeError(
                "No output is asked for. Give OUTPUT for grids, or TARGETS and OUTPUT_TABLE for points."
            )
        self._terrain = read_terrain(given)
        series = read_series(given)
        self._date_count = len(within_period(given, series).dates)
        stations = read_stations(given, self._terrain)
        self._series, self._stations = match_stations(series, stations, given.feedback)
        self._jobs: dict[bool, Job] = {}
        self._trends: dict[bool, Trend] = {}

    def results(self) -> Results:
        given, ground = self._given, Ground(self._terrain)
        saved = SeriesModel.load(given["MODEL"]) if given.has("MODEL") else None
        # A handful of stations still grids the whole region of their model.
        region = self._stations.sites if saved is None else saved.sites
        grid = read_grid(given, region, self._terrain) if given.has(*_LAYERS) else None
        targets = read_targets(given, ground) if given.has("OUTPUT_TABLE") else None
        if targets is not None and given["TIME_STEP"] == "same":
            check_rows(self._date_count, len(targets.ids))
        results: Results = {}
        with self._runner() as runner:
            self._model = self._fitted() if saved is None else self._checked(saved)
            if targets is not None:
                part = self._feedback.part(0.35, 1.0 if grid is None else 0.4)
                results["OUTPUT_TABLE"] = self._table(targets, runner, part)
            if grid is not None:
                if self._terrain is None:
                    self._feedback.warn("Without a DEM, the grids are made without height.")
                paths = {layer: path for name, layer in _LAYERS.items() if (path := given.path(name))}
                job, part = self._job(self._terrain is not None), self._feedback.part(0.4, 1.0)
                write_grids(job, grid, ground, paths, read_mask(given), self._labels(), runner, part)
        self._name_layers()
        return results

    def _runner(self) -> AbstractContextManager[Runner]:
        address = self._given["SCHEDULER"]
        return Cluster(address, self._feedback) if address else nullcontext(run_on_threads)

    def _fitted(self) -> SeriesModel:
        variable = series_variable(self._series, self._given["VARIABLE"], self._feedback)
        self._feedback.info("No MODEL is given, so one is fitted on all dates of the table.")
        fit = fit_series_model(self._series, self._stations, self._terrain, variable, self._feedback.part(0.03, 0.3))
        self._trends[fit.trend.with_height] = fit.trend
        return fit.model

    def _checked(self, model: SeriesModel) -> SeriesModel:
        self._series = in_models_step(model, self._series)
        check_suits(model, self._series, self._stations, self._given["VARIABLE"], self._feedback)
        if self._stations.sites.elevation_m is None and model.sites.elevation_m is not None:
            self._feedback.warn("The stations have no heights, so those of the model are not used either.")
        return model

    def _job(self, with_height: bool) -> Job:
        given, feedback = self._given, self._feedback.part(0.3, 0.35)
        with_height = with_height and self._has_heights()
        if with_height not in self._jobs:
            trend = self._trends.get(with_height) or Trend(self._model, self._terrain, with_height, feedback)
            start, end = (given[name] and np.datetime64(given[name], "D") for name in ("START", "END"))
            request = Request(start, end, given["TIME_STEP"], given["BACKGROUND"], given["MINIMUM"], given["MAXIMUM"])
            feedback = feedback.quiet() if self._jobs else feedback
            self._jobs[with_height] = Job(self._model, trend, self._series, self._stations, request, feedback)
        return self._jobs[with_height]

    def _has_heights(self) -> bool:
        return self._stations.sites.elevation_m is not None and self._model.sites.elevation_m is not None

    def _table(self, targets: Targets, runner: Runner, feedback: Feedback) -> Features:
        """Points with a height are estimated with it, and the others without."""
        known, rows = np.isfinite(targets.sites.heights_m), np.flatnonzero(targets.located)
        if self._has_heights() and not known.all():
            who = f"{counted(int((~known).sum()), 'point')} of TARGETS"
            feedback.warn(f"Estimated without height, which they lack: {who} ({listed(targets.ids[rows[~known]])}).")
        layers: dict[str, np.ndarray] = {}
        for with_height in np.unique(known)[::-1]:
            job, some = self._job(bool(with_height)), known == with_height
            for name, values in at_points(job, targets.sites.take(some), runner, feedback).items():
                blank = np.full((len(values), len(targets.ids)), np.nan, dtype=np.float32)
                layers.setdefault(name, blank)[:, rows[some]] = values
        return point_table(job, targets.ids, layers)

    def _labels(self) -> Labels:
        unit = self._given["UNIT_LABEL"]
        if unit is None and (unit := usual_unit(self._model)):
            self._feedback.info(f"The files name the unit as {unit}; UNIT_LABEL changes that.")
        return Labels(unit, self._given.provenance())

    def _name_layers(self) -> None:
        name = self._series.quantity
        endings = {"OUTPUT": "", "OUTPUT_ERROR": " error", "OUTPUT_REPRESENTATIVITY": " representativity"}
        self._given.titles.update({key: name + ending for key, ending in endings.items()})
        self._given.titles.update(OUTPUT_TABLE=f"{name} at points")
        self._given.hints.update(variable=self._model.variable.name, field=name)
