"""Directional isolation and slopes, which keep the true geometry whatever the distance."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Array
from ..distances.space import Plane, Sphere
from ..matmul import matmul
from ..sites import SAME_SPOT_KM

_SHARE_OF_RANGE = 0.1
_TINY, _TINY_SINGLE = 1e-100, 1e-30


class Geometry:
    """Directions between (3, t, p) sites and (3, t, c) stations.

    Offsets are taken in the plane that touches the sphere at the station, everywhere: the paper's differences of
    longitude times cos φ fail near a pole, and a switch between the two forms would leave a seam.
    """

    def __init__(self, space: Sphere | Plane, sites: Array, stations: Array) -> None:
        self._space = space
        self._site_axes, self._station_axes = space.axes(sites), space.axes(stations)
        origin = sites[:, :, :1]
        self._sites, self._stations = sites - origin, stations - origin

    def isolated(self, weights: Array) -> Array:
        """W of equation 7 from S, both (t, c, p). The sum of S[l] cos θ(k, l) is one dot product of directions."""
        east, north = self._towards_stations
        aligned: Array = east * _summed(weights, east)
        scratch = north * _summed(weights, north)
        aligned += scratch
        aligned -= weights
        # A hair more than the sum, so that a lone station divides its rounding error by something.
        aligned /= np.subtract(weights.sum(axis=1, keepdims=True) * (1 + 1e-12) + _TINY, weights, out=scratch)
        bracket = np.subtract(2, aligned, out=aligned)
        bracket *= weights
        bracket *= weights
        return bracket

    def increments(self, weights: Array, values: Array, ranges: Array) -> Array:
        """The sum of W Δz (equations 9 to 12) as (t, k, p), for (t, k, c) values and the range of each column."""
        east_km, north_km, distance_km = self._from_stations
        tiles, count, sites = weights.shape
        # The increments are a small part of an estimate, so single precision is enough for them.
        total = weights.sum(axis=1, keepdims=True)
        weights = np.multiply(
            weights, 1 / (total + _TINY), out=np.empty(weights.shape, np.float32), casting="same_kind"
        )
        # Rows that sum the weights, and the weighted slopes, over l ≠ k. Subtracting k would lose the small weights.
        sums = np.empty((tiles, 3, count, count), np.float32)
        sums[:, 0] = 1 - np.eye(count)
        found = np.empty((tiles, len(ranges), sites))
        for column, spread in enumerate(ranges):
            value = values[:, column] / (spread or 1.0)
            rise = value[:, None, None, :] - value[:, None, :, None]
            np.multiply(rise, self._between_stations, out=sums[:, 1:], casting="same_kind")
            summed = matmul(sums.reshape(tiles, -1, count), weights).reshape(tiles, 3, count, sites)
            share = np.divide(weights > 0, summed[:, 0] + _TINY_SINGLE)
            east, north = summed[:, 1] * share, summed[:, 2] * share
            change = east * east_km
            east *= east
            scratch = north * north
            east += scratch
            north *= north_km
            change += north
            reach_km = _SHARE_OF_RANGE / np.sqrt(east.max(axis=1, keepdims=True) + _TINY_SINGLE)
            change /= np.add(distance_km, reach_km, out=scratch)
            found[:, column] = (spread * total * reach_km * _summed(weights, change))[:, 0]
        return found

    @cached_property
    def _towards_stations(self) -> tuple[Array, Array]:
        stations = _rows(self._stations, 1.0)
        east, north = (matmul(stations, _columns(axis, -_dot(axis, self._sites))) for axis in self._site_axes)
        scale = _inverse_length(east, north)
        return np.multiply(east, scale, out=east), np.multiply(north, scale, out=north)

    @cached_property
    def _from_stations(self) -> list[Array]:
        return [offset_km.astype(np.float32) for offset_km in self._offsets(self._sites)]

    @cached_property
    def _between_stations(self) -> Array:
        """The offset of station l from station k over its squared length, as (t, 2, k, l); nothing for twins."""
        east_km, north_km, distance_km = self._offsets(self._stations)
        scale = (distance_km > SAME_SPOT_KM) / (distance_km**2 + _TINY)
        return np.stack([east_km * scale, north_km * scale], axis=1)

    def _offsets(self, points: Array) -> tuple[Array, Array, Array]:
        """How far east, north and in all these points lie from each station."""
        stations, columns = self._stations, _columns(points, 1.0)
        east, north = (matmul(_rows(axis, -_dot(axis, stations)), columns) for axis in self._station_axes)
        squared = matmul(_rows(-2 * stations, _dot(stations, stations)), columns)
        squared += _dot(points, points)[:, None, :]
        distance_km = np.sqrt(self._space.along_ground(np.abs(squared, out=squared)))
        scale = _inverse_length(east, north)
        scale *= distance_km
        return np.multiply(east, scale, out=east), np.multiply(north, scale, out=north), distance_km


def _inverse_length(east: Array, north: Array) -> Array:
    length: Array = east * east
    length += north * north
    length += _TINY
    return np.reciprocal(np.sqrt(length, out=length), out=length)


def _summed(weights: Array, values: Array) -> Array:
    return np.einsum("tcp,tcp->tp", weights, values)[:, None, :]


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("itp,itp->tp", a, b)


def _columns(vectors: Array, last: Array | float) -> Array:
    return np.stack([*vectors, np.broadcast_to(last, vectors.shape[1:])], axis=1)


def _rows(vectors: Array, last: Array | float) -> Array:
    return np.stack([*vectors, np.broadcast_to(last, vectors.shape[1:])], axis=2)
