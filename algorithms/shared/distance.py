"""The parameters of an effective distance, and the way from them to a ``Distance``."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ...core.errors import IsoclimeError
from .given import Given
from .parameter import Parameter
from .settings import Choice, Flag, Number
from .stations import listed_stations, read_stations, read_terrain
from .surface import SurfaceAlgorithm

if TYPE_CHECKING:
    from ...core.distances.effective import Distance
    from ...core.sites import Stations
    from ...core.terrain import Terrain

_CHOICES = {
    "D1": "great circle",
    "D2": "with height difference",
    "D3": "with north-south penalty",
    "D4": "north-south penalty and roughness of the terrain between",
    "D5": "north-south penalty and height difference",
    "D6": "north-south penalty and highest barrier between",
}


def distance_choice(default: str) -> Parameter:
    text = (
        "How far a station counts as being (Lefèvre et al. 2002). D5 suits temperature, D2 often precipitation; "
        "compare tells which is best for your data. D4 and D6 need a DEM and take longer."
    )
    return Choice("DISTANCE", "Effective distance", text, _CHOICES, default)


def distance_constants() -> list[Parameter]:
    """All under Advanced."""
    return [
        Number(
            "HEIGHT_FACTOR",
            "Distance that height is worth (km per km)",
            "Left out: 500, or for D2 100, but 200 for precipitation and 300 for irradiation and sunshine.",
            minimum=0,
            maximum=100_000,
            advanced=True,
        ),
        Number(
            "NORTH_SOUTH_FACTOR",
            "North-south penalty (per degree)",
            "For D3 to D6: how much each degree of latitude between two places lengthens their distance.",
            0.3,
            minimum=0,
            maximum=100,
            advanced=True,
        ),
        Flag(
            "MIRROR",
            "Mirror the north-south penalty about the equator",
            "As published, the penalty is much weaker in the southern hemisphere. This makes both alike.",
            False,
            advanced=True,
        ),
        Number(
            "SEA_FACTOR",
            "Extra distance for crossing sea (km per km)",
            "Above 0, stations across the water count as farther. Needs a DEM. The paper tried 0 to 10 without gain.",
            0.0,
            minimum=0,
            maximum=1000,
            advanced=True,
        ),
        Flag(
            "SCALE_BY_LATITUDE",
            "Measure distance against the length of the parallel",
            "The paper's f_lat: divides distances by the cosine of the latitude. It never changes which are nearest.",
            False,
            advanced=True,
        ),
        Number(
            "PROFILE_STEP",
            "Step of terrain profiles (minutes of arc)",
            "For D4, D6 and the sea. 5 minutes, as in the paper, are 9.3 km. D4 depends on it.",
            5.0,
            minimum=0.01,
            maximum=600,
            advanced=True,
        ),
    ]


def check_distance(values: Mapping[str, Any]) -> None:
    if values["DEM"] is None and values["DISTANCE"] in ("D4", "D6"):
        raise IsoclimeError(
            f"DISTANCE={values['DISTANCE']} follows the terrain between two places. Give DEM, or choose D5."
        )
    if values["DEM"] is None and values["SEA_FACTOR"]:
        raise IsoclimeError("SEA_FACTOR needs a DEM to find the sea in. Give DEM, or set SEA_FACTOR to 0.")


def wants_height(given: Given) -> bool:
    """Whether the distance needs heights."""
    return bool(given["DISTANCE"] not in ("D1", "D3") and given["HEIGHT_FACTOR"] != 0)


def read_network(given: Given, terrain: Terrain | None, fields: Sequence[str]) -> Stations:
    """The stations; those without a height are kept when the distance needs none."""
    if wants_height(given):
        return read_stations(given, terrain, fields)
    return listed_stations(given, fields).without_height()


def read_distance(given: Given, terrain: Terrain | None) -> Distance:
    from ...core.distances.effective import Distance

    if terrain is None and (given["SEA_FACTOR"] or given["DISTANCE"] in ("D4", "D6")):
        # A map made without heights hands over no terrain, but profiles still read it.
        terrain = read_terrain(given)
    if given["SEA_FACTOR"] and terrain is not None and not terrain.may_have_sea:
        given.feedback.warn(f"SEA_FACTOR has no effect: the DEM '{terrain.name}' has no sea. See SEA under Advanced.")
    return Distance(
        given["DISTANCE"],
        terrain,
        height_factor=given["HEIGHT_FACTOR"],
        north_south=given["NORTH_SOUTH_FACTOR"],
        sea_factor=given["SEA_FACTOR"],
        latitude_scaling=given["SCALE_BY_LATITUDE"],
        mirror=given["MIRROR"],
        profile_step_arcmin=given["PROFILE_STEP"],
    )


class WeightedMeanAlgorithm(SurfaceAlgorithm):
    """A surface that weighs stations by an effective distance."""

    def check(self, values: Mapping[str, Any]) -> None:
        super().check(values)
        check_distance(values)

    def uses_height(self, given: Given) -> bool:
        return wants_height(given)
