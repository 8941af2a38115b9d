"""Series at places never seen, wet days, backgrounds and throughput: ``python -m benchmarks.series_grid [PART ...]``.

The parts are ``places`` (needs R with fields), ``days``, ``folds``, ``background``, ``speed`` (Linux) and ``dask``;
all by default.
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import ROOT, data, rms
from isoclime.core.feedback import SILENT
from isoclime.core.grid import Grid
from isoclime.core.ground import Ground
from isoclime.core.rasters.raster import ArrayRaster
from isoclime.core.rasters.reading import RasterFile
from isoclime.core.scores import Z_90
from isoclime.core.series.gridding.cluster import Cluster
from isoclime.core.series.gridding.grids import write_grids
from isoclime.core.series.gridding.job import Job, Request
from isoclime.core.series.gridding.points import at_points
from isoclime.core.series.model.fitting import fit_series_model
from isoclime.core.series.series import Series
from isoclime.core.sites import Stations
from isoclime.core.tables.matching import match_stations
from isoclime.core.tables.reading import read_table
from isoclime.core.tables.series import several_series
from isoclime.core.tables.stations import Layout, stations_from_table
from isoclime.core.terrain import Terrain

FIELDS = ("tmax", "tmin", "precip")
SPLINE = """
suppressMessages(library(fields))
rows <- read.csv(commandArgs(TRUE)[1])
for (month in split(rows, rows$date)) {
  at <- as.matrix(month[, c("lon", "lat", "km")])
  seen <- month$withheld == 0
  invisible(capture.output(fit <- Tps(at[seen, ], month$value[seen], m = 2, scale.type = "unscaled")))
  cat(predict(fit, at[!seen, ]) - month$value[!seen], sep = "\\n")
}
"""


def load(folder, table, fields=FIELDS):
    """For each field: the series, their stations, and which of them are every fifth row of the station file."""
    network = stations_from_table(read_table(data(f"{folder}/stations.csv")), [], Layout())
    for series in several_series(read_table(data(f"{folder}/{table}")), list(fields)):
        series, stations = match_stations(series, network)
        yield series, stations, np.isin(stations.ids, network.ids[::5])


def at_withheld(series, stations, withheld, terrain=None, requests=(None,)):
    """For each request: observed, estimate and standard error, wherever a withheld station has a value."""
    seen = series.take(~withheld), stations.take(~withheld)
    fit = fit_series_model(*seen, terrain)
    for request in requests:
        job = Job(fit.model, fit.trend, *seen, request)
        layers = at_points(job, stations.sites.take(withheld))
        observed = series.values[np.isin(series.dates, job.periods.starts)][:, withheld]
        known = np.isfinite(observed)
        yield observed[known], layers["value"][known], layers["error"][known]


def coverage(observed, estimate, error):
    return f"{100 * np.mean(np.abs(estimate - observed) <= Z_90 * error):.1f} %"


def table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row), "|")
    print(flush=True)


def spline_errors(series, stations, withheld):
    date, station = np.nonzero(np.isfinite(series.values))
    sites = stations.sites.take(station)
    columns = [date, sites.lon_deg, sites.lat_deg, sites.elevation_m / 1000, series.values[date, station]]
    with tempfile.TemporaryDirectory() as folder:
        rows, script = Path(folder) / "rows.csv", Path(folder) / "spline.R"
        header = "date,lon,lat,km,value,withheld"
        np.savetxt(rows, np.column_stack([*columns, withheld[station]]), delimiter=",", header=header, comments="")
        script.write_text(SPLINE)
        done = subprocess.run(["Rscript", script, rows], capture_output=True, text=True, check=True)
    return np.array(done.stdout.split(), dtype=float)


def places():
    period = np.datetime64("1991-01-01"), np.datetime64("1992-12-31")
    terrain, rows = Terrain(RasterFile(data("colorado/dem.tif"))), []
    for series, stations, withheld in load("colorado", "monthly.csv.gz"):
        ((observed, estimate, error),) = at_withheld(series, stations, withheld, terrain, [Request(*period)])
        ours, spline = rms(estimate - observed), rms(spline_errors(series.between(*period), stations, withheld))
        rows.append([series.field, len(observed), spline, ours, ours / spline, coverage(observed, estimate, error)])
    mean = float(np.exp(np.mean(np.log([row[4] for row in rows]))))
    header = ["Colorado, months of 1991-92", "values", "spline", "isoclime", "ratio", "in 90 % interval"]
    table(header, [*rows, ["geometric mean", "", "", "", mean, ""]])


def days():
    rows = []
    for folder, fields in (("trentino-daily", FIELDS), ("spain-daily", FIELDS), ("valparaiso-satellite", ["precip"])):
        for series, stations, withheld in load(folder, "daily.csv.gz", fields):
            ((observed, estimate, error),) = at_withheld(series, stations, withheld)
            wet = [f"{np.mean(estimate >= mm) / np.mean(observed >= mm):.2f}" for mm in (0.1, 1.0)]
            scores = [rms(estimate - observed), float(np.mean(estimate - observed))]
            wet.append(coverage(*(column[estimate > 0] for column in (observed, estimate, error))))
            wet = wet if series.field == "precip" else ["", "", ""]
            rows.append([f"{folder} {series.field}", *scores, coverage(observed, estimate, error), *wet])
    wet_columns = ["days from 0.1 mm / observed", "from 1 mm", "in interval when estimated wet"]
    table(["Days", "RMSE", "bias", "in 90 % interval", *wet_columns], rows)


def folds():
    """A station's own offset lasts, so a fifth of a network fixes coverage poorly. Here each is withheld in turn."""
    rows, colorado = [], Terrain(RasterFile(data("colorado/dem.tif")))
    for folder, name, terrain in (("colorado", "monthly.csv.gz", colorado), ("trentino-daily", "daily.csv.gz", None)):
        for series, stations, _ in load(folder, name):
            fifths = np.arange(len(stations)) % 5
            parts = [next(at_withheld(series, stations, fifths == fold, terrain)) for fold in range(5)]
            pooled = coverage(*map(np.concatenate, zip(*parts)))
            rows.append([f"{folder} {series.field}", pooled, ", ".join(coverage(*part) for part in parts)])
    table(["Five folds, all dates", "in 90 % interval", "by fold"], rows)


