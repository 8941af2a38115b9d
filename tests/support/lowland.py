"""Twenty sound stations on gently rising ground, for tests that spoil one thing about them."""

import numpy as np

from support.maps import read_map, scatter, write_raster
from support.qgis_app import TEMPORARY, run

LON, LAT = scatter(20)
# Ground from 8°E to 10°E and 46°N to 48°N that rises eastwards from 200 m to 400 m.
GROUND_M = np.tile(205.0 + 10 * np.arange(20), (20, 1))
HEIGHTS_M = 200 + 100 * (LON - 8)
TMEAN = 15 - 0.0065 * HEIGHTS_M + np.sin(3 * LAT) / 2


def dem(folder, heights=GROUND_M, west=8):
    return write_raster(folder / "dem.tif", heights, west, 48, 0.1)


def mapped(name="gravity", **parameters):
    return read_map(run(name, OUTPUT=TEMPORARY, **parameters)["OUTPUT"])
