"""Months so wrong that they would spoil every level and reference that they enter."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...feedback import Feedback
from .network import Network

# In units of the deviation that four months in five stay within: some ten standard deviations.
_GROSS = 8.0


def gross_errors(network: Network, feedback: Feedback) -> Array:
    """The months in which a station lies absurdly far from its references, and further than any of them does."""
    from scipy.ndimage import median_filter

    oddness = np.zeros(network.values.shape, dtype=np.float32)
    for station in network.tested:
        feedback.check()
        comparison = network.compare(station)
        values, calendar = comparison.values, network.calendar[comparison.months]
        values = np.abs(values - median_filter(values, 7, mode="mirror"))
        usual = np.quantile(values, 0.8) + np.sqrt(network.floor)
        # A wild month drags the mean of its calendar month along, and with it that month of every other year.
        worst = np.zeros(12)
        np.maximum.at(worst, calendar, values)
        oddness[station, comparison.months] = np.where(values > 0.5 * worst[calendar], values / usual, 0)
    wild = oddness > _GROSS
    for station in np.flatnonzero(wild.any(axis=1)):
        wild[station] &= oddness[station] >= oddness[network.references[station].index].max(axis=0)
    return wild
