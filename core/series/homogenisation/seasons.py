"""Breaks that are larger in one season than in another, as when a screen is changed."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...feedback import Feedback
from .network import Network
from .noise import Noise

_LEAST_Z = 3.0


def seasonal_swings(network: Network, noises: dict[int, Noise], terms: Array, feedback: Feedback) -> dict[int, Array]:
    """For stations with breaks, each break's coefficients on the two ``terms``: the annual sine and cosine by month.

    They are shrunk by as much as the whole network shows such swings to be noise; when it shows none, there are none.
    """
    systems = {}
    for station, noise in noises.items():
        feedback.check()
        if len(network.breaks[station]):
            systems[station] = _normal_equations(network, station, noise, terms)
    strength = _strength(list(systems.values()))
    if not strength:
        return {}
    return {
        station: np.linalg.solve(gram + np.diag(1 / (strength * scale)), moment).reshape(-1, 2)
        for station, (gram, moment, scale) in systems.items()
    }


def _normal_equations(network: Network, station: int, noise: Noise, terms: Array) -> tuple[Array, Array, Array]:
    """With the station's own cycle taken out; and the size, up to a factor, expected of each squared coefficient."""
    comparison, breaks = network.compare(station), network.breaks[station]
    phi = noise.persistence
    # The noise's power at one cycle a year.
    power = noise.variance * (1 - phi**2) / (1 - 2 * phi * np.cos(np.pi / 6) + phi**2)
    root = np.sqrt(comparison.weights / power)[:, None]
    cycle = terms[comparison.months] * root
    design = ((comparison.months[:, None] >= breaks)[:, :, None] * cycle[:, None, :]).reshape(len(cycle), -1)
    design -= cycle @ np.linalg.lstsq(cycle, design, rcond=None)[0]
    shifts = network.levels[station, breaks] - network.levels[station, breaks - 1]
    moment = design.T @ (network.residuals(station, comparison) * root[:, 0])
    return design.T @ design, moment, np.repeat(shifts**2 + noise.variance, 2)


def _strength(systems: list[tuple[Array, Array, Array]]) -> float:
    """That factor, by the method of moments; 0 unless it stands out from chance."""
    excess = expected = 0.0
    count = 0
    for gram, moment, scale in systems:
        inverse = np.linalg.pinv(gram, rcond=1e-8, hermitian=True)
        excess += float(moment @ inverse @ moment) - len(moment)
        expected += float(gram.diagonal() @ scale)
        count += len(moment)
    return excess / expected if count and excess > _LEAST_Z * np.sqrt(2 * count) + 0.3 * count else 0.0
