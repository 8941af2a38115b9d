"""Stations from the tables of normals."""

import numpy as np

from benchmarks import data
from isoclime.core.tables.reading import read_table
from isoclime.core.tables.stations import stations_from_table

WMO, WORLD_DEM = "world-wmo-1991-2020", "etopo5/etopo5.tif"
GLOBE, EUROPE = (-180, -90, 180, 90), (-11, 35, 32, 56)


def normals(name, fields, box=GLOBE, with_twins=False):
    """The stations in a box that have a height and all these fields; of twins, the first unless all."""
    stations = stations_from_table(read_table(data(f"{name}/normals.csv")), fields)
    sites, (west, south, east, north) = stations.sites, box
    inside = (sites.lon_deg >= west) & (sites.lon_deg <= east) & (sites.lat_deg >= south) & (sites.lat_deg <= north)
    stations = stations.take(inside & np.isfinite(stations.values).all(axis=1) & np.isfinite(sites.elevation_m))
    return stations if with_twins else stations.take(np.sort(np.unique(stations.spots(), return_index=True)[1]))


def months(variable):
    return [f"{variable}_{month:02}" for month in range(1, 13)]
