"""From the latest forecast at the stations to a surface."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..adjustments import FixedLapse
from ..climate.climatemap import ClimateMap
from ..distances.effective import Distance
from ..errors import IsoclimeError
from ..estimator import Estimator
from ..feedback import SILENT, Feedback
from ..gravity import Gravity
from ..gridding import Surface
from ..ground import Ground
from ..heights import complete_heights
from ..scores import root_mean_square
from ..sites import Stations
from ..tables.matching import at_several_places, pair_ids
from ..terrain import Terrain
from ..variables import STANDARD_LAPSE_K_PER_KM, TEMPERATURE
from ..wording import counted, listed
from .forecasts import MEAN_ONLY, Forecasts

_FEWEST_FOR_A_TREND = 8


def latest_at_stations(forecasts: Forecasts, network: Stations, feedback: Feedback = SILENT) -> Stations:
    """The stations of ``network`` that have a forecast from the last issue day, with a column for each date."""
    issued, estimate, ids = forecasts.issued[-1], forecasts.estimate[:, -1], forecasts.model.ids
    places, moved = pair_ids(ids, network.ids, network.names, feedback), at_several_places(ids, network)
    located = np.isin(np.arange(len(ids)), list(places)) & ~moved
    # A bare mean lacks the day's anomaly, and would leave a dent among its neighbours.
    current = np.isfinite(estimate).all(axis=1) & (forecasts.basis[:, -1, 0] != MEAN_ONLY)
    if not located.any():
        raise IsoclimeError(
            f"INPUT has other stations ({listed(network.ids)}) than MODEL ({listed(ids)}), or has each at several "
            "positions. Check ID_FIELD."
        )
    if not (located & current).any():
        raise IsoclimeError(f"No station of INPUT has a temperature in the five days up to {issued}. Give another END.")
    for lacking, reason in (
        (~located & ~moved, "not in INPUT"),
        (moved, "at several positions in INPUT"),
        (located & ~current, "without recent temperatures"),
    ):
        if lacking.any():
            feedback.warn(f"Left out of the map, as {reason}: {listed(ids[lacking])}.")
    used = np.flatnonzero(located & current)
    feedback.info(f"Mapping the forecast issued on {issued} from {counted(len(used), 'station')}, a band for each day.")
    if forecasts.model.has_regions:
        feedback.warn("The map rests on the representatives alone. A model fitted without REGIONS maps better.")
    dates = tuple(str(issued + 1 + ahead) for ahead in range(estimate.shape[1]))
    return replace(network.take(np.array([places[number] for number in used])), values=estimate[used], fields=dates)


def forecast_surface(stations: Stations, terrain: Terrain | None, feedback: Feedback = SILENT) -> Surface:
    """The automatic climate map of the forecasts. It logs what interpolation adds to the error."""
    if terrain is None:
        feedback.warn("Without a DEM, the map is made without height.")
        stations = stations.without_height()
    else:
        stations = complete_heights(stations, terrain, feedback)
    estimator = _estimator(stations, terrain, feedback).fit(stations, feedback.part(0, 0.9))
    misses = estimator.leave_one_out(feedback.part(0.9, 1)).value - stations.values
    if np.isfinite(misses).any():
        feedback.info(
            f"Between stations the map adds an error of about {root_mean_square(misses):.1f} (leave-one-out "
            "RMSE) to that of the forecast itself."
        )
    return Surface(estimator, stations.fields, Ground(terrain))


def _estimator(stations: Stations, terrain: Terrain | None, feedback: Feedback) -> Estimator:
    variables = [TEMPERATURE] * len(stations.fields)
    if len(np.unique(stations.spots())) >= _FEWEST_FOR_A_TREND:
        return ClimateMap(terrain, variables)
    few = f"Under {_FEWEST_FOR_A_TREND} stations are too few to fit a trend: the map weights them by inverse distance"
    gravity = Gravity(Distance("D1"), variables=variables)
    if terrain is None:
        feedback.warn(f"{few}.")
        return gravity
    feedback.warn(f"{few}, and cools by {STANDARD_LAPSE_K_PER_KM} °C per km of height.")
    return FixedLapse(gravity, STANDARD_LAPSE_K_PER_KM, True)
