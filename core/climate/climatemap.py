"""The automatic climate map, as an estimator."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Array
from ..blas import single_threaded_blas
from ..blocks import map_blocks, slices
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..kriging.patches import KEPT_BYTES
from ..kriging.system import MANY_PLACES
from ..sites import Estimate, Sites, Stations
from ..terrain import Terrain
from ..variables import Variable, recognise
from ..wording import counted
from .column import Column
from .predictors import Setting
from .relief import Relief

LEAST_STATIONS = 3
MOST_STATIONS = 500_000
_SITES_AT_ONCE = 32_768


class ClimateMap:
    """Kriging that fits its own trend, covariance and noise to each column; see docs/methods/climatemap.md.

    ``terrain`` adds variables of relief and sea. ``variables`` are recognised from the columns' names when left out.
    ``exact`` makes the map pass through the stations. ``parameters``, from ``fitted_parameters()`` of an earlier
    fit, spare the optimisation: with the same stations and terrain they give the same map.
    """

    def __init__(
        self,
        terrain: Terrain | None = None,
        variables: Sequence[Variable] | None = None,
        exact: bool = False,
        parameters: Sequence[Mapping[str, float]] | None = None,
    ) -> None:
        self.terrain, self.variables, self.exact, self.parameters = terrain, variables, exact, parameters

    def fit(self, stations: Stations, feedback: Feedback = SILENT) -> ClimateMap:
        _check_counts(stations)
        sites, count = stations.sites, len(stations.fields)
        variables = self.variables or [recognise(field) for field in stations.fields]
        self.stations_, self.with_height_ = stations, sites.elevation_m is not None
        # One order for any order of rows, since an optimiser magnifies rounding.
        heights = [] if sites.elevation_m is None else [sites.elevation_m]
        self._order = np.lexsort([*np.nan_to_num(stations.values).T, *heights, *sites.xyz.T])
        ordered = stations.take(self._order)
        self.relief_ = None
        if self.terrain is not None and self.with_height_:
            self.relief_ = Relief(self.terrain, ordered.sites, feedback.part(0.0, 0.1))

        def fit_column(number: int) -> Column:
            parameters = None if self.parameters is None else self.parameters[number]
            part = feedback.part(0.1 + 0.9 * number / count, 0.1 + 0.9 * (number + 1) / count)
            return Column(
                ordered.column(number), variables[number], self.relief_, parameters, KEPT_BYTES // count, part
            )

        with single_threaded_blas():
            self.columns_ = list(map_blocks(fit_column, range(count), feedback.part(0.1, 1.0)))
        return self

    def predict(self, sites: Sites, error: bool = False, feedback: Feedback = SILENT) -> Estimate:
        planes = np.full((4 if error else 1, len(sites), len(self.columns_)), np.nan)
        usable = np.flatnonzero(self._usable(sites))
        for part in slices(len(usable), _SITES_AT_ONCE):
            index = part if len(usable) == len(sites) else usable[part]
            places = Setting.of(sites.take(index), self.with_height_, self.relief_)
            for number, column in enumerate(self.columns_):
                feedback.check()
                estimate = column.predict(places, error, len(sites) >= MANY_PLACES, feedback)
                for plane, values in zip(planes, _parts(estimate)):
                    plane[index, number] = values
        return Estimate(*planes)

    def leave_one_out(self, feedback: Feedback = SILENT) -> Estimate:
        planes = np.full((4, *self.stations_.values.shape), np.nan)
        for number, column in enumerate(self.columns_):
            present = self._order[np.isfinite(self.stations_.values[self._order, number])]
            planes[:, present, number] = _parts(column.leave_one_out())
        return Estimate(*planes)

    def fitted_parameters(self) -> list[dict[str, float]]:
        """For each column, plain data that JSON keeps exactly."""
        return [dict(zip(column.model.names, column.theta.tolist())) for column in self.columns_]

    def describe(self) -> str:
        return "Kriging on the sphere with a fitted trend and covariance."

    def _usable(self, sites: Sites) -> Array:
        usable, known = np.ones(len(sites), dtype=bool), self.stations_.sites
        if self.with_height_:
            usable &= False if sites.elevation_m is None else np.isfinite(sites.elevation_m)
        if known.covariates is not None:
            usable &= False if sites.covariates is None else np.isfinite(sites.covariates).all(axis=1)
        return usable


def _parts(estimate: Estimate) -> tuple[Array | None, ...]:
    return estimate.value, estimate.error, estimate.lower, estimate.upper


def _check_counts(stations: Stations) -> None:
    if len(stations) > MOST_STATIONS:
        raise IsoclimeError(
            f"There are {len(stations):,} stations; the climate map takes up to {MOST_STATIONS:,}. Select a region."
        )
    spots = stations.spots()
    for field, values in zip(stations.fields, stations.values.T):
        count = len(np.unique(spots[np.isfinite(values)]))
        if count < LEAST_STATIONS:
            raise IsoclimeError(
                f"'{field}' has a value at {counted(count, 'place')}; the climate map needs at least "
                f"{LEAST_STATIONS}. Add stations, or use gravity, which needs only one."
            )
