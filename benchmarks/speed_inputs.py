"""Made-up stations and relief for the speed benchmark."""

from __future__ import annotations

import csv
from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmarks import data
from isoclime.core import ArrayRaster, Grid, RasterFile, Terrain, save_raster
from isoclime.core.rasters.writing import RasterWriter

BOX = (-10.0, 35.0, 40.0, 70.0)
MONTHS = [f"temp_{month:02d}" for month in range(1, 13)]


def world_relief(folder: Path) -> Path:
    """ETOPO5 when it is at hand, else random relief with the same cells."""
    try:
        return data("etopo5/etopo5.tif")
    except SystemExit:
        grid = Grid.from_extent((-180, -90, 180, 90), 1 / 12)
        noise = np.random.default_rng(0).normal(size=grid.shape).astype(np.float32)
        heights_m = 200 + sum(ndimage.uniform_filter(noise, size) * size * 90 * size**0.3 for size in (3, 12, 50, 200))
        save_raster(ArrayRaster(heights_m, grid), folder / "relief.tif")
        return folder / "relief.tif"


def fine_relief(source: Path, path: Path, cells: int) -> Path:
    """The box's relief at this many cells."""
    grid = Grid.from_extent(BOX, np.sqrt((BOX[2] - BOX[0]) * (BOX[3] - BOX[1]) / cells))
    terrain = Terrain(RasterFile(source), "none")
    with RasterWriter(path, grid, ["height"]) as writer:
        for window in grid.windows(1024):
            writer.write(window, terrain.height.on(grid.part(window)))
    return path


def stations(path: Path, dem: Path, count: int, clustered: bool = False) -> Path:
    """Temperatures that follow latitude, height and weather, with noise. ``temp`` is whole; each month lacks 2 %."""
    random = np.random.default_rng(count)
    lon, lat = random.uniform(BOX[:2], BOX[2:], (count, 2)).T
    if clustered:
        cities = random.uniform((-5, 40), (15, 55), (12, 2))[random.integers(12, size=count)]
        town = random.random(count) < 0.95
        lon, lat = np.where(town[:, None], random.normal(cities, 0.1), random.uniform((-5, 40), (15, 55), (count, 2))).T
    heights_m = Terrain(RasterFile(dem)).height.at(lon, lat) + random.uniform(0, 50, count)

    def temperatures() -> np.ndarray:
        waves, phases = random.normal(size=(2, 60)) * np.geomspace(0.1, 2, 60), random.uniform(0, 7, 60)
        weather = np.sin(np.column_stack([lon, lat]) @ waves + phases) @ np.geomspace(0.5, 0.05, 60)
        return 45 - 0.55 * lat - 0.0062 * heights_m + weather + random.normal(0, 0.4, count)

    months = [np.where(random.random(count) < 0.02, "", temperatures().round(2).astype(str)) for _ in MONTHS]
    columns = [range(count), lon.round(5), lat.round(5), heights_m.round(), temperatures().round(2), *months]
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["id", "lon", "lat", "elev", "temp", *MONTHS], *zip(*columns)])
    return path
