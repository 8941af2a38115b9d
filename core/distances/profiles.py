"""The terms of D4, D6 and the sea, from profiles along the great circle.

A profile has the fewest equal steps that are no longer than PROFILE_STEP. Its ends are the heights of the site and of
the station, and the DEM gives the points between. Where the DEM has none, the profile stays level.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..blocks import slices
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..rasters.sampling import Sampler
from ..sphere import EARTH_RADIUS_KM
from .effective import HEIGHT, POINT, Distance, north_south_factor
from .held_dem import held_dem

_PAIRS_AT_ONCE = 32_768
_SAMPLES_AT_ONCE = 65_536
_FEWEST_STEPS = 4

# The rows of a float32 array of routes. The great circle is START cos(angle) + HEADING sin(angle).
_START, _HEADING, _STRIDE, _STEPS = slice(0, 3), slice(3, 6), 6, 7
# What is known of the heights so far: the end, the allowance, and for D4 the last height and the sum of squares,
# for D6 the lowest and the highest.
_END, _ALLOWED, _FIRST, _SECOND = 8, 9, 10, 11


class Profiles:
    """Follows many profiles at once, a few steps at a time, and gives up on those that have grown too long."""

    def __init__(self, distance: Distance) -> None:
        if distance.terrain is None:
            raise IsoclimeError("Profiles need a DEM. Give DEM.")
        self._distance, self._terrain = distance, distance.terrain
        self._step_deg = distance.profile_step_arcmin / 60
        centre = math.radians(held_dem(self._terrain.height, self._terrain.grid, self._step_deg).centre_deg)
        cos, sin = math.cos(centre), math.sin(centre)
        self._turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) / EARTH_RADIUS_KM

    def squared(self, a: Array, b: Array, limit_km2: Array | None = None, feedback: Feedback = SILENT) -> Array:
        """D² without f_lat between (6, pairs) places; it may be infinite where it exceeds the limit."""
        found = np.empty(a.shape[1])
        for some in slices(len(found), _PAIRS_AT_ONCE):
            limit = np.inf if limit_km2 is None else limit_km2[some]
            found[some] = self._squared(a[:, some], b[:, some], limit, feedback)
        return found

    def _squared(self, a: Array, b: Array, limit_km2: Array | float, feedback: Feedback) -> Array:
        distance = self._distance
        routes, ground_km = self._routes(a[POINT], b[POINT])
        factor = np.square(north_south_factor(a, b))
        total = np.square(ground_km) + 1e-12
        if distance.follows_relief:
            routes[_END], routes[_FIRST] = b[HEIGHT], a[HEIGHT]
            routes[_ALLOWED] = np.minimum((limit_km2 / factor - total) * (1 + 1e-5), 1e30) + 1e-3
            total += self._relief_term(routes.copy() if distance.sea_factor else routes, feedback)
        else:
            total += np.square(a[HEIGHT] - b[HEIGHT])
        if distance.sea_factor and self._terrain.may_have_sea:
            left = np.flatnonzero(np.isfinite(total) & (total * factor <= limit_km2))
            step_km = distance.sea_factor * ground_km[left] / routes[_STEPS, left]
            allowed = np.sqrt(np.maximum((limit_km2 / factor)[left] - total[left], 0)) / step_km.clip(1e-9)
            total[left] += np.square(step_km * self._sea_steps(routes[:, left], allowed * (1 + 1e-5), feedback))
        return total * factor

    def _routes(self, a: Array, b: Array) -> tuple[Array, Array]:
        start, chord = self._turn @ a, self._turn @ (b - a)
        half_squared = np.einsum("ip,ip->p", chord, chord) / 2
        heading = chord + half_squared * start
        sine = np.sqrt(np.einsum("ip,ip->p", heading, heading))
        angle = np.arctan2(sine, 1 - half_squared)
        lost = np.flatnonzero(sine < 1e-12)
        if lost.size:
            # Every great circle joins two antipodes; take the one to the north.
            heading[:, lost], sine[lost] = self._distance.space.axes(start[:, lost] * EARTH_RADIUS_KM)[1], 1.0
        routes = np.empty((_SECOND + 1, len(angle)), dtype=np.float32)
        routes[_START], routes[_HEADING] = start, heading / sine
        routes[_STEPS] = np.maximum(np.ceil(angle / math.radians(self._step_deg) - 1e-6), 1)
        routes[_STRIDE] = angle / routes[_STEPS]
        return routes, angle * EARTH_RADIUS_KM

    def _relief_term(self, routes: Array, feedback: Feedback) -> Array:
        """(f h)² for each route, infinite where it exceeds the allowance."""
        advance = _sum_steps if self._distance.name == "D4" else _widen_range
        found, pairs = np.full(routes.shape[1], np.inf), np.arange(routes.shape[1])
        found[np.isnan(routes[_FIRST] + routes[_END])] = np.nan
        if advance is _sum_steps:
            routes[_SECOND] = 0
        else:
            routes[_FIRST], routes[_SECOND] = np.sort(routes[[_FIRST, _END]], axis=0)
        done = 0
        while pairs.size:
            feedback.check()
            steps = _next_steps(done, routes, 1.0)
            heights = self._sample(self._terrain.height, routes, steps, feedback)
            heights *= np.float32(self._distance.km_per_m)
            done += len(steps)
            least = advance(routes, heights, steps < routes[_STEPS], done)
            possible, ended = least <= routes[_ALLOWED], routes[_STEPS] <= done + 1
            finished = np.flatnonzero(possible & ended)
            found[pairs[finished]] = least[finished]
            going = np.flatnonzero(possible & ~ended)
            routes, pairs = routes.take(going, axis=1), pairs[going]
        return found

    def _sea_steps(self, routes: Array, allowed: Array, feedback: Feedback) -> Array:
        """How many steps of each route lie over sea, judged at their middles; infinite once more than allowed."""
        total = np.zeros(routes.shape[1])
        pairs, done = np.arange(len(total)), 0
        while pairs.size:
            feedback.check()
            steps = _next_steps(done, routes, 0.5)
            sea = self._sample(self._terrain.sea, routes, steps, feedback)
            total[pairs] += np.fmax(sea * (steps < routes[_STEPS]), 0).sum(axis=0, dtype=float)
            done += len(steps)
            going = np.flatnonzero((routes[_STEPS] > done) & (total[pairs] <= allowed[pairs]))
            routes, pairs = routes.take(going, axis=1), pairs[going]
        return np.where(total > allowed, np.inf, total)

    def _sample(self, sampler: Sampler, routes: Array, steps: Array, feedback: Feedback) -> Array:
        """Values at (s, 1) steps along each route, as (s, routes); past its end, the end's."""
        angle = np.minimum(steps, routes[_STEPS])
        angle *= routes[_STRIDE]
        cos, sin = np.cos(angle), np.sin(angle, out=angle)
        x, y, z = (start * cos for start in routes[_START])
        for coordinate, heading in zip((x, y, z), routes[_HEADING]):
            coordinate += np.multiply(heading, sin, out=cos)
        east = np.arctan2(y, x)
        x *= x
        x += np.square(y, out=y)
        lat = np.arctan2(z, np.sqrt(x, out=x), out=z)
        return held_dem(sampler, self._terrain.grid, self._step_deg).at(sampler, east, lat, feedback)