def background():
    """Five folds of stations. The simulated radar is each gauge's value, in its cell, times an error of 50 %."""
    ((series, stations, _),) = load("valparaiso-satellite", "daily.csv.gz", ["precip"])
    terrain = Terrain(RasterFile(data("valparaiso-satellite/dem.tif")))
    chirps, persiann = (RasterFile(data(f"valparaiso-satellite/{name}.tif")) for name in ("chirps", "persiann-cdr"))
    random, grid = np.random.default_rng(1), chirps.grid
    lon, lat = (axis.ravel()[:, None] for axis in np.broadcast_arrays(*grid.lonlat()))
    nearest = np.argmin(np.hypot(lon - stations.sites.lon_deg, lat - stations.sites.lat_deg), axis=1)
    radar = (series.values * random.lognormal(0, 0.5, series.values.shape))[:, nearest]
    made = {"random numbers": random.gamma(0.3, 10, radar.shape), "simulated radar": radar}
    rasters = {"none": None, "CHIRPS": chirps, "PERSIANN-CDR": persiann}
    rasters.update({name: ArrayRaster(values, grid, name, chirps.band_names) for name, values in made.items()})
    requests = [Request(background=raster) for raster in rasters.values()]
    folds = [at_withheld(series, stations, np.arange(len(stations)) % 5 == f, terrain, requests) for f in range(5)]
    errors = [rms(np.concatenate([estimate - observed for observed, estimate, _ in parts])) for parts in zip(*folds)]
    table(["Valparaíso, background", "RMSE", "ratio"], [[n, e, e / errors[0]] for n, e in zip(rasters, errors)])


