"""Simulated station series with known statistics, and short ways to fit and grid them."""

from functools import cache

import numpy as np

from isoclime.core.feedback import SILENT
from isoclime.core.series.gridding.job import Job, Request
from isoclime.core.series.gridding.points import at_points
from isoclime.core.series.model.fitting import fit_series_model
from isoclime.core.series.series import Series
from isoclime.core.sites import Stations
from isoclime.core.sphere import arc_km


def network(lon, lat, height=None):
    return Stations.from_arrays(np.array(lon, float), np.array(lat, float), np.empty((len(lon), 0)), height)


def series_of(field, stations, values, first="2001-01", step="month"):
    values = np.array(values, dtype=float)
    dates = np.datetime64(first, "M" if step == "month" else "D") + np.arange(len(values))
    return Series(field, stations.ids, dates.astype("datetime64[D]"), values, step)


def weather(stations, count, random, range_km=150.0, noise=0.1):
    """Independent dates of a field with variance 1 + noise and an exponential correlation."""
    xyz = stations.sites.xyz
    matrix = np.exp(-arc_km(xyz[:, None], xyz) / range_km) + noise * np.eye(len(xyz))
    return random.standard_normal((count, len(xyz))) @ np.linalg.cholesky(matrix).T


@cache
def simulated(field, step="month", count=240, size=60):
    """Stations in 10-12° E, 45-47° N, with a tenth of the values missing. The first 40 are for fitting."""
    random = np.random.default_rng(5)
    stations = network(*random.uniform((10, 45), (12, 47), (size, 2)).T, random.uniform(0, 2000, size))
    values, height_km = weather(stations, count, random), stations.sites.elevation_m / 1000
    if field == "precip":
        values = 6 * np.maximum(values - 0.3, 0) ** 1.5 * (1 + 0.3 * height_km)
    else:
        season = np.cos(2 * np.pi * np.arange(count) / (12 if step == "month" else 365.25))[:, None]
        values = 15 - 8 * season - (6 - season) * height_km + 2 * values + random.normal(0, 0.4, size)
    values[random.random(values.shape) < 0.1] = np.nan
    return series_of(field, stations, values, step=step), stations


class Fitted:
    """A model of the first ``used`` stations; the others are withheld."""

    def __init__(self, series, stations, used=None):
        seen, unseen = np.split(np.arange(len(stations)), [used or len(stations)])
        self.series, self.stations = series.take(seen), stations.take(seen)
        self.truth, self.withheld = series.values[:, unseen], stations.sites.take(unseen)
        self.fit = fit_series_model(self.series, self.stations)
        self.model = self.fit.model

    def job(self, series=None, stations=None, feedback=SILENT, **request):
        series, stations = series or self.series, stations or self.stations
        return Job(self.model, self.fit.trend, series, stations, Request(**request), feedback)

    def at(self, sites=None, **options):
        return at_points(self.job(**options), sites or self.withheld)


@cache
def temperature():
    return Fitted(*simulated("tmax"), 40)


@cache
def rain():
    """Daily, from January to April."""
    return Fitted(*simulated("precip", "day", 120), 40)


def rmse(estimate, truth):
    return float(np.sqrt(np.nanmean((estimate - truth) ** 2)))


def coverage(layers, truth):
    return float(np.mean((np.abs(layers["value"] - truth) <= 1.645 * layers["error"])[np.isfinite(truth)]))
