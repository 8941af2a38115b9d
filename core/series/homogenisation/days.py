"""The day of a break that was found in monthly values."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..companions import mean_of
from .monthly import Months
from .network import Network

_WINDOW_DAYS = 120
_REACH_DAYS = 45


def day_of_break(network: Network, months: Months, station: int, month: int) -> int:
    """The place in the daily series: the posterior median, which stays near the month's start when days are noisy."""
    start, references = int(months.starts[month]), network.references[station]
    days = np.arange(max(start - _WINDOW_DAYS, 0), min(start + _WINDOW_DAYS, len(months.of_date)))
    rows, of_day = np.concatenate([[station], references.index]), months.of_date[days]
    anomalies = months.series.values[days[:, None], rows].T - network.cycles[rows][:, network.calendar[of_day]]
    anomalies -= network.levels[rows[:, None], of_day]
    present = np.isfinite(anomalies)
    local = replace(references, index=np.arange(1, len(rows)))
    reference, share = mean_of(local, np.where(present, anomalies, 0.0), present)
    usable = present[0] & (share > 0)
    near = usable & (np.abs(days - start) <= _REACH_DAYS)
    if near.sum() < 10:
        return start
    residual = np.where(usable, anomalies[0] - reference, 0.0)
    shift = network.levels[station, month] - network.levels[station, month - 1]
    # Moving the break past a day changes that day's residual by the shift. Errors persist: three days count as one.
    old = residual + shift * (days >= start)
    change = np.where(usable, old**2 - (old - shift) ** 2, 0.0)
    misfit = (np.cumsum(change) - change)[near] / (3 * residual[usable].var() + network.floor)
    chance = np.cumsum(np.exp((misfit.min() - misfit) / 2))
    return int(days[near][np.searchsorted(chance, chance[-1] / 2)])
