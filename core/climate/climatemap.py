"""The automatic climate map, as an estimator."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..blas import single_threaded_blas
from ..blocks import map_blocks, slices
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..heights import require_heights
from ..kriging.patches import KEPT_BYTES
from ..kriging.system import MANY_PLACES
from ..sites import Estimate, Sites, Stations
from ..terrain import Terrain
from ..variables import Variable, recognise
from ..wording import counted, listed
from .column import Column, covariate_names
from .findings import Findings
from .predictors import Setting
from .relief import Relief

if TYPE_CHECKING:
    from ..reports.page import Page

MOST_STATIONS = 500_000
_SITES_AT_ONCE = 16_384
_FAR_ABOVE_M = 300.0
_FLATTERY = (
    "The parameters and the interval's width were fitted with every station, so leave-one-out scores flatter, most in "
    "small networks; the map's own error allows for that. The compare algorithm refits without the stations it scores."
)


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
        require_heights(stations)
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
            part = feedback.part(0.1, 1.0).share(number, count)
            column = Column(
                ordered.column(number), variables[number], self.relief_, parameters, KEPT_BYTES // count, part
            )
            if self.exact:
                column.honour_stations(part.part(1.0, 1.0))
            return column

        with single_threaded_blas():
            self.columns_ = list(map_blocks(fit_column, range(count), feedback.part(0.1, 1.0)))
            self.findings_ = [Findings(column) for column in self.columns_]
            if feedback is not SILENT:
                self._log(feedback)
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
            planes[:, present, number] = _parts(column.left_out)
        return Estimate(*planes)

    def fitted_parameters(self) -> list[dict[str, float]]:
        """For each column, plain data that JSON keeps exactly."""
        return [dict(zip(column.model.names, column.theta.tolist())) for column in self.columns_]

    def describe(self) -> str:
        causes = ["position", *["height"] * self.with_height_]
        if self.relief_ is not None and self.relief_.variables:
            scales_km = [variable.scale_km for variable in self.relief_.variables]
            causes.append(f"terrain variables at scales from {min(scales_km):.2g} to {max(scales_km):.0f} km")
        causes += [f"the covariate '{name}'" for name in covariate_names(self.stations_)]
        text = (
            f"Kriging on the sphere as a Gaussian process of {listed(causes)}, with a shrunk linear trend, three "
            "Matérn 3/2 fields and noise. Parameters were fitted to each column by maximum likelihood under weak "
            "priors, and standard errors were calibrated on leave-one-out residuals."
        )
        return " ".join([text, *self._notes()])

    def report(self, page: Page, feedback: Feedback = SILENT) -> None:
        page.heading("What the model found")
        for findings in self.findings_:
            feedback.check()
            page.paragraph(findings.sentences())
        page.paragraph(_FLATTERY)

    def _notes(self) -> list[str]:
        amounts = [column.stations.fields[0] for column in self.columns_ if column.scale.is_amount]
        notes = [f"The square root of {listed(amounts, 3)} was modelled; estimates are means in its own units."]
        smoothing = "passes through the stations" if self.exact else "smooths the stations' noise"
        return [*notes[: len(amounts)], f"The map {smoothing}; its error is that of a new measurement, noise included."]

    def _log(self, feedback: Feedback) -> None:
        stations = self.stations_
        spots = stations.spots()
        twins = stations.ids[np.bincount(spots)[spots] > 1]
        if twins.size:
            who = f"{counted(twins.size, 'station')} share a spot"
            feedback.info(f"{who}, count as repeated measurements, and are left out together: {listed(twins)}.")
        for findings in self.findings_:
            feedback.check()
            findings.log(feedback)
        feedback.info(" ".join(self._notes()))
        feedback.info(_FLATTERY)
        if self.relief_ is not None and stations.sites.elevation_m is not None:
            top_m = stations.sites.elevation_m.max()
            if self.relief_.summit_m > top_m + _FAR_ABOVE_M:
                feedback.warn(
                    f"The ground rises to at least {self.relief_.summit_m:,.0f} m and the highest station stands at "
                    f"{top_m:,.0f} m. Above it the map is extrapolated, and its error grows."
                )

    def _usable(self, sites: Sites) -> Array:
        usable, known = np.ones(len(sites), dtype=bool), self.stations_.sites
        if self.with_height_:
            usable &= np.isfinite(sites.heights_m)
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
    for field, values in zip(stations.fields, stations.values.T):
        if not np.isfinite(values).any():
            raise IsoclimeError(f"'{field}' has no value at any station. Choose another column, or check MISSING.")