def speed():
    """Each run is a process of its own, so that its peak memory is its own."""
    rows = []
    for field, last_year in (("tmax", 1987), ("tmax", 2007), ("precip", 1987), ("precip", 2007)):
        code = f"from benchmarks.series_grid import grid_trentino; grid_trentino('{field}', {last_year})"
        done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
        rows.append([field, *done.stdout.split()])
    header = ["Trentino onto 100 x 100 cells, with error", "days", "seconds", "CPU seconds", "of them gridding"]
    table([*header, "million cell-days per CPU second", "peak MB"], rows)


def grid_trentino(field, last_year):
    """Read, fit on the whole table, grid and write."""
    began = time.perf_counter()
    ((series, stations, _),) = load("trentino-daily", "daily.csv.gz", [field])
    terrain = Terrain(RasterFile(data("etopo5/etopo5.tif")))
    fit = fit_series_model(series, stations, terrain)
    job = Job(fit.model, fit.trend, series, stations, Request(end=np.datetime64(f"{last_year}-12-31")))
    fitted, steps = time.process_time(), len(job.periods.starts)
    with tempfile.TemporaryDirectory() as folder:
        paths = {layer: f"{folder}/{layer}.nc" for layer in ("value", "error")}
        write_grids(job, Grid.from_extent((10.4, 45.4, 11.9, 46.9), 0.015), Ground(terrain), paths)
    # getrusage would report the parent's peak, if that is higher.
    megabytes = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
    cpu = time.process_time()
    seconds = (time.perf_counter() - began, cpu, cpu - fitted, steps / 100 / (cpu - fitted))
    print(steps, *(f"{number:.1f}" for number in seconds), round(megabytes))


def dask():
    """Ten years of simulated days at 3,000 stations in Europe, onto 256 x 256 cells of 1 km, on two local workers."""
    from dask import config
    from distributed import Client, LocalCluster

    # As with --no-nanny: a nanny makes its worker hand freed memory back at once, which doubles the time.
    config.set({"distributed.nanny.pre-spawn-environ": {"OPENBLAS_NUM_THREADS": 1}})
    random, count, terrain = np.random.default_rng(1), 3000, Terrain(RasterFile(data("etopo5/etopo5.tif")))
    lon, lat = random.uniform((-10, 36), (40, 70), (count, 2)).T
    stations = Stations.from_arrays(lon, lat, np.empty((count, 0)), terrain.height.at(lon, lat))
    dates = np.arange("2001-01-01", "2011-01-01", dtype="datetime64[D]")
    waves = np.cos(stations.sites.xyz @ random.normal(0, 15, (3, 200)) + random.uniform(0, 7, 200))
    values = random.normal(0, 0.3, (len(dates), 200)) @ waves.T + random.normal(0, 0.5, (len(dates), count))
    values += 40 - lat / 2 - 0.006 * stations.sites.elevation_m + random.normal(0, 0.5, count)
    values[random.random(values.shape) < 0.1] = np.nan
    series, began = Series("tmax", stations.ids, dates, values, "day"), time.process_time()
    fit = fit_series_model(series, stations, terrain)
    job, grid = Job(fit.model, fit.trend, series, stations), Grid("EPSG:3035", 4.2e6, 2.9e6, 1e3, 1e3, 256, 256)
    fitted, cells = time.process_time(), grid.rows * grid.columns
    fit.trend.at(Ground(terrain).cells(grid)[0])
    mapping = time.process_time() - fitted
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as workers, Client(workers) as client, tempfile.TemporaryDirectory() as folder:

        def clocks():
            return np.array([time.process_time(), sum(client.run(time.process_time).values())])

        with Cluster(workers.scheduler_address, SILENT) as runner:
            before = clocks()
            write_grids(job, grid, Ground(terrain), {"value": f"{folder}/value.nc"}, runner=runner)
            here, there = clocks() - before
    billions = cells * len(dates) / 1e9
    rows = [
        ["fitting the model", fitted - began],
        ["normals, per million cells", mapping / cells * 1e6],
        ["workers, per billion cell-days", there / billions],
        ["sending, scheduling, receiving and writing, per billion cell-days", (here - mapping) / billions],
    ]
    table(["3,000 stations on Dask", "CPU seconds"], [[name, round(seconds)] for name, seconds in rows])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (places, days, folds, background, speed, dask)}
    for name in sys.argv[1:] or parts:
        parts[name]()
