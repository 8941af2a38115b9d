"""Multiplicative breaks: sought in logarithms that can stand dry months, and sized so that totals come out right."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...feedback import Feedback
from .joint import fit_levels
from .network import Network, monthly_means

_ROUNDS = 3


def softened_log(values: Array, calendar: Array) -> tuple[Array, Array]:
    """log(value + a part of the usual amount), and for each station how much of a change in log(value) that shows."""
    usual = monthly_means(values, calendar)
    cushion = (0.3 * usual + 0.1 * usual.mean(axis=1, keepdims=True))[:, calendar]
    cushion[cushion <= 0] = 1.0
    response = np.nansum(values / (values + cushion), axis=1) / np.maximum(np.isfinite(values).sum(axis=1), 1)
    return np.log(values + cushion), np.maximum(response, 0.1)


def log_factors(network: Network, values: Array, long_run: Array, feedback: Feedback) -> Array:
    """Each month's level in log(value), 0 in the last segment: adjust, and refit, until the references see no step."""
    levels = (network.levels - network.levels[:, -1:]) / softened_log(values, network.calendar)[1][:, None]
    for _ in range(_ROUNDS):
        logs, response = softened_log(values * np.exp(-levels), network.calendar)
        network.levels[:] = 0
        for station in range(len(values)):
            network.set_values(station, logs[station])
        for station in network.tested:
            feedback.check()
            network.learn_seasons(station)
        fit_levels(network, long_run, feedback)
        levels += (network.levels - network.levels[:, -1:]) / response[:, None]
    return levels