def _next_steps(done: int, routes: Array, first: float) -> Array:
    count = min(max(_FEWEST_STEPS, _SAMPLES_AT_ONCE // routes.shape[1]), int(routes[_STEPS].max()) - done)
    return np.arange(done + first, done + first + count, dtype=np.float32)[:, None]


def _sum_steps(routes: Array, heights: Array, inner: Array, done: int) -> Array:
    """Add these heights to D4's sum, and return the least that it can come to: the sum itself at the end."""
    heights = np.vstack([routes[_FIRST], heights])
    known = inner & ~np.isnan(heights[1:])
    if len(known) <= 2 * _FEWEST_STEPS:
        for step in np.flatnonzero(~known.all(axis=1)):
            heights[step + 1] = np.where(known[step], heights[step + 1], heights[step])
    else:
        last_known = np.maximum.accumulate(known * np.arange(1, len(heights))[:, None], axis=0)
        heights[1:] = np.take_along_axis(heights, last_known, axis=0)
    routes[_FIRST] = heights[-1]
    rises = np.square(heights[1:] - heights[:-1])
    # One by one, so that the rounding does not depend on how many steps are taken at a time.
    for rise in rises:
        routes[_SECOND] += rise
    return routes[_SECOND] + np.square(routes[_END] - routes[_FIRST]) / np.maximum(routes[_STEPS] - done, 1)


def _widen_range(routes: Array, heights: Array, inner: Array, done: int) -> Array:
    """Add these heights to D6's range, and return its square."""
    heights = np.where(inner & ~np.isnan(heights), heights, routes[_END])
    np.minimum(routes[_FIRST], heights.min(axis=0), out=routes[_FIRST])
    np.maximum(routes[_SECOND], heights.max(axis=0), out=routes[_SECOND])
    return np.square(routes[_SECOND] - routes[_FIRST])
