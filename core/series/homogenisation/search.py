"""Find a network's breaks: detection station by station, alternating with a joint fit of all levels."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...feedback import Feedback
from .joint import fit_levels
from .network import Comparison, Network
from .noise import Noise, first_noise, measure_scatter, pooled_noise
from .segments import evidence, find_breaks, running_sums
from .shared_steps import give_back_shared_steps

# Plain breaks go first, while the references still hold theirs.
_FIRST_PENALTIES = (24.0, 16.0, 12.0)
_LAST_ROUNDS = 3
_MOST_STEPS = 5
# The strength of the pull of small shifts towards 0 between rounds; see ``fit_levels``.
_THRIFT = 3.0
_LEAST_PENALTY = 8.0


def search(network: Network, known: list[Array], detect: bool, feedback: Feedback) -> dict[int, Noise]:
    """Set the network's breaks and levels, and return the noise of each tested station.

    ``known`` months are tested with little evidence required; without ``detect`` they are the breaks, untested.
    """
    for station in network.tested:
        feedback.check()
        network.learn_seasons(station)
    noises = {int(s): first_noise(_standardised(network, s), network.floor) for s in network.tested}
    if not detect:
        return _fit_known(network, noises, known, feedback)
    _remove_plainest(network, _unmasked(network, noises), known, feedback.part(0, 0.2))
    rounds = len(_FIRST_PENALTIES) + _LAST_ROUNDS
    for number in range(rounds):
        part = feedback.part(0.2, 1).share(number, rounds)
        early = number < len(_FIRST_PENALTIES)
        penalty = _FIRST_PENALTIES[number] if early else _penalty(network)
        assumed = _unmasked(network, noises) if early else noises
        if number < rounds - 1:
            give_back_shared_steps(network, known, part)
        for done, (_, station) in enumerate(_plainest_first(network, assumed, part)):
            part.progress(0.7 * done / len(noises))
            _segment(network, station, assumed[station], known[station], penalty)
        fit_levels(network, long_run_variances(network, noises), part)
        if number < rounds - 2:
            noises = _measure_noises(network, part)
            fit_levels(network, long_run_variances(network, noises), part, _THRIFT)
    return noises


def _fit_known(network: Network, noises: dict[int, Noise], known: list[Array], feedback: Feedback) -> dict[int, Noise]:
    for station, noise in noises.items():
        feedback.check()
        _segment(network, station, noise, known[station], None)
    for _ in range(3):
        fit_levels(network, long_run_variances(network, noises), feedback)
        noises = _measure_noises(network, feedback)
    return noises


def _remove_plainest(network: Network, noises: dict[int, Noise], known: list[Array], feedback: Feedback) -> None:
    """A break also shows, far less, in the stations that use its owner as a reference: lower the bar slowly."""
    ranked = _plainest_first(network, noises, feedback)
    ratio = ranked[0][0] / _FIRST_PENALTIES[0]
    steps = min(int(np.log(max(ratio, 1)) / np.log(2)), _MOST_STEPS)
    for step in range(steps):
        penalty = _FIRST_PENALTIES[0] * ratio ** (1 - (step + 1) / (steps + 1))
        for unexplained, station in _plainest_first(network, noises, feedback) if step else ranked:
            feedback.progress(step / steps)
            if unexplained > penalty / 2:
                _segment(network, station, noises[station], known[station][:0], penalty)
                # The break had bent the cycle too, unless it fell at the turn of a year.
                network.learn_seasons(station)


def long_run_variances(network: Network, noises: dict[int, Noise]) -> Array:
    variances = np.ones(len(network.values))
    variances[list(noises)] = [noise.long_run for noise in noises.values()]
    return variances


def _penalty(network: Network) -> float:
    """About twice the log odds against a break in any one month, from how often this network has shown them."""
    # The first few may be chance, and must not lower the bar for themselves.
    count = max(sum(len(breaks) for breaks in network.breaks) - 3, 0)
    return max(2 * float(np.log(network.comparable[network.tested].sum() / (count + 0.1))) - 1, _LEAST_PENALTY)


def _unmasked(network: Network, noises: dict[int, Noise]) -> dict[int, Noise]:
    """A large break passes for slow noise, and so hides itself. At first no station may be slower than its peers."""
    slowness = np.full(len(network.values), np.nan)
    slowness[list(noises)] = [noise.long_run / noise.quick for noise in noises.values()]
    limits = {s: np.nanmedian(slowness[np.append(network.references[s].index, s)]) for s in noises}
    return {s: replace(noise, long_run=min(noise.long_run, limits[s] * noise.quick)) for s, noise in noises.items()}


def _plainest_first(network: Network, noises: dict[int, Noise], feedback: Feedback) -> list[tuple[float, int]]:
    """Each station after the evidence for a further break in it, the strongest first."""

    def unexplained(station: int) -> float:
        feedback.check()
        comparison = network.compare(station)
        sums = running_sums(network.residuals(station, comparison), comparison.weights / noises[station].long_run)
        count = len(comparison.months)
        cuts = np.arange(1, count)
        return float(evidence(*sums, np.maximum(cuts - 120, 0), cuts, np.minimum(cuts + 120, count)).max())

    return sorted(((unexplained(station), station) for station in noises), reverse=True)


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
    scatters, cycle_terms = {}, len(np.unique(network.calendar))
    for station in network.tested.tolist():
        feedback.check()
        network.learn_seasons(station)
        scatters[station] = measure_scatter(
            _standardised(network, station), len(network.breaks[station]), network.floor, cycle_terms
        )
    return {
        station: pooled_noise(own, [scatters[i] for i in network.references[station].index.tolist() if i in scatters])
        for station, own in scatters.items()
    }
