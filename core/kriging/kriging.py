"""Simple, ordinary, universal and regression kriging on the sphere (Szentimrey et al. 2011, section 3)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..blas import single_threaded_blas
from ..feedback import SILENT, Feedback
from ..sites import Estimate, Sites, Stations
from ..variables import Variable, recognise
from . import remarks
from .model import Model
from .networks import networks
from .settings import Settings
from .variogram import BINS, SampleVariogram, Variogram, sample_variogram

if TYPE_CHECKING:
    from ..reports.page import Page


class Kriging:
    """An estimator. Whatever part of the variogram is None is fitted, for each column.

    ``trend`` serves the universal and regression methods, which also use the stations' covariates; ``mean`` serves the
    simple one. A km of height counts as ``height_scale`` km of distance, and a km north or south as ``latitude_scale``
    km along a further axis. ``neighbours`` kriges each site from exactly its nearest so many stations; without it, a
    small network is solved whole and a large one in blended patches. The error is that of a new measurement.

    After ``fit``, ``variograms_`` holds one ``Variogram`` for each column.
    """

    def __init__(
        self,
        method: str = "ordinary",
        *,
        trend: str = "auto",
        mean: float | None = None,
        height_scale: float = 0.0,
        latitude_scale: float = 0.0,
        variogram: str = "auto",
        smoothness: float | None = None,
        nugget: float | None = None,
        partial_sill: float | None = None,
        range_km: float | None = None,
        neighbours: int | None = None,
        variables: Sequence[Variable] | None = None,
    ) -> None:
        numbers = nugget, partial_sill, range_km
        self.settings = Settings(
            method, trend, mean, height_scale, latitude_scale, variogram, smoothness, *numbers, neighbours
        )
        self.variables = variables

    def fit(self, stations: Stations, feedback: Feedback = SILENT) -> Kriging:
        fields = stations.fields
        variables = self.variables or [recognise(field) for field in fields]
        remarks.check_stations(stations, self.settings)
        self.settings_ = settings = remarks.usable_settings(stations, self.settings, feedback)
        with single_threaded_blas():
            models = self._learn(stations, variables, feedback.part(0, 0.8))
            solvers = sum(len(model.groups()) for model in models)
            for number, model in enumerate(models):
                model.factor(1 / solvers, feedback.part(0.8, 1).share(number, len(models)))
        self._stations, self._models = stations, models
        homes = {column: (model, own) for model in models for own, column in enumerate(model.network.columns)}
        self._homes = [homes[column] for column in range(len(fields))]
        self.variograms_: list[Variogram] = [model.fits[own].variogram for model, own in self._homes]
        for (model, own), field, variable in zip(self._homes, fields, variables):
            remarks.on_column(model, own, field, variable, settings, feedback)
        remarks.on_extrapolation(models, feedback)
        return self

    def predict(self, sites: Sites, error: bool = False, feedback: Feedback = SILENT) -> Estimate:
        if len(self._models) == 1:
            return Estimate(*self._models[0].predict(sites, error, feedback))
        value = np.empty((len(self._homes), len(sites))).T
        spread = np.empty_like(value) if error else None
        for model in self._models:
            value[:, model.network.columns], own = model.predict(sites, error, feedback)
            if spread is not None:
                spread[:, model.network.columns] = own
        return Estimate(value, spread)

    def leave_one_out(self, feedback: Feedback = SILENT) -> Estimate:
        """The trend is estimated anew without each station; the variogram is that of all stations."""
        result = np.full((2, *self._stations.values.shape), np.nan)
        for number, model in enumerate(self._models):
            part = feedback.share(number, len(self._models))
            rows, columns = model.network.rows, model.network.columns
            result[:, rows[:, None], columns] = model.leave_one_out(self._stations.sites.take(rows), part)
        result[:, np.isnan(result[0]) | ~np.isfinite(self._stations.values)] = np.nan
        return Estimate(result[0], result[1])

    def describe(self) -> str:
        columns = (
            f"{field}: {remarks.column_summary(model, own, self.settings_)}."
            for (model, own), field in zip(self._homes, self._stations.fields)
        )
        return " ".join([remarks.method_summary(self._models, self.settings_), *columns])

    def sample_variogram(
        self, column: int = 0, cutoff_km: float | None = None, bins: int = BINS, feedback: Feedback = SILENT
    ) -> SampleVariogram:
        """Of one column's departures from its trend."""
        model, own = self._homes[column]
        departures = model.departures(own)
        has = np.isfinite(departures)
        return sample_variogram(model.places.features[has], departures[has], cutoff_km, bins, feedback)

    def report(self, page: Page, feedback: Feedback = SILENT) -> None:
        from .report import MOST_PANELS, sample_all, write_section

        fields = self._stations.fields
        panels = sample_all(self, fields[:MOST_PANELS], None, BINS, feedback.quiet().part(0, 0))
        write_section(page, list(zip(fields, self.variograms_)), panels, self.settings.has_trend)

    def _learn(self, stations: Stations, variables: Sequence[Variable], feedback: Feedback) -> list[Model]:
        found, models = networks(stations, share=self.settings.neighbours is None), []
        remarks.on_twins(stations, found, feedback)
        for number, network in enumerate(found):
            remarks.check_network(network, stations.fields, self.settings)
            own = [variables[column] for column in network.columns]
            part = feedback.share(number, len(found))
            models.append(Model(network, own, stations.covariate_names, self.settings_, part))
        return models
