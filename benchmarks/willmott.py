"""Willmott, Rowe and Philpot's (1985) experiment on the WMO normals. With a path, it also draws the first draw."""

import sys
from dataclasses import replace

import numpy as np

from benchmarks.normals import WMO, months, normals
from isoclime.core.contours.levels import Levels
from isoclime.core.grid import Grid
from isoclime.core.projection import projection
from isoclime.core.projection_error import projection_error
from isoclime.core.shepard.method import Shepard, planar_shepard
from isoclime.core.sites import Sites

BOX = (-170, 2, -50, 90)
MAPS = {"Miller": "+proj=mill +R=6371000", "Lambert cylindrical": "+proj=cea +R=6371000"}
DRAWS = 50


def draws():
    """Annual mean temperature at 100 stations, drawn again and again."""
    stations = normals(WMO, months("tmean"), BOX)
    stations = replace(stations, values=stations.values.mean(axis=1, keepdims=True), fields=("tmean",))
    return [stations.take(np.random.default_rng(seed).permutation(len(stations))[:100]) for seed in range(DRAWS)]


def measure(stations, crs):
    """On the 4° x 5° lattice: the largest error, and north of 60° the largest, the RMS, and the share over 5 °C."""
    nodes = Sites(*(axis.ravel() for axis in np.meshgrid(np.arange(-170, -49, 5), np.arange(2, 91, 4))))
    planar, spherical = (method.fit(stations).predict(nodes).value[:, 0] for method in (planar_shepard(crs), Shepard()))
    error = np.abs(planar - spherical)
    north = error[nodes.lat_deg > 60]
    return error.max(), north.max(), np.sqrt(np.mean(north**2)), 100 * np.mean(north > 5)


def draw(stations, path):
    from matplotlib.figure import Figure
    from PIL import Image

    figure = Figure(figsize=(9, 4.4), dpi=90, constrained_layout=True)
    for axes, (name, crs) in zip(figure.subplots(1, 2, gridspec_kw={"width_ratios": [1, 2.1]}), MAPS.items()):
        project = projection(crs).from_lonlat
        (west, east), (south, north) = project(np.array(BOX[::2]), np.array(BOX[1::2]))
        maps = projection_error(stations, Grid.from_extent((west, south, east, north), 60_000, crs))
        left, bottom, right, top = maps.planar.grid.extent
        error = maps.difference().values[0]
        image = axes.imshow(error, extent=(left, right, bottom, top), cmap="RdBu_r", vmin=-10, vmax=10)
        lines = maps.contours(Levels(5.0, 0.0, ()))
        for line, space in zip(lines.shapes, lines.columns["space"]):
            for part in getattr(line, "geoms", [line]):
                axes.plot(*part.xy, "-" if space == "spherical" else "--", color="#1c2733", linewidth=0.6)
        axes.plot(*project(stations.sites.lon_deg, stations.sites.lat_deg), "^", color="#e69f00", markersize=3)
        lon, lat = np.array([-160.0, -120, -80]), np.array([20.0, 40, 60, 80])
        axes.set_xticks(project(lon, lon * 0)[0], [f"{-value:g}° W" for value in lon])
        axes.set_yticks(project(lat * 0, lat)[1], [f"{value:g}° N" for value in lat])
        axes.set_title(name)
    figure.colorbar(image, ax=axes, location="bottom", shrink=0.7, extend="both", label="planar minus spherical (°C)")
    figure.savefig(path)
    Image.open(path).convert("RGB").quantize(128).save(path, optimize=True)


def main():
    networks = draws()
    print(f"Median and range of {DRAWS} draws.\n")
    print("| map | largest (°C) | north of 60°: largest (°C) | RMS (°C) | nodes over 5 °C (%) |\n" + "|-" * 5 + "|")
    for name, crs in MAPS.items():
        figures = np.transpose([measure(stations, crs) for stations in networks])
        cells = (f"{np.median(some):.1f} ({some.min():.1f} to {some.max():.1f})" for some in figures)
        print(f"| {name} |", " | ".join(cells), "|")
    if len(sys.argv) > 1:
        draw(networks[0], sys.argv[1])


if __name__ == "__main__":
    main()
