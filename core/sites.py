"""Places to estimate at, the stations to estimate from, and the estimates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Array, as_floats
from .errors import IsoclimeError
from .sphere import unit_vectors
from .wording import counted, listed

SAME_SPOT_KM = 0.001
METRES_PER_FOOT = 0.3048


class Sites:
    """``m`` finite positions in degrees, from arrays that broadcast; a mesh is taken row by row.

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
        self.lon_deg, self.lat_deg, *heights = _columns(lon_deg=lon_deg, lat_deg=lat_deg, elevation_m=elevation_m)
        self.elevation_m = heights[0] if heights else None
        self.covariates = None if covariates is None else as_floats(covariates, "covariates")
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
        fields: Sequence[str] | str | None = None,
    ) -> Stations:
        """Stations numbered from 1, with ``values`` of shape (n,) or (n, k)."""
        sites, columns = Sites(lon_deg, lat_deg, elevation_m), np.atleast_1d(as_floats(values, "values"))
        if columns.ndim > 2 or len(columns) != len(sites):
            raise IsoclimeError(f"values has the shape {columns.shape}. Give a row for each of {len(sites)} stations.")
        columns = columns[:, None] if columns.ndim == 1 else columns
        ids = np.array([str(i + 1) for i in range(len(sites))], dtype=object)
        lost = ids[~(np.isfinite(sites.lon_deg) & (np.abs(sites.lat_deg) <= 90))]
        if lost.size:
            raise IsoclimeError(
                f"No place on the Earth for {counted(lost.size, 'station')}: number {listed(lost)}. "
                "Give longitude first and latitude second, in degrees, and leave out rows without them."
            )
        return cls(sites, columns, _field_names(fields, columns.shape[1]), ids)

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


def _columns(**given: Array | None) -> list[Array]:
    """Those that are not None, flat and of one length."""
    arrays = {name: as_floats(values, name) for name, values in given.items() if values is not None}
    columns = list(arrays.values())
    if all(column.ndim == 1 and column.shape == columns[0].shape for column in columns):
        return columns
    try:
        return [column.flatten() for column in np.broadcast_arrays(*columns)]
    except ValueError:
        shapes = listed(f"{name} {column.shape}" for name, column in arrays.items())
        raise IsoclimeError(f"The shapes differ: {shapes}. Give one number of each for every place.") from None


def _field_names(fields: Sequence[str] | str | None, count: int) -> tuple[str, ...]:
    if fields is None or len(fields) == 0:
        return ("value",) if count == 1 else tuple(f"value_{i + 1}" for i in range(count))
    names = (fields,) if isinstance(fields, str) else tuple(fields)
    if len(names) != count:
        raise IsoclimeError(f"fields has {counted(len(names), 'name')} for {counted(count, 'column')}. Give one each.")
    return names
