"""Made-up stations, cells and terrain."""

import numpy as np

from isoclime.core.sites import Sites, Stations
from support.landscapes import landscape

ALPS = (5, 43, 12, 48)


def scattered(count, box=ALPS, seed=0):
    random = np.random.default_rng(seed)
    west, south, east, north = box
    return Sites(random.uniform(west, east, count), random.uniform(south, north, count), random.gamma(2, 300, count))


def network(count, box=ALPS, seed=1, columns=1, missing=0.0):
    sites, random = scattered(count, box, seed), np.random.default_rng(seed + 100)
    values = (30 - sites.lat_deg / 2 - sites.elevation_m / 200)[:, None] + random.normal(size=(count, columns))
    values[random.random(values.shape) < missing] = np.nan
    return Stations.from_arrays(sites.lon_deg, sites.lat_deg, values, sites.elevation_m)


def cells(rows, columns, box=ALPS):
    """A block of cells, level in the west and rugged in the east."""
    west, south, east, north = box
    lon, lat = np.meshgrid(np.linspace(west, east, columns), np.linspace(north, south, rows))
    heights = 300 + 900 * (lon > (west + east) / 2) * np.abs(np.sin(9 * lon) * np.cos(7 * lat))
    return Sites(lon.ravel(), lat.ravel(), heights.ravel(), shape=(rows, columns))


def terrain(heights, box=ALPS, cell_deg=1 / 12, sea="below_zero"):
    return landscape(box, cell_deg, heights, sea=sea)


def hills(lon, lat):
    return 500 + 700 * np.sin(3 * lon) * np.cos(4 * lat) + 150 * np.sin(17 * lon + 11 * lat)
