"""The trend's columns, and the axes along which distance counts."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import Feedback
from ..sites import Sites
from ..sphere import EARTH_RADIUS_KM, KM_PER_DEGREE
from .settings import Settings

# Over a smaller span of heights, only a slope this many standard errors from zero is believed.
LEAST_RELIEF_M, _CLEAR_SLOPE = 100.0, 6.0
# Of the network's longest axis: the breadth that makes it more than a line, and the depth that makes it a globe.
_LEAST_BREADTH, _LEAST_DEPTH = 0.05, 0.25


def features_km(sites: Sites, settings: Settings) -> Array:
    """Points whose distances are the chord through the globe, lengthened by the scaled axes."""
    axes = [*(sites.xyz.T * EARTH_RADIUS_KM)]
    if settings.height_scale:
        axes.append(sites.heights_m * (settings.height_scale / 1000))
    if settings.latitude_scale:
        axes.append(sites.lat_deg * (settings.latitude_scale * KM_PER_DEGREE))
    return np.stack(axes).T


class Trend:
    """A constant and the terms that these stations can determine, each centred and scaled to unit spread.

    ``names`` are those of the terms after the constant. ``lacks_relief`` tells that height was wanted but left out.
    """

    def __init__(
        self, sites: Sites, values: Array, covariate_names: tuple[str, ...], settings: Settings, feedback: Feedback
    ) -> None:
        choice = _choice(sites, settings)
        self._constant = settings.method != "simple"
        self._height = choice in ("height", "height_position")
        self.lacks_relief = self._height and not _has_relief(sites.heights_m, values)
        self._height &= not self.lacks_relief
        self._axes = _main_axes(sites.xyz) if choice in ("position", "height_position") else np.zeros((3, 0))
        self._covariates = 0 if sites.covariates is None or not settings.has_trend else sites.covariates.shape[1]
        given = [*covariate_names, *(f"covariate {i + 1}" for i in range(len(covariate_names), self._covariates))]
        names = ["height"] * self._height + ["position"] * self._axes.shape[1] + given[: self._covariates]
        raw = self._raw(sites)
        self._kept = _independent(raw)
        for name in dict.fromkeys(name for number, name in enumerate(names) if number not in self._kept):
            feedback.warn(
                f"The trend leaves out {name}: at the stations it is constant or follows from the other terms."
            )
        self.names = [names[number] for number in self._kept]
        self._centre, self.spread = raw[self._kept].mean(axis=1), raw[self._kept].std(axis=1)
        self.uses_height = self._height and 0 in self._kept
        if self.names and len(sites) < len(self.names) + 2:
            raise IsoclimeError(
                f"A trend in {self} needs at least {len(self.names) + 2} stations at different spots, "
                f"not {len(sites)}. Choose METHOD=ordinary, or a trend with fewer terms."
            )

    def __str__(self) -> str:
        *first, last = dict.fromkeys(self.names or ["a constant"])
        return f"{', '.join(first)} and {last}" if first else last

    def columns(self, sites: Sites) -> Array:
        """(sites, p), NaN where a site lacks a term."""
        columns = np.ones((self._constant + len(self._kept), len(sites)))
        if self._kept:
            columns[1:] = (self._raw(sites)[self._kept] - self._centre[:, None]) / self.spread[:, None]
        return columns.T

    def _raw(self, sites: Sites) -> Array:
        terms = [sites.heights_m[None]] if self._height else []
        terms.append(self._axes.T @ sites.xyz.T)
        if self._covariates:
            known = sites.covariates
            terms.append(np.full((self._covariates, len(sites)), np.nan) if known is None else known.T)
        return np.concatenate(terms)


def _choice(sites: Sites, settings: Settings) -> str | None:
    if not settings.has_trend:
        return None
    if settings.trend == "auto":
        return "position" if sites.elevation_m is None else "height"
    return settings.trend


def _has_relief(heights_m: Array, values: Array) -> bool:
    if np.ptp(heights_m) >= LEAST_RELIEF_M:
        return True
    complete = np.isfinite(values).all(axis=1)
    if complete.sum() < 4 or np.ptp(heights_m[complete]) < 1:
        return False
    height, values = heights_m[complete] - heights_m[complete].mean(), values[complete] - values[complete].mean(axis=0)
    explained = np.square(height @ values) / (height @ height)
    return bool((explained * (len(height) - 2) > _CLEAR_SLOPE**2 * (np.square(values).sum(axis=0) - explained)).all())


def _main_axes(xyz: Array) -> Array:
    """Directions in space along which the network extends: a plane for a region, all three for the globe."""
    centred = xyz - xyz.mean(axis=0)
    squares, axes = np.linalg.eigh(centred.T @ centred)
    return axes[:, squares > squares[-1] * np.square([_LEAST_DEPTH, _LEAST_BREADTH, 0.0])]


def _independent(terms: Array) -> list[int]:
    """The rows that are neither constant nor a combination of earlier ones."""
    kept, basis = [], np.zeros((0, terms.shape[1]))
    for number, term in enumerate(terms):
        centred = term - term.mean()
        rest = centred - (basis @ centred) @ basis
        if np.linalg.norm(rest) > max(1e-5 * np.linalg.norm(centred), 1e-12 * np.linalg.norm(term)):
            kept.append(number)
            basis = np.vstack([basis, rest / np.linalg.norm(rest)])
    return kept
