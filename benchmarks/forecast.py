"""Forecast errors in north-east Spain: fitted from 1975 to July 2001, scored on the days after.

The rivals are the type's mean, persistence, and the paper's twelve terms fitted by least squares. With ``--chain``,
the time and memory of the four algorithms in qgis_process instead.
"""

import csv
import gzip
import resource
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks import data
from isoclime.core.forecast.cokriging import EXPECTED_DAYS, LEADS, REAL_DAYS, Rule
from isoclime.core.forecast.days import around, in_period
from isoclime.core.forecast.fields import mean_temperature
from isoclime.core.forecast.fitting import fit_forecast
from isoclime.core.forecast.issuing import issue_forecasts
from isoclime.core.forecast.links import DayTypes
from isoclime.core.forecast.recipe import choose_recipe
from isoclime.core.forecast.synoptic import synoptic_days
from isoclime.core.forecast.weather_types import assign_types, learn_types
from isoclime.core.scores import Z_90
from isoclime.core.tables.reading import read_table
from isoclime.core.tables.series import several_series
from tools.qgis_profile import Profile

FIELDS = ("tmax", "tmin", "precip", "pres_max", "pres_min", "wind_speed", "wind_dir", "sun")
SEASONS = {"winter": (12, 1, 2), "spring": (3, 4, 5), "summer": (6, 7, 8), "autumn": (9, 10, 11)}
END, AFTER = date(2001, 7, 31), date(2001, 8, 1)


def write_north_east(path):
    with data("spain-daily/stations.csv").open(encoding="utf-8") as file:
        ids = {row["id"] for row in csv.DictReader(file) if float(row["lon"]) > -2 and float(row["lat"]) > 40.3}
    with gzip.open(data("spain-daily/daily.csv.gz"), "rt") as source, path.open("w") as target:
        target.write(next(source))
        target.writelines(line for line in source if (key := line.split(",", 2))[0] in ids and key[1] >= "1975")


def regression(series, station, codes, months, rows):
    """The same terms with free weights and a constant; a missing term takes the station's mean."""
    real, expected = series.values[:, list(series.ids).index(station.id)], station.expected(codes)

    def terms(at):
        return np.column_stack([around(real, at, REAL_DAYS), around(expected, at, EXPECTED_DAYS), np.ones(len(at))])

    fitted = np.flatnonzero(in_period(series.dates, months, end=END))[:-4]
    x, y = terms(fitted), around(real, fitted, LEADS)
    whole = np.isfinite(x).all(axis=1) & np.isfinite(y).all(axis=1)
    return np.nan_to_num(terms(rows), nan=station.mean) @ np.linalg.lstsq(x[whole], y[whole], rcond=None)[0]


def forecasts(model, series, types):
    """Estimates and errors by method. Without known types, each issue day sees the types up to itself only."""
    made = issue_forecasts(model, series, types, AFTER)
    rows, codes = (made.issued - series.dates[0]).astype(int), types.codes(series.dates, model.types)
    window = types.codes(made.issued[:, None] + EXPECTED_DAYS, model.types)
    past = np.where(EXPECTED_DAYS > 0, -1, window)
    pairs = [(station, series.values[:, list(series.ids).index(station.id)]) for station in model.stations]

    def cokriging(codes, rule):
        return np.stack([own.forecast(model.structures, real, rows, codes, rule) for own, real in pairs], axis=1)

    return made.observed, {
        "ordinary, types known": (made.estimate, made.error),
        "simple, types known": cokriging(window, Rule(simple=True)),
        "ordinary, type carried": cokriging(past, Rule()),
        "simple, reweighted without types": cokriging(past, Rule(carry=False, simple=True)),
        "mean of the known type": (np.array([own.expected(window[:, EXPECTED_DAYS > 0]) for own, _ in pairs]), None),
        "persistence": (np.array([around(real, rows, 0 * LEADS) for _, real in pairs]), None),
        "least squares, types known": (
            np.array([regression(series, o, codes, model.months, rows) for o, _ in pairs]),
            None,
        ),
    }


def score(columns, months, linkage="ward"):
    """RMSE by lead, and the 90 % interval's coverage by lead, on the days that every method has."""
    days, series = synoptic_days(columns, "0076"), mean_temperature(columns[:2])
    assigned = assign_types(learn_types(days, choose_recipe(days), 13, linkage, months, end=END), days)
    types = DayTypes.of(assigned.dates, assigned.types)
    observed, methods = forecasts(fit_forecast(series, types, months, end=END).model, series, types)
    shared = np.isfinite(observed + sum(estimate for estimate, _ in methods.values()))
    scores = {}
    for name, (estimate, error) in methods.items():
        miss, count = np.where(shared, np.abs(estimate - observed), np.nan), shared.sum(axis=(0, 1))
        inside = None if error is None else 100 * (miss <= Z_90 * error).sum(axis=(0, 1)) / count
        scores[name] = np.sqrt(np.nanmean(miss**2, axis=(0, 1))), inside
    return scores


def print_errors(path):
    columns = several_series(read_table(path), FIELDS)
    seasons = [score(columns, months) for months in SEASONS.values()]
    print("| RMSE in °C, days 1 / 2 / 3 / 4 | " + " | ".join(SEASONS) + " |\n|---|---|---|---|---|")
    for name in seasons[0]:
        print(f"| {name} | " + " | ".join(" / ".join(f"{x:.2f}" for x in own[name][0]) for own in seasons) + " |")
    print()
    for name, (_, inside) in seasons[0].items():
        if inside is not None:
            shares = np.array([own[name][1] for own in seasons])
            print(f"90 % intervals, {name}: {shares.min():.1f} to {shares.max():.1f} % over seasons and leads")
    ours = seasons[0]["ordinary, types known"][0][0]
    for rival in ("mean of the known type", "persistence"):
        print(f"Winter, day 1, ordinary over {rival}: {ours / seasons[0][rival][0][0]:.3f}")
    average = score(columns, SEASONS["winter"], "average")["ordinary, types known"][0][0]
    print(f"Winter, day 1, ordinary with average linkage: {average:.2f}")


def print_chain(path):
    profile = Profile(path.parent)

    def qgis_process(name, **parameters):
        profile.run(f"isoclime:{name}", parameters)

    regions, types, model, table = (path.with_name(name) for name in ("r.gpkg", "t.csv", "m.json", "f.csv"))
    learn = {"SERIES": path, "MONTHS": "12,1,2", "END": END, "OUTPUT_REPORT": path.with_name("report.html")}
    started = time.perf_counter()
    qgis_process("thermalregions", INPUT=data("spain-daily/stations.csv"), OUTPUT_POINTS=regions, **learn)
    qgis_process("weathertypes", FIELDS=";".join(FIELDS), STATION="0076", OUTPUT_TABLE=types, **learn)
    qgis_process("forecastmodel", WEATHER_TYPES=types, OUTPUT_MODEL=model, **learn)
    qgis_process("forecast", SERIES=path, MODEL=model, WEATHER_TYPES=types, START=AFTER, OUTPUT_TABLE=table)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print("| wall time | CPU time | peak memory |\n|---|---|---|")
    wall_s, cpu_s = time.perf_counter() - started, used.ru_utime + used.ru_stime
    print(f"| {wall_s:.0f} s | {cpu_s:.0f} s | {used.ru_maxrss / 1024:.0f} MB |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_north_east(Path(folder) / "daily.csv")
        (print_chain if "--chain" in sys.argv else print_errors)(Path(folder) / "daily.csv")
