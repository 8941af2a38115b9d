"""Find a network's breaks: detection station by station, alternating with a joint fit of all levels."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...feedback import Feedback
from .joint import fit_levels
from .network import Comparison, Network
from .noise import Noise, first_noise, measure_scatter, pooled_noise
from .segments import evidence, find_breaks, running_sums

# Plain breaks go first, while the references still hold theirs; the noise is measured on what they leave.
_FIRST_PENALTIES = (40.0, 28.0, 22.0)
_LAST_ROUNDS = 4
_LEAST_PENALTY = 8.0
# In units of the deviation that four months in five stay within: some ten standard deviations.
_GROSS = 8.0


def search(network: Network, known: list[Array], detect: bool, feedback: Feedback) -> dict[int, Noise]:
    """Set the network's breaks and levels, and return the noise of each tested station.

    ``known`` months are tested with little evidence required; without ``detect`` they are the breaks, untested.
    """
    for station in network.tested:
        feedback.check()
        network.learn_seasons(station)
    noises = {int(s): first_noise(_standardised(network, s), network.floor) for s in network.tested}
    rounds = len(_FIRST_PENALTIES) + (_LAST_ROUNDS if detect else 0)
    for number in range(rounds):
        part = feedback.part(number / rounds, (number + 1) / rounds)
        early = number < len(_FIRST_PENALTIES)
        penalty = _FIRST_PENALTIES[number] if early else _penalty(network)
        for done, station in enumerate(_plainest_first(network, noises, part)):
            part.progress(0.7 * done / len(noises))
            _segment(network, station, noises[station], known[station], penalty if detect else None)
        fit_levels(network, long_run_variances(network, noises), part)
        if early:
            noises = _measure_noises(network, part)
    return noises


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


def long_run_variances(network: Network, noises: dict[int, Noise]) -> Array:
    variances = np.ones(len(network.values))
    variances[list(noises)] = [noise.long_run for noise in noises.values()]
    return variances


def _penalty(network: Network) -> float:
    """About twice the log odds against a break in any one month, from how often this network has shown them."""
    count = sum(len(breaks) for breaks in network.breaks)
    return max(2 * float(np.log(network.comparable[network.tested].sum() / (count + 0.2))) - 1, _LEAST_PENALTY)


def _plainest_first(network: Network, noises: dict[int, Noise], feedback: Feedback) -> list[int]:
    """A break shows in every station that uses its owner as a reference, but most in the owner, who must go first."""

    def unexplained(station: int) -> float:
        feedback.check()
        comparison = network.compare(station)
        sums = running_sums(network.residuals(station, comparison), comparison.weights / noises[station].long_run)
        count = len(comparison.months)
        cuts = np.arange(1, count)
        return float(evidence(*sums, np.maximum(cuts - 120, 0), cuts, np.minimum(cuts + 120, count)).max())

    return sorted(noises, key=unexplained, reverse=True)


def _segment(network: Network, station: int, noise: Noise, known: Array, penalty: float | None) -> None:
    comparison = network.compare(station)
    months, weights = comparison.months, comparison.weights
    values = _without_outliers(comparison, noise)
    cuts = np.unique(np.searchsorted(months, known))
    cuts = cuts[(cuts > 0) & (cuts < len(months))]
    if penalty is not None:
        earlier = np.searchsorted(months, network.breaks[station])
        cuts = find_breaks(values - values.mean(), weights, noise, penalty, cuts, earlier)
    starts = np.concatenate([[0], cuts])
    levels = np.add.reduceat(values * weights, starts) / np.add.reduceat(weights, starts)
    network.set_levels(station, months[cuts], levels)


def _without_outliers(comparison: Comparison, noise: Noise) -> Array:
    """For detection only: a few wild months are errors of their own, not a pair of breaks."""
    from scipy.ndimage import median_filter

    middle = median_filter(comparison.values, 7, mode="mirror")
    limit = 3.5 * np.sqrt(noise.variance / comparison.weights)
    return np.where(np.abs(comparison.values - middle) > limit, middle, comparison.values)


def _standardised(network: Network, station: int) -> Array:
    comparison = network.compare(station)
    residuals = network.residuals(station, comparison) * np.sqrt(comparison.weights)
    middle = np.median(residuals)
    limit = 4 * np.quantile(np.abs(residuals - middle), 0.8)
    residuals = np.clip(residuals, middle - limit, middle + limit)
    return residuals - residuals.mean()


def _measure_noises(network: Network, feedback: Feedback) -> dict[int, Noise]:
    scatters = {}
    for station in network.tested.tolist():
        feedback.check()
        network.learn_seasons(station)
        scatters[station] = measure_scatter(
            _standardised(network, station), len(network.breaks[station]), network.floor
        )
    return {
        station: pooled_noise(own, [scatters[i] for i in network.references[station].index.tolist() if i in scatters])
        for station, own in scatters.items()
    }
