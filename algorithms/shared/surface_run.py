"""One run of a surface algorithm: fit, validate, and make the outputs that were asked for."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.adjustments import Bounded, FixedLapse, NearStations, SolarRatio, check_lapse_rate, ratio_variables
from ...core.estimator import Estimator
from ...core.feedback import Feedback
from ...core.grid import Grid
from ...core.gridding import Surface
from ...core.ground import Ground
from ...core.heights import complete_heights
from ...core.point_layers import Targets, beside, estimate_columns, residual_features
from ...core.scores import log_scores
from ...core.sites import Estimate, Stations
from ...core.tables.table import Features
from ...core.wording import counted, listed
from .algorithm import Results
from .given import Given
from .solar import read_solar
from .stations import listed_stations, read_terrain
from .surface import MapInputs, SurfaceAlgorithm
from .surface_maps import MAP_OUTPUTS, write_maps
from .where import output_crs, read_grid, read_mask, read_targets

_ENDINGS = {
    "OUTPUT": "",
    "OUTPUT_ERROR": " error",
    "OUTPUT_CONTOURS": " contours",
    "OUTPUT_BANDS": " bands",
    "OUTPUT_RESIDUALS": " residuals",
    "OUTPUT_POINTS": " at points",
}


class SurfaceRun:
    def __init__(self, algorithm: SurfaceAlgorithm, given: Given) -> None:
        self._algorithm, self._given, self._feedback = algorithm, given, given.feedback
        stations = listed_stations(given, given["FIELDS"])
        self._variables, self._scales = read_solar(given, stations.fields)
        check_lapse_rate(given["LAPSE_RATE"], self._variables, given.feedback)
        self._ground = Ground(read_terrain(given), given.get("COVARIATES") or ())
        self._stations = self._ground.with_covariates(stations, given.feedback)
        self._uses_height = algorithm.uses_height(given) or bool(given["LAPSE_RATE"])
        if given.has("DEM") and not self._uses_height and not given.has("LAPSE_RATE"):
            given.feedback.warn(
                "These settings ignore height, so the map does not follow the DEM's relief. For one that does, "
                "choose a method or distance that uses height, set LAPSE_RATE, or use climatemap."
            )
        self._targets = read_targets(given, self._ground) if given.has("OUTPUT_POINTS") else None

    def results(self) -> Results:
        given, feedback = self._given, self._feedback
        needs_grid = given.has(*MAP_OUTPUTS, "OUTPUT_REPORT")
        grid = read_grid(given, self._stations.sites, self._ground.terrain) if needs_grid else None
        with_height = self._uses_height and self._places_have_heights()
        surface, stations = self._fit(with_height, feedback.part(0.02, 0.25))
        results: Results = dict.fromkeys(("RMSE", "BIAS", "MAE"))
        left_out = None
        if given["VALIDATE"] or given.has("OUTPUT_RESIDUALS", "OUTPUT_REPORT"):
            left_out = surface.estimator.leave_one_out(feedback.part(0.25, 0.32))
            scores = log_scores(stations, left_out.value, feedback)
            results.update(RMSE=scores.rmse, BIAS=scores.bias, MAE=scores.mae)
            if given.has("OUTPUT_RESIDUALS"):
                results["OUTPUT_RESIDUALS"] = residual_features(stations, left_out, output_crs(given))
        if self._targets is not None:
            results["OUTPUT_POINTS"] = self._points(self._targets, surface, with_height, feedback.part(0.32, 0.36))
        if grid is not None and given.has(*MAP_OUTPUTS):
            results.update({name: beside(found, grid) for name, found in results.items() if type(found) is Features})
            results.update(write_maps(given, surface, grid, feedback.part(0.36, 0.95)))
        if grid is not None and left_out is not None and (path := given.path("OUTPUT_REPORT")):
            self._report(path, surface, stations, left_out, grid)
        self._name_layers(stations.fields)
        return results

    def _places_have_heights(self) -> bool:
        """Whether the main result can use height: the map when there is one, else the points, else the scores."""
        if self._ground.terrain is not None:
            return True
        if self._given.has(*MAP_OUTPUTS) or (self._given.has("OUTPUT_REPORT") and self._targets is None):
            self._feedback.warn("Without a DEM, the map is made and scored without height.")
            return False
        if self._targets is not None and not np.isfinite(self._targets.sites.heights_m).any():
            self._feedback.warn("TARGETS have no heights and there is no DEM, so they are estimated without height.")
            return False
        return True

    def _fit(self, with_height: bool, feedback: Feedback) -> tuple[Surface, Stations]:
        stations = self._stations
        if with_height:
            stations = complete_heights(stations, self._ground.terrain, feedback)
        else:
            stations = stations.without_height()
        has_height = stations.sites.elevation_m is not None
        ground = self._ground if has_height else self._ground.without_terrain()
        estimator = self._estimator(stations, ground).fit(stations, feedback)
        return Surface(estimator, stations.fields, ground), stations

    def _estimator(self, stations: Stations, ground: Ground) -> Estimator:
        given, hides_height = self._given, self._algorithm.FITS_LAPSE_RATE and self._given.has("LAPSE_RATE")
        variables = ratio_variables(self._variables, self._scales)
        if given["LAPSE_RATE"]:
            # Values reduced to sea level know no bounds.
            variables = tuple(replace(v, lower=-np.inf, upper=np.inf) for v in variables)
        seen = stations.without_height() if hides_height else stations
        estimator = self._algorithm.estimator(
            given, MapInputs(seen, None if hides_height else ground.terrain, variables)
        )
        if any(self._scales):
            estimator = SolarRatio(estimator, self._scales)
        if given.has("LAPSE_RATE"):
            estimator = FixedLapse(estimator, given["LAPSE_RATE"], hides_height)
        estimator = Bounded(estimator, self._variables, given["MINIMUM"], given["MAXIMUM"])
        return NearStations(estimator, given["MAX_DISTANCE"]) if given.has("MAX_DISTANCE") else estimator

    def _points(self, targets: Targets, surface: Surface, with_height: bool, feedback: Feedback) -> Features:
        """Points with a height are estimated with it, and the others without, whichever the main fit did."""
        known = np.isfinite(targets.sites.heights_m) & self._uses_height
        columns: dict[str, np.ndarray] = {}
        for use_height, rows in ((True, known), (False, ~known)):
            if not rows.any():
                continue
            if use_height != with_height:
                how = "with their heights" if use_height else "without height, which they lack"
                feedback.warn(f"{counted(int(rows.sum()), 'point')} of TARGETS are estimated by a second fit, {how}.")
            own = surface if use_height == with_height else self._fit(use_height, feedback.quiet())[0]
            sites = targets.sites.take(rows)
            estimate = own.at(sites if use_height else sites.without_height(), feedback)
            for name, values in estimate_columns(
                self._stations.fields, estimate, self._algorithm.INTERVAL_AT_POINTS
            ).items():
                columns.setdefault(name, np.full(len(rows), np.nan))[rows] = values
        blank = np.isnan([columns[f"{field}_est"] for field in self._stations.fields]).any(axis=0)
        if blank.any():
            names = listed(targets.ids[targets.located][blank])
            feedback.warn(f"No station in reach, or no covariate, for {counted(int(blank.sum()), 'point')}: {names}.")
        return targets.features(columns, output_crs(self._given))

    def _report(self, path: str, surface: Surface, stations: Stations, left_out: Estimate, grid: Grid) -> None:
        from ...core.reports.surface import surface_report

        title = f"{self._algorithm.TITLE}: {listed(stations.fields, 3)}"
        mask, feedback = read_mask(self._given), self._feedback.part(0.95, 1.0)
        surface_report(title, surface, stations, self._variables, left_out, grid, mask, feedback).save(path)

    def _name_layers(self, fields: tuple[str, ...]) -> None:
        method = self._algorithm.LAYER_SUFFIX
        self._given.titles.update({key: listed(fields, 3) + ending + method for key, ending in _ENDINGS.items()})
        self._given.hints.update(variable=self._variables[0].name, field=fields[0])
