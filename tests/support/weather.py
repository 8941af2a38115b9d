"""Invented daily weather with known regimes, for the forecast tests."""

import csv
from functools import cache

import numpy as np

from isoclime.core.forecast.fitting import fit_forecast
from isoclime.core.forecast.links import DayTypes
from isoclime.core.forecast.synoptic import SynopticDays
from isoclime.core.series.series import Series

WINTER = (12, 1, 2)
# Warmth, pressure, wind speed and wind direction of each regime. The first blows from either side of north.
REGIMES = np.array([[-4.0, 1030, 5, 0], [0.0, 1000, 8, 250], [4.0, 1018, 4, 130]])
HEIGHTS_M = np.array([10.0, 60, 120, 180, 1500, 1550, 1600, 1700])
IDS = np.array(["0076", "0200E", "c", "d", "e", "f", "g", "h"], dtype=object)


@cache
def _draw(years):
    rng = np.random.default_rng(4)
    dates = np.arange(np.datetime64("1990-01-01"), np.datetime64(f"{1990 + years}-01-01"))
    regime = rng.integers(3, size=len(dates))[np.cumsum(rng.random(len(dates)) < 0.5) - 1]
    local = rng.normal(size=(len(dates), len(IDS)))
    for day in range(1, len(dates)):
        local[day] += 0.8 * local[day - 1]
    return dates, regime, 10 - 0.0065 * HEIGHTS_M + REGIMES[regime, :1] + local, rng.normal(size=(3, len(dates)))


def temperatures(years=12):
    dates, _, values, _ = _draw(years)
    return Series("tmean", IDS, dates, values.copy(), "day")


def regimes(years=12):
    dates, regime, _, _ = _draw(years)
    return DayTypes.of(dates, regime + 1)


def synoptic(years=12):
    dates, regime, values, noise = _draw(years)
    pressure, speed, direction = REGIMES[regime, 1:].T + noise * [[1.5], [0.4], [8]]
    columns = {"temp": values[:, 0].copy(), "pressure": pressure, "wind_speed": speed, "wind_dir": direction % 360}
    return SynopticDays(IDS[0], dates, columns)


@cache
def winter_fit():
    return fit_forecast(temperatures(), regimes(), WINTER, end=np.datetime64("1997-07-31"))


def write_tables(folder, years=4):
    """stations.csv and daily.csv, with the synoptic variables at the first station."""
    series, days = temperatures(years), synoptic(years)
    extra = ("pressure", "wind_speed", "wind_dir")
    with open(folder / "stations.csv", "w", newline="") as file:
        rows = [(name, 1 + 0.3 * (i % 4), 41 + 0.6 * (i // 4), HEIGHTS_M[i]) for i, name in enumerate(IDS)]
        csv.writer(file).writerows([("id", "lon", "lat", "elev"), *rows])
    with open(folder / "daily.csv", "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(("id", "date", "tmax", "tmin", *extra))
        for station, name in enumerate(IDS):
            for row, (day, value) in enumerate(zip(series.dates, series.values[:, station])):
                more = ["" if station else f"{days.columns[column][row]:.1f}" for column in extra]
                writer.writerow((name, day, f"{value + 4:.1f}", f"{value - 4:.1f}", *more))
