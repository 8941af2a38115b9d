"""Longitude-latitude lattices around a network, on which fields are smoothed and from which they are read."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ..arrays import Array
from ..sites import Sites
from ..sphere import KM_PER_DEGREE, longitude_span, wrap_deg

_FADE = 0.25


@dataclass(frozen=True)
class Lattice:
    """``rows`` by ``columns`` nodes, with the first and last on the edges. One that spans 360° repeats a meridian."""

    west: float
    south: float
    east: float
    north: float
    columns: int = 2
    rows: int = 2

    @classmethod
    def around(cls, sites: Sites, margin_km: float) -> Lattice:
        """The corners of a box that holds everything within ``margin_km`` of the sites."""
        margin = margin_km / KM_PER_DEGREE
        south, north = sites.lat_deg.min() - margin, sites.lat_deg.max() + margin
        # What fades out around the box must reach neither a pole nor its own far side.
        fade = _FADE * (north - south)
        south, north = -90.0 if south - fade < -90 else south, 90.0 if north + fade > 90 else north
        west, east = longitude_span(sites.lon_deg)
        margin /= math.cos(math.radians(max(-south, north)))
        if (east - west + 2 * margin) * (1 + 2 * _FADE) >= 360:
            return cls(-180.0, south, 180.0, north)
        return cls(west - margin, south, east + margin, north)

    def spaced(self, step_km: float) -> Lattice:
        """The same box with nodes at most this far apart."""
        columns, rows = (fft.next_fast_len(max(math.ceil(side / step_km), 2) + 1, True) for side in self.size_km)
        return replace(self, columns=columns + self.wraps, rows=rows)

    @property
    def size_km(self) -> tuple[float, float]:
        """Width where the box is widest, and height."""
        widest = math.cos(math.radians(max(self.south, -self.north, 0.0)))
        return (self.east - self.west) * KM_PER_DEGREE * widest, (self.north - self.south) * KM_PER_DEGREE

    @property
    def wraps(self) -> bool:
        return self.east - self.west == 360

    @property
    def lon_deg(self) -> Array:
        return np.linspace(self.west, self.east, self.columns)[None, :]

    @property
    def lat_deg(self) -> Array:
        return np.linspace(self.south, self.north, self.rows)[:, None]

    def smooth(self, planes: Array, sigma_km: float) -> Array:
        """Gaussian means of (..., rows, columns). Rows come last, so that a pole gets one value."""
        across_km, down_km = self._steps_km()
        planes = _blur(planes.swapaxes(-1, -2), np.array(sigma_km / down_km), False).swapaxes(-1, -2)
        return _blur(planes, sigma_km / across_km, self.wraps)

    def gradient(self, plane: Array) -> tuple[Array, Array]:
        """Rise per km to the east and to the north. Both fade out at a pole, where they have no meaning."""
        across_km, down_km = self._steps_km()
        padded = np.hstack([plane[:, -2:-1], plane, plane[:, 1:2]]) if self.wraps else plane
        eastward = np.gradient(padded, axis=1)[:, slice(1, -1) if self.wraps else slice(None)]
        fade = np.minimum((90 - np.abs(self.lat_deg)) * KM_PER_DEGREE / (4 * down_km), 1.0)
        return eastward * (fade / across_km), np.gradient(plane, axis=0) * (fade / down_km)

    def resample(self, planes: Array, other: Lattice) -> Array:
        """(..., rows, columns) on another lattice of the same box."""
        for axis, old, new in ((-2, self.rows, other.rows), (-1, self.columns, other.columns)):
            before, share = _split(np.linspace(0, old - 1, new), old)
            share = share[:, None] if axis == -2 else share
            planes = planes.take(before, axis) * (1 - share) + planes.take(before + 1, axis) * share
        return planes

    def read(self, nodes: Array, sites: Sites) -> Array:
        """Bilinear values (sites, f) from (rows, columns, f); beyond the box, those of its edge."""
        across, down = self._shares(sites)
        left, across = _split(across * (self.columns - 1), self.columns)
        top, down = _split(down * (self.rows - 1), self.rows)
        flat, corner = nodes.reshape(self.rows * self.columns, -1), top * self.columns + left
        result = np.zeros((len(sites), flat.shape[1]), dtype=np.float32)
        for offset, row_weight in ((0, 1 - down), (self.columns, down)):
            for step, weight in ((0, 1 - across), (1, across)):
                values = flat.take(corner + (offset + step), axis=0)
                values *= (weight * row_weight)[:, None]
                result += values
        return result

    def nearness(self, sites: Sites) -> Array:
        """1 inside the box, fading to 0 at the share ``_FADE`` of its size beyond it."""
        beyond = np.maximum(*(np.abs(share - 0.5) for share in self._shares(sites))) - 0.5
        t = np.clip(1 - beyond / _FADE, 0, 1)
        return t * t * (3 - 2 * t)

    def _shares(self, sites: Sites) -> tuple[Array, Array]:
        lon = wrap_deg(sites.lon_deg, (self.west + self.east) / 2 - 180)
        return (lon - self.west) / (self.east - self.west), (sites.lat_deg - self.south) / (self.north - self.south)

    def _steps_km(self) -> tuple[Array, float]:
        across = (self.east - self.west) / (self.columns - 1) * np.maximum(np.cos(np.radians(self.lat_deg)), 1e-9)
        return across * KM_PER_DEGREE, (self.north - self.south) / (self.rows - 1) * KM_PER_DEGREE


def _split(position: Array, count: int) -> tuple[Array, Array]:
    position = np.clip(position, 0, count - 1)
    before = np.minimum(position.astype(np.intp), count - 2)
    return before, (position - before).astype(np.float32)


def _blur(planes: Array, sigma_steps: Array, wraps: bool) -> Array:
    """Along the last axis, each row with its own width: round the globe, or mirrored at the ends."""
    count = planes.shape[-1] - wraps
    frequency = np.arange(count // 2 + 1) / count if wraps else np.arange(count) / (2 * count)
    # The discrete Gaussian (Lindeberg 1990) does not ring when it is narrower than a step.
    width = sigma_steps.astype(np.float32) * np.sin(np.pi * frequency, dtype=np.float32)
    gain = np.exp(-np.minimum(2 * width**2, 30))
    if not wraps:
        return fft.idct(fft.dct(planes) * gain)
    result = fft.irfft(fft.rfft(planes[..., :-1]) * gain, count)
    return np.concatenate([result, result[..., :1]], axis=-1)
