"""How many planted errors ``checkstations`` finds, and how many sound stations it flags."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from benchmarks import data
from benchmarks.normals import EUROPE, GLOBE, WMO, WORLD_DEM, normals
from isoclime.core.checks.suspects import check_stations
from isoclime.core.rasters.reading import RasterFile
from isoclime.core.sites import Sites, Stations
from isoclime.core.terrain import Terrain
from isoclime.core.variables import recognise

REGIONS = {
    "Europe": (WMO, WORLD_DEM, EUROPE),
    "North America": (WMO, WORLD_DEM, (-130, 20, -60, 60)),
    "Colorado": ("colorado", "colorado/dem.tif", GLOBE),
}
KINDS = ("8 to 12 °C", "1,500 to 2,000 m", "Fahrenheit", "feet, above 300 m", "swapped", "latitude's sign")
DRAWS = 10


def planted(stations: Stations, seed: int) -> tuple[Stations, np.ndarray]:
    """One station in twenty gets an error; returns its index in KINDS for each station, -1 for a sound one."""
    random, sites = np.random.default_rng(seed), stations.sites
    lon, lat, height, value = (
        a.copy() for a in (sites.lon_deg, sites.lat_deg, sites.elevation_m, stations.values[:, 0])
    )
    kinds = np.full(len(stations), -1)
    for number in range(len(stations) // 20):
        kind = number % len(KINDS)
        i = random.choice(
            np.flatnonzero((kinds < 0) & ((height > 300) | (kind != 3)) & ((abs(lon) <= 90) | (kind != 4))).tolist()
            or [-1]
        )
        if i < 0:
            continue
        kinds[i] = kind
        value[i] += (kind == 0) * random.choice([-1, 1]) * random.uniform(8, 12) + (kind == 2) * (0.8 * value[i] + 32)
        height[i] = height[i] / 0.3048 if kind == 3 else height[i] + (kind == 1) * random.uniform(1500, 2000)
        lon[i], lat[i] = (lat[i], lon[i]) if kind == 4 else (lon[i], -lat[i]) if kind == 5 else (lon[i], lat[i])
    return replace(stations, sites=Sites(lon, lat, height), values=value[:, None]), kinds


def main() -> None:
    print("| region | column | stations | " + " | ".join(KINDS) + " | all found | sound ones flagged |")
    print("|---" * (len(KINDS) + 5) + "|")
    for region, (table, dem, box) in REGIONS.items():
        terrain = Terrain(RasterFile(data(dem)))
        for field in ("tmax_07", "tmin_01"):
            stations = normals(table, [field], box, with_twins=True)
            draws = [planted(stations, seed) for seed in range(DRAWS)]
            flagged = np.concatenate([check_stations(s, [recognise(field)], terrain) != "" for s, _ in draws])
            kinds = np.concatenate([kinds for _, kinds in draws])
            groups = [*(kinds == kind for kind in range(len(KINDS))), kinds >= 0, kinds < 0]
            shares = [f"{100 * flagged[group].mean():.1f} %" if group.any() else "" for group in groups]
            print(f"| {region} | `{field}` | {len(stations):,} | " + " | ".join(shares) + " |")


if __name__ == "__main__":
    main()
