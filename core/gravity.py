"""Inverse-distance and nearest-neighbour estimates on an effective distance (Lefèvre et al. 2002)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .arrays import Array
from .distances.batch import Batch, Ranking
from .distances.effective import Distance
from .distances.network import Network
from .distances.weighted import Tables, WeightedMean, weighted_means
from .distances.zonal import BAND_DEG, ZonalMeans
from .errors import IsoclimeError, require_choice
from .feedback import Feedback
from .sites import SAME_SPOT_KM, Estimate, Sites, Stations
from .variables import Variable
from .wording import counted

FALLBACKS = ("nodata", "zonal")
MOST_NEIGHBOURS = 1000

# A power of two, so that a station gives its own value to the last digit.
_OVERWHELMING = 2.0**300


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
        require_choice("FALLBACK", fallback, FALLBACKS)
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

    def _means(self, network: Network, batch: Batch, tables: Tables, feedback: Feedback) -> Array:
        """Admit one more station after another, until each column has its neighbours among those admitted."""
        squared, weights = self._weighed(batch.squared)
        ranking, rows = Ranking(squared), tables.of(batch.stations)
        km = np.sqrt(squared) if tables.layers > 1 else None
        admitted = squared <= ranking.cut_off(self.neighbours)
        means = weighted_means(rows, weights * admitted, km)
        if len(network.patterns) == 1:
            return means
        tiles, count = np.arange(len(squared)), self.neighbours
        present = rows[:, 0].astype(np.float32)
        while count < squared.shape[1]:
            feedback.check()
            short = present[tiles] @ admitted.astype(np.float32) < self.neighbours
            unfinished = short.any(axis=(1, 2))
            if not unfinished.any():
                break
            tiles, short, count = tiles[unfinished], short[unfinished], count + 1
            admitted = squared[tiles] <= ranking.cut_off(count, tiles)
            wider = weighted_means(rows[tiles], weights[tiles] * admitted, None if km is None else km[tiles])
            means[tiles] = np.where(short[:, None], wider, means[tiles])
        return means

    def _weighed(self, squared: Array) -> tuple[Array, Array]:
        """The distances, with all the stations on a site's spot tied, and every station's weight."""
        if squared.min() > SAME_SPOT_KM**2:
            return squared, self._inverse_power(squared)
        on_spot = squared <= SAME_SPOT_KM**2
        weights = self._inverse_power(np.where(on_spot, np.inf, squared))
        weights[on_spot] = _OVERWHELMING
        return np.maximum(squared, SAME_SPOT_KM**2), weights

    def _inverse_power(self, squared: Array) -> Array:
        if self.power == 2:
            return np.reciprocal(squared)
        # Relative to the nearest, so that a high power cannot overflow or leave no weight at all.
        return (np.minimum(squared.min(axis=1, keepdims=True), 1e300) / squared) ** (self.power / 2) + 1e-300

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
