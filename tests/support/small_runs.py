"""One small run of every algorithm, and the toolbox's way of loading what it made."""

import csv
from functools import cache
from pathlib import Path

import numpy as np
from qgis.core import QgsProcessingOutputLayerDefinition, QgsProject

from .data import COLORADO
from .qgis_app import Log, algorithm, run, scratch
from .weather import write_tables

SYNOPTIC = "tmax;tmin;pressure;wind_speed;wind_dir"
WINTER = "12,1,2"


@cache
def folder():
    """Every fifth station of the Colorado normals, and invented days at eight stations."""
    folder = Path(scratch().name) / "small"
    folder.mkdir()
    write_tables(folder)
    lines = (COLORADO / "normals.csv").read_text(encoding="utf-8").splitlines()
    (folder / "normals.csv").write_text("\n".join(lines[::5]), encoding="utf-8")
    (folder / "sun.csv").write_text("id,lon,lat,sun_07\na,2,41,10.5\nb,9,54,7.5\n", encoding="utf-8")
    _write_months(folder)
    return folder


def _write_months(folder):
    """Twelve years from 1950; the first station jumps by 2 degrees in 1956."""
    rng = np.random.default_rng(1)
    with open(folder / "stations.csv", newline="") as file:
        stations = list(csv.DictReader(file))
    with open(folder / "monthly.csv", "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(("id", "year", "month", "tmax"))
        for step in range(144):
            weather = 15 - 9 * np.cos(step * np.pi / 6) + rng.normal()
            for number, station in enumerate(stations):
                value = weather - 0.0065 * float(station["elev"]) + rng.normal(0, 0.3) + 2 * (number == 0 and step > 71)
                writer.writerow((station["id"], 1950 + step // 12, 1 + step % 12, f"{value:.1f}"))


@cache
def _types():
    run("weathertypes", **inputs("weathertypes"), OUTPUT_TABLE=folder() / "types.csv")
    return folder() / "types.csv"


@cache
def _forecast_model():
    run("forecastmodel", **inputs("forecastmodel"), OUTPUT_MODEL=folder() / "forecast.json")
    return folder() / "forecast.json"


def inputs(name):
    """Enough for every output of the algorithm."""
    here = folder()
    places, daily = here / "stations.csv", {"SERIES": here / "daily.csv"}
    normals = {"INPUT": here / "normals.csv", "FIELDS": "tmax_07"}
    relief = {**normals, "DEM": COLORADO / "dem.tif"}
    surface = {**relief, "CELL_SIZE": 0.25, "TARGETS": here / "normals.csv"}
    series = {"INPUT": places, "SERIES": here / "monthly.csv", "FIELD": "tmax"}
    table = {
        **dict.fromkeys(("climatemap", "gravity", "shepard", "kriging"), lambda: surface),
        **dict.fromkeys(("checkstations", "variogram", "errorbydistance"), lambda: relief),
        **dict.fromkeys(("seriesmodel", "gapfill", "homogenise"), lambda: series),
        "contours": lambda: {"INPUT": COLORADO / "dem.tif", "INTERVAL": 1000},
        "readstations": lambda: {"FILE": places},
        "compare": lambda: {**normals, "FOLDS": 0},
        "distance": lambda: {"INPUT": places, "CELL_SIZE": 0.1},
        "projectionerror": lambda: {**normals, "TARGET_CRS": "EPSG:3857", "CELL_SIZE": 30_000},
        "radiation": lambda: {"INPUT": here / "sun.csv", "FIELDS": "sun_07", "UNIT": "h/day"},
        "seriesgrid": lambda: {**series, "END": "1950-03-31", "CELL_SIZE": 0.1, "TARGETS": places},
        "thermalregions": lambda: {**daily, "INPUT": places, "REGION_COUNT": 2},
        "weathertypes": lambda: {**daily, "FIELDS": SYNOPTIC, "MONTHS": WINTER, "TYPE_COUNT": 3},
        "forecastmodel": lambda: {**daily, "WEATHER_TYPES": _types()},
        "forecast": lambda: {**daily, "MODEL": _forecast_model(), "INPUT": places, "CELL_SIZE": 0.1},
    }
    return {key: str(value) if isinstance(value, Path) else value for key, value in table[name]().items()}


def opened(path="TEMPORARY_OUTPUT"):
    """An output with "Open output file after running algorithm" ticked."""
    return QgsProcessingOutputLayerDefinition(str(path), QgsProject.instance())


def load(name, context, parameters):
    """Load a run's layers by QGIS's own code, and return what it logged."""
    from processing.gui.Postprocessing import handleAlgorithmResults

    log = Log()
    handleAlgorithmResults(algorithm(name), context, log, parameters=parameters)
    return log.lines + log.errors


def run_and_load(name, **parameters):
    """Run on the small inputs as the toolbox does; return the legend's layers from the top."""
    done = run(name, background=True, **{**inputs(name), **parameters})
    logged = load(name, done.context, done.results)
    assert logged == [], logged
    return legend()


def legend():
    return [node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers()]
