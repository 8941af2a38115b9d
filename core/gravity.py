"""Inverse-distance and nearest-neighbour estimates on an effective distance (Lefèvre et al. 2002)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from .arrays import Array
from .distances.batch import Batch, cut_off, only
from .distances.effective import Distance
from .distances.network import Network
from .distances.weighted import WeightedMean, Weights
from .distances.zonal import BAND_DEG, ZonalMeans
from .errors import IsoclimeError
from .feedback import Feedback
from .sites import SAME_SPOT_KM, Estimate, Sites, Stations
from .variables import Variable
from .wording import counted

FALLBACKS = ("nodata", "zonal")
MOST_NEIGHBOURS = 1000


class Gravity(WeightedMean):
    """The mean of the nearest stations, weighted by 1 / D^``power``. ``distance`` is D5 when left out.

    Stations tied with the last neighbour count too, and those within a metre give their own mean. Only stations within
    ``radius_km`` along the ground count; where there is none, ``fallback`` "zonal" takes the latitude's mean.
    """

    def __init__(
        self,
        distance: Distance | None = None,
        neighbours: int = 6,
        power: float = 2.0,
        radius_km: float = 2000.0,
        fallback: str = "nodata",
        variables: Sequence[Variable] | None = None,
    ) -> None:
        if not 1 <= neighbours <= MOST_NEIGHBOURS:
            raise IsoclimeError(f"NEIGHBOURS is {neighbours:,}. Give a number from 1 to {MOST_NEIGHBOURS:,}.")
        if not 0 <= power < np.inf:
            raise IsoclimeError(f"POWER is {power:g}. Give 0 or more; 2 is usual.")
        if not radius_km > 0:
            raise IsoclimeError(f"RADIUS is {radius_km:g}. Give a distance above 0 km.")
        if fallback not in FALLBACKS:
            raise IsoclimeError(f"FALLBACK is '{fallback}'. Choose one of {', '.join(FALLBACKS)}.")
        super().__init__(distance or Distance("D5"), variables, neighbours, radius_km if radius_km < 1e9 else np.inf)
        self.neighbours, self.power, self.radius_km, self.fallback = neighbours, power, radius_km, fallback

    def describe(self) -> str:
        method = (
            "the value of the nearest station"
            if self.neighbours == 1
            else f"the mean of the nearest {counted(self.neighbours, 'station')}, weighted by the inverse of distance "
            f"to the power {self.power:g}"
        )
        text = f"Each estimate is {method}, under {self._distance_text()}."
        if self.radius_km < np.inf:
            text += f" Stations count within {self.radius_km:,g} km along the ground; where there is none, " + (
                f"the estimate is the mean of the stations in a band of {BAND_DEG:g}° of latitude."
                if self.fallback == "zonal"
                else "there is no estimate."
            )
        return text

    def _learn(self, feedback: Feedback) -> None:
        self.zonal_ = ZonalMeans(self.stations_) if self.fallback == "zonal" else None

    def _weigh(self, network: Network, batch: Batch) -> Iterator[Weights]:
        weights = self._weights(batch.squared)
        yield Weights(slice(None), np.arange(len(network.columns)), batch.stations, weights)
        if len(network.patterns) == 1:
            return
        # A column differs from the whole network only in the tiles that use a station which it lacks.
        used = weights.any(axis=2)
        for present, columns in network.patterns:
            has = present[batch.stations]
            tiles = np.flatnonzero((used & ~has).any(axis=1))
            if tiles.size:
                squared = only(batch.squared[tiles], has[tiles])
                yield Weights(tiles, columns, batch.stations[tiles], self._weights(squared))

    def _weights(self, squared: Array) -> Array:
        counts = squared <= cut_off(squared, self.neighbours)
        if self.power == 2:
            weights = np.reciprocal(squared)
        else:
            # Relative to the nearest, so that a high power cannot underflow every weight.
            weights = (np.minimum(squared.min(axis=1, keepdims=True), 1e300) / squared) ** (self.power / 2)
        weights *= counts
        if squared.min() <= SAME_SPOT_KM**2:
            on_spot = squared <= SAME_SPOT_KM**2
            tile, site = np.nonzero(on_spot.any(axis=1))
            weights[tile, :, site] = on_spot[tile, :, site]
        return weights

    def _complete(self, estimate: Estimate, sites: Sites, left_out: Stations | None) -> Estimate:
        if self.zonal_ is None:
            return estimate
        empty = np.isnan(estimate.value)
        if self.distances_[0].uses_height and sites.elevation_m is not None:
            empty &= np.isfinite(sites.elevation_m)[:, None]
        rows = np.flatnonzero(empty.any(axis=1))
        if rows.size:
            zonal = self.zonal_.at(sites.lat_deg[rows]) if left_out is None else self.zonal_.left_out(rows)
            for own, other in ((estimate.value, zonal.value), (estimate.error, zonal.error)):
                if own is not None and other is not None:
                    own[rows] = np.where(empty[rows], other, own[rows])
        return estimate
