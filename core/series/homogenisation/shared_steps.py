"""A step that all stations share changes no comparison, so nothing else would ever remove one that crept in."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...feedback import Feedback
from .network import Network

_REACH_MONTHS = 12


def give_back_shared_steps(network: Network, known: list[Array], feedback: Feedback) -> None:
    """Where most of a neighbourhood steps the same way at about one time, call that climate: fewer breaks explain it.

    Steps at ``known`` months are facts, and do not count.
    """
    months = np.arange(len(network.calendar))
    before, after = np.maximum(months - _REACH_MONTHS, 0), np.minimum(months + _REACH_MONTHS, months[-1])
    changes, voters = np.zeros(network.levels.shape), np.zeros(network.levels.shape, dtype=bool)
    for station in network.tested:
        feedback.check()
        steps = np.diff(network.levels[station], prepend=network.levels[station, 0])
        steps[known[station]] = 0
        level, seen = np.cumsum(steps), np.cumsum(network.comparable[station])
        changes[station] = level[after] - level[before]
        voters[station] = (seen > seen[before]) & (seen[after] > seen)
    changes *= voters
    for station in network.tested:
        feedback.check()
        group = np.append(network.references[station].index, station)
        count = voters[group].sum(axis=0)
        majority = np.maximum((changes[group] > 0).sum(axis=0), (changes[group] < 0).sum(axis=0))
        shared = np.flatnonzero((2 * majority > count) & (majority > 1))
        if len(shared):
            rate = np.zeros(len(months))
            rate[shared] = np.nanmedian(np.where(voters[group], changes[group], np.nan)[:, shared], axis=0)
            network.lower(station, np.cumsum(rate) / (2 * _REACH_MONTHS))
