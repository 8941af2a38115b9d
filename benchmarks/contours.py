"""How well the bands of the world's relief tile equal-area maps: ``python -m benchmarks.contours``."""

import numpy as np
from shapely.ops import unary_union

from benchmarks import data
from isoclime.core.contours.isolines import trace
from isoclime.core.contours.levels import Levels
from isoclime.core.grid import Grid
from isoclime.core.rasters.raster import ArrayRaster
from isoclime.core.rasters.reading import RasterFile

RADIUS_M = 6_371_000
EVERY = 12
MAPS = {
    "Mollweide on 150° E": "moll +lon_0=150",
    "Equal Earth": "eqearth",
    "interrupted Goode": "igh",
    "Lambert cylindrical": "cea",
    "Lambert azimuthal on the North Pole": "laea +lat_0=90",
    "Lambert azimuthal on Europe": "laea +lat_0=52 +lon_0=10",
    "Albers conic": "aea +lat_1=30 +lat_2=60",
}


def relief():
    etopo = RasterFile(data("etopo5/etopo5.tif"))
    values, cell = etopo.read(etopo.grid.whole)[::EVERY, ::EVERY], EVERY / 12
    return ArrayRaster(values, Grid(etopo.grid.crs, -180 - cell / 2, 90 + cell / 2, cell, cell, *values.shape[::-1]))


def main():
    raster = relief()
    print("| map | valid bands | area, of the sphere's | overlap |\n|---|---|---|---|")
    for name, definition in MAPS.items():
        _, bands = trace(raster, {"z": 0}, Levels(2000), crs=f"+proj={definition} +R={RADIUS_M}", lines=False)
        area, valid = sum(band.area for band in bands.shapes), sum(band.is_valid for band in bands.shapes)
        overlap = abs(1 - unary_union(list(bands.shapes)).area / area)
        print(f"| {name} | {valid} of {len(bands)} | {area / (4 * np.pi * RADIUS_M**2):.4%} | {overlap:.4%} |")


if __name__ == "__main__":
    main()
