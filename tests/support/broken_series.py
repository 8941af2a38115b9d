"""Simulated station series with known breaks and the troubles of real ones."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from isoclime.core.series.series import Series
from isoclime.core.sites import Sites


@dataclass
class Simulated:
    raw: Series
    truth: Series
    sites: Sites
    breaks: list


def red_noise(random, shape, persistence):
    return lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], random.normal(size=shape), axis=0)


def series_of(values, field="tmax", step="month"):
    """(dates, stations) from January 1941, with ids 0000, 0001, ..."""
    values = np.array(values, dtype=float)
    dates = np.datetime64("1941-01", "M" if step == "month" else "D") + np.arange(len(values))
    ids = np.array([f"{number:04d}" for number in range(values.shape[1])], dtype=object)
    return Series(field, ids, dates.astype("datetime64[D]"), values, step)


def simulate(
    seed=0,
    stations=20,
    years=60,
    *,
    step="month",
    persistence=0.4,
    noise=0.35,
    breaks_per_century=5.0,
    size=0.8,
    seasonal=0.0,
    gaps=0.05,
    late=0.4,
    rain=False,
):
    """Weather that decays with distance, a trend of 2 per century, an own cycle and own red noise at each station.

    ``truth`` is at the level of each station's last segment. With ``rain`` the values are skewed amounts, 60 % of days
    are dry, and breaks are factors of exp(``size`` x normal).
    """
    random = np.random.default_rng(seed)
    unit = "datetime64[M]" if step == "month" else "datetime64[D]"
    dates = np.arange("1941-01", f"{1941 + years}-01", dtype=unit).astype("datetime64[D]")
    count, year = len(dates), (dates - dates[0]).astype(int)[:, None] / 365.25
    place = random.random((stations, 2)) * 0.4 * np.sqrt(stations)
    waves = random.normal(size=(2, 40)) * np.geomspace(0.03, 1, 40)
    pattern = np.cos(place @ waves + random.random(40) * 7) / np.sqrt(20)
    weather = 1.5 * red_noise(random, (count, 40), 0.2 if step == "month" or rain else 0.7) @ pattern.T
    weather += noise * random.uniform(0.7, 1.3, stations) * red_noise(random, (count, stations), persistence)
    cycle = np.cos(2 * np.pi * (year + random.normal(0, 0.02, stations))) * random.uniform(7, 11, stations)
    if not rain:
        truth = random.uniform(2, 14, stations) - cycle + 0.02 * year + weather
    elif step == "month":
        truth = random.uniform(40, 90, stations) * np.maximum(1 + 0.02 * cycle + 0.23 * weather, 0) ** 2
    else:
        truth = random.uniform(3, 7, stations) * np.maximum(weather + 0.03 * cycle - 0.4, 0) ** 1.5
    offset, breaks = np.zeros(truth.shape), []
    for station in range(stations):
        start = int(random.random() * late * count) if station % 4 else 0
        truth[:start, station] = np.nan
        truth[random.random(count) < gaps / 2, station] = np.nan
        hole = random.integers(count)
        truth[hole : hole + int(gaps * count * random.random()), station] = np.nan
        for at in start + np.flatnonzero(random.random(count - start) < breaks_per_century * years / 100 / count):
            shift = random.normal(0, size)
            offset[:at, station] -= shift * (1 + seasonal * np.cos(2 * np.pi * (year[:at, 0] + random.random())))
            breaks.append((station, dates[at], shift))
    series = series_of(truth, "precip" if rain else "tmax", step)
    raw = truth * np.exp(offset) if rain else truth + offset
    return Simulated(replace(series, values=raw), series, Sites(5 + place[:, 0], 40 + place[:, 1]), breaks)


def centred_rmse(values, truth):
    """Of annual means, each station's mean error removed, pooled over stations."""
    error, years = values - truth.values, truth.years
    known = np.isfinite(error)
    starts = np.flatnonzero(np.diff(years, prepend=0))
    counts = np.add.reduceat(known.astype(int), starts)
    annual = np.add.reduceat(np.where(known, error, 0), starts) / np.maximum(counts, 1)
    whole = counts >= (6 if truth.step == "month" else 180)
    annual -= (annual * whole).sum(axis=0) / np.maximum(whole.sum(axis=0), 1)
    return float(np.sqrt(np.mean(annual[whole] ** 2)))
