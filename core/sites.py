"""Places to estimate at, the stations to estimate from, and the estimates."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Array
from .sphere import unit_vectors

SAME_SPOT_KM = 0.001
METRES_PER_FOOT = 0.3048


class Sites:
    """``m`` finite positions in degrees.

    ``elevation_m`` is None when heights play no part; otherwise NaN marks an unknown height. ``covariates`` is (m, c).
    ``shape`` is (rows, columns) when the sites are a whole block of raster cells in row order: a hint for speed that
    never changes a result.
    """

    def __init__(
        self,
        lon_deg: Array,
        lat_deg: Array,
        elevation_m: Array | None = None,
        covariates: Array | None = None,
        shape: tuple[int, int] | None = None,
        xyz: Array | None = None,
    ) -> None:
        self.lon_deg = np.atleast_1d(np.asarray(lon_deg, dtype=float))
        self.lat_deg = np.atleast_1d(np.asarray(lat_deg, dtype=float))
        self.elevation_m = None if elevation_m is None else np.atleast_1d(np.asarray(elevation_m, dtype=float))
        self.covariates = None if covariates is None else np.asarray(covariates, dtype=float)
        self.shape = shape
        self._xyz = xyz

    def __len__(self) -> int:
        return len(self.lon_deg)

    @property
    def xyz(self) -> Array:
        """Unit vectors, (m, 3)."""
        if self._xyz is None:
            self._xyz = unit_vectors(self.lon_deg, self.lat_deg)
        return self._xyz

    @property
    def heights_m(self) -> Array:
        """``elevation_m``, all NaN where that is None."""
        return np.full(len(self), np.nan) if self.elevation_m is None else self.elevation_m

    def take(self, index: Array | slice) -> Sites:
        """The sites at these positions, or where this mask is true."""
        elevation_m, covariates, xyz = (
            None if column is None else column[index] for column in (self.elevation_m, self.covariates, self._xyz)
        )
        return Sites(self.lon_deg[index], self.lat_deg[index], elevation_m, covariates, xyz=xyz)

    def without_height(self) -> Sites:
        return Sites(self.lon_deg, self.lat_deg, None, self.covariates, self.shape, self._xyz)


@dataclass(frozen=True)
class Stations:
    """``n`` stations with ``k`` value columns.

    ``values`` is (n, k), NaN where a station lacks a column; ``k`` is 0 for a bare network. ``ids`` and ``names`` are
    object arrays of text. Heights and covariates, when given, are finite. Two stations may share a spot.
    """

    sites: Sites
    values: Array
    fields: tuple[str, ...]
    ids: Array
    names: Array | None = None
    covariate_names: tuple[str, ...] = ()

    @classmethod
    def from_arrays(
        cls,
        lon_deg: Array,
        lat_deg: Array,
        values: Array,
        elevation_m: Array | None = None,
        fields: tuple[str, ...] | None = None,
    ) -> Stations:
        """Stations numbered from 1, with ``values`` of shape (n,) or (n, k)."""
        columns = np.asarray(values, dtype=float)
        columns = columns[:, None] if columns.ndim == 1 else columns
        count = columns.shape[1]
        fields = fields or (("value",) if count == 1 else tuple(f"value_{i + 1}" for i in range(count)))
        ids = np.array([str(i + 1) for i in range(len(columns))], dtype=object)
        return cls(Sites(lon_deg, lat_deg, elevation_m), columns, fields, ids)

    def __len__(self) -> int:
        return len(self.sites)

    def take(self, index: Array | slice) -> Stations:
        """The stations at these positions, or where this mask is true."""
        names = None if self.names is None else self.names[index]
        return replace(self, sites=self.sites.take(index), values=self.values[index], ids=self.ids[index], names=names)

    def without_height(self) -> Stations:
        return replace(self, sites=self.sites.without_height())

    def column(self, number: int) -> Stations:
        """The stations that have a value in one column, with that column alone."""
        single = replace(self, values=self.values[:, [number]], fields=(self.fields[number],))
        return single.take(np.isfinite(self.values[:, number]))

    def spots(self) -> Array:
        """A label from 0 for each station, shared by twins: stations within a metre of each other."""
        from .twins import label_spots

        return label_spots(self.sites.xyz, SAME_SPOT_KM)


@dataclass(frozen=True)
class Estimate:
    """Arrays of shape (sites, columns), NaN where there is no estimate.

    ``error`` is one standard deviation of a new measurement there; ``lower`` and ``upper`` bound its 90 % interval.
    """

    value: Array
    error: Array | None = None
    lower: Array | None = None
    upper: Array | None = None
