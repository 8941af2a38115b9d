"""The station sets and folds on which maps are scored."""

import csv
import gzip
from dataclasses import dataclass
from functools import cache

import numpy as np

from benchmarks import data
from benchmarks.normals import EUROPE, GLOBE, WORLD_DEM
from isoclime.core.rasters.reading import RasterFile
from isoclime.core.sites import Stations
from isoclime.core.terrain import Terrain

FOLDS = 10
WMO = "world-wmo-1991-2020/normals.csv"

# Table, DEM, and west, south, east, north. A folder holds series, of which one month is averaged.
REGIONS = {
    "colorado": ("colorado/normals.csv", "colorado/dem.tif", GLOBE),
    "europe": (WMO, WORLD_DEM, EUROPE),
    "world": ("world-climat/normals.csv", WORLD_DEM, GLOBE),
    "usa": (WMO, WORLD_DEM, (-125, 25, -66, 50)),
    "australia": (WMO, WORLD_DEM, (112, -44, 154, -10)),
    "east-asia": (WMO, WORLD_DEM, (100, 20, 146, 46)),
    "south-america": (WMO, WORLD_DEM, (-82, -56, -34, 12)),
    "spain": ("spain-monthly/monthly.csv.gz", WORLD_DEM, (-10, 35, 5, 44)),
    "trentino": ("trentino-daily/daily.csv.gz", WORLD_DEM, GLOBE),
}


@dataclass(frozen=True)
class Case:
    region: str
    field: str

    def __str__(self):
        return f"{self.region} {self.field}"

    @property
    def terrain(self):
        return _terrain(REGIONS[self.region][1])

    @property
    def stations(self):
        """Rows with position, height and value, inside the box, without later rows at a repeated position."""
        table, _, (west, south, east, north) = REGIONS[self.region]
        rows = _rows(table) if table.endswith("normals.csv") else _means(table, self.field)
        columns = np.array([[float(row[name] or "nan") for name in ("lon", "lat", "elev", self.field)] for row in rows])
        lon, lat = columns[:, :2].T
        columns = columns[
            np.isfinite(columns).all(axis=1) & (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
        ]
        lon, lat, elevation_m, values = columns[np.sort(np.unique(columns[:, :2], axis=0, return_index=True)[1])].T
        return Stations.from_arrays(lon, lat, values, elevation_m, (self.field,))


def _cases(**fields):
    return [Case(region.replace("_", "-"), field) for region, names in fields.items() for field in names.split()]


MAIN = _cases(
    colorado="tmax_01 tmax_07 tmin_01 tmin_07 precip_01 precip_07",
    europe="tmax_07 tmin_01 precip_01",
    world="tmean_01 tmean_07 precip_07",
)
# Not looked at while the model and its priors were chosen.
FURTHER = _cases(
    usa="tmax_04 tmin_10 precip_10",
    australia="tmax_01 tmin_07 precip_01",
    east_asia="tmean_01 precip_07 vap_07 sun_01",
    south_america="tmax_10 precip_04",
    spain="tmax_07 tmin_01 precip_10",
    trentino="tmax_07 tmin_01 precip_10",
)


def folds(count):
    return np.arange(count) % FOLDS


@cache
def _terrain(relative):
    return Terrain(RasterFile(data(relative)))


@cache
def _rows(relative):
    with (gzip.open if relative.endswith(".gz") else open)(data(relative), "rt", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@cache
def _means(relative, field):
    """Each station's mean of one calendar month since 1981, where it has ten years of it."""
    name, month = field.split("_")
    found = {}
    for row in _rows(relative):
        date = row.get("date") or f"{row['year']}-{int(row['month']):02}"
        if row[name] and date[5:7] == month and date >= "1981":
            found.setdefault(row["id"], []).append(float(row[name]))
    least = 300 if "daily" in relative else 10
    means = {key: str(np.mean(values)) for key, values in found.items() if len(values) >= least}
    stations = _rows(f"{relative.split('/')[0]}/stations.csv")
    return [{**row, field: means.get(row["id"], "")} for row in stations]
