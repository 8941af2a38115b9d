"""How much of the globe a projection can sensibly show."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..projection import projection
from ..sphere import EARTH_RADIUS_KM, arc_km, unit_vectors, wrap_deg

# A map that runs to infinity must be ended somewhere: a cylinder where web maps end, at 85.05° in Mercator's, and any
# other beyond the size of every finite map of the world.
_CYLINDER_KM = np.pi * 6378.137
_OTHER_KM = 8 * EARTH_RADIUS_KM
# A point that comes back from the map further off than this shares its place with another.
_FOLDED_KM = 100.0
_STEP_DEG = 1.5


class Reach:
    """Get one from ``reach``, which caches them."""

    def __init__(self, crs: str) -> None:
        self._projection = projection(crs)

    def points(self, lon_deg: Array, lat_deg: Array) -> Array:
        """(n, 2) coordinates, whether they are within reach or not."""
        return np.column_stack(self._projection.from_lonlat(wrap_deg(lon_deg), lat_deg))

    def shown_km(self, lon_deg: Array, lat_deg: Array, may_fold: bool) -> Array:
        """Positions on the map in km, NaN beyond its reach."""
        km = self.points(lon_deg, lat_deg) * self._projection.km_per_unit
        shown = np.isfinite(km).all(axis=1)
        if not self._projection.is_geographic:
            east, north = (km - self.origin * self._projection.km_per_unit).T
            shown &= np.abs(north) <= _CYLINDER_KM if self._projection.width else np.hypot(east, north) <= _OTHER_KM
        if may_fold and self._soundness is not None:
            from scipy.ndimage import map_coordinates

            nodes = np.array([lat_deg[shown] + 90, wrap_deg(lon_deg[shown]) + 180]) / _STEP_DEG + 0.5
            shown[shown] = map_coordinates(self._soundness, nodes, order=1) > 0.95
        km[~shown] = np.nan
        return km

    def may_fold(self, lon_deg: Array, lat_deg: Array) -> bool:
        """False when all these points come back from the map, which spares a regional map the survey of the globe."""
        known = np.isfinite(lon_deg + lat_deg)
        return self._projection.width is None and not (self._miss_km(lon_deg[known], lat_deg[known]) < _FOLDED_KM).all()

    @cached_property
    def origin(self) -> Array:
        """The middle of the map, in its own units. Some zones put it 60,000 km east."""
        if self._projection.is_geographic:
            return np.zeros(2)
        crs = self._projection.crs
        parameters = getattr((crs.source_crs if crs.is_bound else crs).coordinate_operation, "params", ())
        metres = {p.name.lower(): p.value * p.unit_conversion_factor for p in parameters if p.unit_category == "linear"}
        # The names are such as "False easting" and "Northing at projection centre".
        origin_m = [next((v for name, v in metres.items() if axis in name), 0.0) for axis in ("easting", "northing")]
        return np.array(origin_m) / (1000 * self._projection.km_per_unit)

    @cached_property
    def _soundness(self) -> Array | None:
        """On a lon/lat grid with one more node all round: 1 deep inside the true map, 0 where it is folded over.

        Series made for one zone give finite nonsense far from it. None for a map with no such fold: an inverse that
        merely fails here and there, or is missing, is no reason to leave anything out.
        """
        miss_km = self._miss_km(*_globe(_STEP_DEG)).reshape(round(180 / _STEP_DEG), -1)
        if not (miss_km > _FOLDED_KM).any():
            return None
        from scipy.ndimage import gaussian_filter, label

        # Two turns, so that an area across 180° counts as one.
        areas, _ = label(np.tile(miss_km < _FOLDED_KM, 2))
        largest = areas == np.bincount(areas.ravel(), areas.ravel() > 0).argmax()
        sound = np.logical_or(*np.hsplit(largest, 2)).astype(float)
        smooth = gaussian_filter(sound, 1.0, mode=("nearest", "wrap"))
        return np.pad(np.pad(smooth, ((0, 0), (1, 1)), "wrap"), ((1, 1), (0, 0)), "edge")

    def _miss_km(self, lon_deg: Array, lat_deg: Array) -> Array:
        try:
            back = self._projection.to_lonlat(*self.points(lon_deg, lat_deg).T)
        except IsoclimeError:
            return np.full(len(lon_deg), np.nan)
        return arc_km(unit_vectors(*back), unit_vectors(lon_deg, lat_deg))


@lru_cache(maxsize=32)
def reach(crs: str) -> Reach:
    return Reach(crs)


def _globe(step_deg: float) -> tuple[Array, Array]:
    lon, lat = np.meshgrid(np.arange(step_deg / 2 - 180, 180, step_deg), np.arange(step_deg / 2 - 90, 90, step_deg))
    return lon.ravel(), lat.ravel()
