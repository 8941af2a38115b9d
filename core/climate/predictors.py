"""What a column's model knows of a place, as rows of numbers of similar size."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..sites import Sites
from ..sphere import EARTH_RADIUS_KM, KM_PER_DEGREE
from .network import spacing_km, width_km, without_strays
from .relief import KINDS, Relief

# Stations whose heights spread less than this must not set the size of a change over kilometres.
_LEAST_HEIGHT_SPREAD_KM = 0.25
_SMOOTH_GROUND_KM = 0.03
SIDES = ("side x", "side y", "side z")


@dataclass(frozen=True)
class Setting:
    """Places with their heights and terrain variables, (variables, places), which all columns share."""

    sites: Sites
    heights_km: Array | None
    terrain: Array
    nearness: Array

    @classmethod
    def of(cls, sites: Sites, with_height: bool, relief: Relief | None) -> Setting:
        heights_km = sites.elevation_m / 1000 if with_height and sites.elevation_m is not None else None
        if relief is None or heights_km is None:
            return cls(sites, heights_km, np.zeros((0, len(sites))), np.ones(len(sites)))
        return cls(sites, heights_km, relief.at(sites, heights_km), relief.nearness(sites))


class Predictors:
    """``rows`` gives (rows, places), scaled by the stations. ``groups`` names the rows that share their parameters.

    Always there are "one", "position" and "latitude" (in station spacings), "plane" (in the network's radius), "polar"
    (nearness to either pole) and ``SIDES`` (of the network). "km", "height" (in the stations' spread) and "rugged" may
    be. ``extras`` gives the words for the groups that are terrain variables or covariates.
    """

    def __init__(self, stations: Setting, relief: Relief | None, covariate_names: tuple[str, ...]) -> None:
        network = without_strays(stations.sites)
        xyz_km = network.xyz * EARTH_RADIUS_KM
        self.spacing_km, self.width_km = spacing_km(network), width_km(network)
        self._centre_km, self._centre_deg = xyz_km.mean(axis=0), float(network.lat_deg.mean())
        self._radius_km = max(float(np.sqrt(xyz_km.var(axis=0).sum())), self.spacing_km / 2)
        self._polar = float(np.mean(network.xyz[:, 2] ** 2))
        names = ["one", *["position"] * 3, "latitude", *["plane"] * 3, "polar", *SIDES]
        if stations.heights_km is not None:
            self._mean_km = float(stations.heights_km.mean())
            self.height_unit_km = max(float(stations.heights_km.std()), _LEAST_HEIGHT_SPREAD_KM)
            names += ["km", "height"]
        variables = relief.variables if relief else []
        self._covariates = len(covariate_names)
        self.extras = {v.key: v.words for v in variables}
        self.extras.update({f"covariate {i}": f"the covariate '{name}'" for i, name in enumerate(covariate_names)})
        keys = [v.key for v in variables] + [f"covariate {i}" for i in range(self._covariates)]
        least = [KINDS[v.kind][1] for v in variables] + [0.0] * self._covariates
        self._rugged = [i for i, v in enumerate(variables) if v.kind == "ruggedness"]
        if self._rugged:
            keys, least = [*keys, "rugged"], [*least, 0.5]
        self._learn_ranges(self._raw(stations), np.array(keys), np.array(least))
        self.groups = {name: np.flatnonzero(np.array(names + keys) == name) for name in names + keys}

    def rows(self, places: Setting) -> Array:
        sites = places.sites
        offset_km = (sites.xyz * EARTH_RADIUS_KM - self._centre_km).T
        latitude = (sites.lat_deg - self._centre_deg) * (KM_PER_DEGREE / self.spacing_km)
        # A slope across the network levels off beyond it.
        radii = np.maximum(np.sqrt(np.square(offset_km).sum(axis=0)) / self._radius_km, 1e-9)
        direction = offset_km / (radii * self._radius_km)
        plane, sides = direction * (4 * np.tanh(radii / 4)), direction * (2 * np.tanh(radii))
        polar = 3 * (sites.xyz[:, 2] ** 2 - self._polar)
        rows = [np.ones(len(sites)), offset_km / self.spacing_km, latitude, plane, polar, sides]
        if places.heights_km is not None:
            rows += [places.heights_km - self._mean_km, (places.heights_km - self._mean_km) / self.height_unit_km]
        extras = self._raw(places)
        extras -= self._middle
        extras /= self._unit
        # Ridges lie far outside what stations sample, and what holds among the stations need not hold there.
        terrain = slice(0, len(places.terrain))
        within = np.minimum(np.maximum(extras[terrain], self._low[terrain]), self._high[terrain])
        extras[terrain] = within + 0.5 * np.tanh(2 * (extras[terrain] - within))
        if places.nearness.min() < 1:
            extras[terrain] *= places.nearness
        if self._rugged:
            extras[-1] = np.clip(extras[-1], self._low[-1], self._high[-1]) * places.nearness
        return np.vstack([*rows, extras])

    def _raw(self, places: Setting) -> Array:
        rows = [places.terrain]
        if self._covariates and places.sites.covariates is not None:
            rows.append(places.sites.covariates.T)
        if self._rugged:
            rows.append(np.log(places.terrain[self._rugged].mean(axis=0) + _SMOOTH_GROUND_KM))
        return np.vstack(rows)

    def _learn_ranges(self, raw: Array, keys: Array, least: Array) -> None:
        variance = raw.var(axis=1)
        unit = np.hypot(np.sqrt([variance[keys == key].mean() for key in keys]), least)
        self._middle = raw.mean(axis=1, keepdims=True)
        # A covariate that is the same at every station tells nothing, whatever it is elsewhere.
        self._unit = np.where(unit > 1e-6 * np.abs(self._middle[:, 0]), unit, np.inf)[:, None]
        scaled = (raw - self._middle) / self._unit
        self._low, self._high = scaled.min(axis=1, keepdims=True), scaled.max(axis=1, keepdims=True)
