"""Terrain variables: what the ground around a place is like, at four scales."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..blocks import slices
from ..feedback import SILENT, Feedback
from ..sites import Sites
from ..terrain import Terrain
from .lattice import Lattice
from .network import width_km, without_strays

_MOST_NODES = 1_200_000
_NODES_PER_READ = 200_000
_SCALES = 4
# Valley floors lie about one standard deviation below the mean height, and cold air gathers this deep above them.
_COLD_POOL_KM = 0.2

# Each kind's words, and a spread below which its differences between stations mean nothing.
KINDS = {
    "relief": ("height above the surroundings", 0.01),
    "floor": ("height above the valley floor", 0.05),
    "ruggedness": ("ruggedness", 0.01),
    "slope": ("the direction that slopes face", 0.005),
    "sea": ("the share of sea", 0.02),
    "coast": ("the direction of the sea", 0.01),
}


@dataclass(frozen=True)
class TerrainVariable:
    """``level`` counts the scales from the finest. A direction is two variables that are equal: east and north."""

    kind: str
    level: int
    scale_km: float

    @property
    def key(self) -> str:
        return f"{self.kind} {self.level}"

    @property
    def words(self) -> str:
        return f"{KINDS[self.kind][0]} over {float(f'{self.scale_km:.2g}'):g} km"


class Relief:
    """The lattices follow from the DEM and the stations alone, so a value never depends on what else is asked for."""

    def __init__(self, terrain: Terrain, stations: Sites, feedback: Feedback = SILENT) -> None:
        self.variables: list[TerrainVariable] = []
        self._layers: list[tuple[Lattice, Array]] = []
        self.summit_m = -math.inf
        stations = without_strays(stations)
        self._box, step_km, scales_km = _layout(stations, terrain.grid.cell_km)
        lattice = self._box.spaced(step_km)
        planes = _moments(terrain, lattice, step_km, feedback.part(0.0, 0.5))
        if not planes[0].any():
            return
        self.summit_m = _highest_m(planes[1], lattice, stations)
        planes, smoothed_km = _filled(planes), 0.0
        for level, scale_km in enumerate(scales_km):
            feedback.progress(0.5 + 0.5 * level / _SCALES)
            planes, smoothed_km = lattice.smooth(planes, math.sqrt(scale_km**2 - smoothed_km**2)), scale_km
            if scale_km / 3 > step_km:
                coarser = lattice.spaced(scale_km / 3)
                planes, lattice = lattice.resample(planes, coarser), coarser
            found = _describe(planes, lattice, level, scale_km)
            self.variables += [TerrainVariable(kind, level, scale_km) for kind, _ in found]
            self._layers.append((lattice, np.stack([plane for _, plane in found], axis=-1, dtype=np.float32)))

    def at(self, sites: Sites, heights_km: Array) -> Array:
        """(variables, sites). They are defined off the DEM too, from the nearest ground that it has."""
        if not self._layers:
            return np.zeros((0, len(sites)))
        rows = np.vstack([lattice.read(nodes, sites).T for lattice, nodes in self._layers], dtype=float)
        for row, variable in zip(rows, self.variables):
            if variable.kind == "relief":
                row[:] = heights_km - row
            elif variable.kind == "floor":
                row[:] = np.tanh((heights_km - row) / _COLD_POOL_KM)
        return rows

    def nearness(self, sites: Sites) -> Array:
        """How far the variables can be trusted: 1 around the stations, 0 far beyond the lattices."""
        return self._box.nearness(sites)


def _layout(stations: Sites, cell_km: float) -> tuple[Lattice, float, Array]:
    """The box, its finest step, and the scales: from the DEM's cells up to a share of the network's width."""
    across_km = width_km(stations)
    widest_km = min(max(across_km / 15, 5.0, 6 * cell_km), max(180.0, 6 * cell_km))
    box = Lattice.around(stations, max(3 * widest_km, across_km / 8))
    step_km = max(cell_km, widest_km / 40, math.sqrt(math.prod(box.size_km) / _MOST_NODES))
    return box, step_km, np.geomspace(0.7 * step_km, widest_km, _SCALES)


def _moments(terrain: Terrain, lattice: Lattice, step_km: float, feedback: Feedback) -> Array:
    """Planes of 1, height, its square and, if there is any, sea; all 0 off the DEM."""
    shape = lattice.rows, lattice.columns
    height, sea = np.zeros(shape, dtype=np.float32), np.zeros(shape, dtype=np.float32)
    cells_per_row = lattice.columns * max(step_km / terrain.grid.cell_km / 4, 1) ** 2
    for rows in slices(lattice.rows, max(int(_NODES_PER_READ / cells_per_row), 4)):
        feedback.progress(rows.start / lattice.rows)
        height[rows] = terrain.height.at(lattice.lon_deg, lattice.lat_deg[rows], step_km) / 1000
        if terrain.may_have_sea:
            sea[rows] = terrain.sea.at(lattice.lon_deg, lattice.lat_deg[rows], step_km)
    known, height, sea = np.isfinite(height), np.nan_to_num(height), np.nan_to_num(sea)
    planes = [known, height, height**2]
    return np.stack([*planes, sea] if sea.any() else planes)


def _highest_m(heights_km: Array, lattice: Lattice, stations: Sites) -> float:
    """The highest ground in the box that holds the stations, or just outside it."""
    inner = Lattice.around(stations, min(lattice.size_km) / 20)
    among = (lattice.lon_deg - inner.west) % 360 <= inner.east - inner.west
    among = among & (lattice.lat_deg >= inner.south) & (lattice.lat_deg <= inner.north)
    return 1000 * float(heights_km.max(initial=-math.inf, where=among))


def _filled(planes: Array) -> Array:
    """The planes after the first, with voids and the land beyond the DEM like the nearest that is known."""
    if planes[0].all():
        return planes[1:]
    from scipy.ndimage import distance_transform_edt

    rows, columns = distance_transform_edt(planes[0] == 0, return_distances=False, return_indices=True)
    return planes[1:, rows, columns]


def _describe(planes: Array, lattice: Lattice, level: int, scale_km: float) -> list[tuple[str, Array]]:
    height, square, *sea = planes
    ruggedness = np.sqrt(np.maximum(square - height**2, 0) + 1e-4)
    found = [("relief", height), *(("slope", rise * scale_km) for rise in lattice.gradient(height))]
    if level < 3:
        found.append(("floor", height - ruggedness))
    if level in (0, 2):
        found.append(("ruggedness", ruggedness))
    if sea:
        found.append(("sea", sea[0]))
        if level in (1, 3):
            found += [("coast", rise * scale_km) for rise in lattice.gradient(sea[0])]
    return found
