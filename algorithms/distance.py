"""Effective distances between places and stations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .shared.algorithm import Algorithm, Declaration, Results
from .shared.distance import check_distance, distance_choice, distance_constants, read_distance, read_network
from .shared.given import Given
from .shared.outputs import LayerOutput, RasterOutput
from .shared.settings import Integer
from .shared.stations import dem_input, layout_parameters, read_terrain, sea_choice, station_input, variable_choice
from .shared.where import check_grid, grid_parameters, read_grid, read_mask, read_targets, target_parameters

if TYPE_CHECKING:
    from ..core.distances.effective import Distance
    from ..core.sites import Stations
    from ..core.tables.table import Features


class DistanceAlgorithm(Algorithm):
    ID = "distance"
    TITLE = "Effective distance to stations"
    GROUP = "Checks"
    HELP = (
        "Measures how far places are from stations when height, latitude and barriers count too (Lefèvre et al. "
        "2002): as a map of the distance to the nearest station, and as a table of pairs.\n\n"
        "Choose it to find the gaps in a network, or the station that best stands for a site."
    )
    TAGS = ("distance matrix", "nearest station", "network", "gaps", "coverage", "great circle")

    def declare(self) -> Sequence[Declaration]:
        return [
            station_input(),
            dem_input(),
            distance_choice("D5"),
            *target_parameters(advanced=False),
            Integer(
                "NEIGHBOURS",
                "List only the nearest so many stations",
                "Left out, the table has every station for every target.",
                minimum=1,
            ),
            *grid_parameters(),
            *distance_constants(),
            variable_choice(),
            *layout_parameters(),
            sea_choice(),
            RasterOutput("OUTPUT", "Distance to the nearest station", "In km.", main=True, style="error"),
            LayerOutput(
                "OUTPUT_TABLE",
                "Distances",
                "With the columns target, station and distance_km. Without TARGETS, the stations are the targets.",
                "none",
            ),
        ]

    def check(self, values: Mapping[str, Any]) -> None:
        check_grid(values)
        check_distance(values)

    def compute(self, given: Given) -> Results:
        from ..core.variables import OTHER, VARIABLES

        terrain = read_terrain(given)
        stations = read_network(given, terrain, [])
        distance = read_distance(given, terrain).for_variable(VARIABLES.get(given["VARIABLE"], OTHER))
        distance = distance.for_sites(stations.sites, feedback=given.feedback)
        given.feedback.info(f"Measuring {distance.describe()}.")
        if not given.has("OUTPUT", "OUTPUT_TABLE"):
            given.feedback.warn("Neither OUTPUT nor OUTPUT_TABLE was asked for, so nothing is measured.")
        results = {"OUTPUT_TABLE": _table(given, distance, stations)} if given.has("OUTPUT_TABLE") else {}
        if path := given.path("OUTPUT"):
            _write_map(given, distance, stations, path)
        given.titles.update(OUTPUT=f"{distance.name} to the nearest station (km)")
        return results


def _table(given: Given, distance: Distance, stations: Stations) -> Features:
    from ..core.distances.measuring import distance_table
    from ..core.ground import Ground

    sites, ids = stations.sites, stations.ids
    if given.has("TARGETS"):
        targets = read_targets(given, Ground(distance.terrain))
        sites, ids = targets.sites, targets.ids[targets.located]
    return distance_table(distance, sites, ids, stations, given["NEIGHBOURS"], given.feedback.part(0, 0.4))


def _write_map(given: Given, distance: Distance, stations: Stations, path: str) -> None:
    from ..core.distances.measuring import NearestDistance
    from ..core.gridding import Surface
    from ..core.ground import Ground
    from ..core.rasters.writing import RasterWriter

    if distance.uses_height and distance.terrain is None:
        given.feedback.warn("Without a DEM, the map is made without height.")
        distance = distance.without_height()
    grid, ground = read_grid(given, stations.sites, distance.terrain), Ground(distance.terrain)
    nearest = NearestDistance(distance).fit(stations)
    surface = Surface(nearest, ["distance_km"], ground if distance.uses_height else ground.without_terrain())
    with RasterWriter(path, grid, surface.fields, {**given.provenance(), "ISOCLIME_METHOD": nearest.describe()}) as out:
        for block in surface.blocks(grid, mask=read_mask(given), feedback=given.feedback.part(0.4, 1)):
            out.write(block.window, block.masked(block.value))
