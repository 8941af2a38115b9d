"""How far a station wanders from its reference by chance. Wandering must not be taken for breaks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array

_BLOCK = 18
_MEDIAN_OF_SQUARED_NORMAL = 0.455
# A station's own persistence counts as much as its references' when it rests on this many months.
_MONTHS_FOR_PERSISTENCE = 200


@dataclass(frozen=True)
class Noise:
    """``long_run`` is n times the variance of a mean of n months; ``persistence`` the correlation at a lag of one."""

    variance: float
    persistence: float
    long_run: float

    @property
    def quick(self) -> float:
        """Half the variance of the change from one month to the next, which breaks hardly touch."""
        return self.variance * (1 - self.persistence)


@dataclass(frozen=True)
class Scatter:
    """What one station's residuals show. ``blocks`` is the long-run variance that adjacent blocks of months imply."""

    count: int
    variance: float
    persistence: float
    blocks: float


def first_noise(differences: Array, floor: float) -> Noise:
    """Measured by medians, before any break is known."""
    variance = max(float(np.median(np.diff(differences) ** 2)) / 2 / _MEDIAN_OF_SQUARED_NORMAL, floor)
    blocks = float(np.median(_block_steps(differences, 9))) / _MEDIAN_OF_SQUARED_NORMAL
    return Noise(variance, 0.0, max(variance, 1.2 * blocks))


def measure_scatter(residuals: Array, break_count: int, floor: float, cycle_terms: int = 12) -> Scatter:
    count, total = len(residuals), float(residuals @ residuals)
    if total <= floor * count:
        return Scatter(count, floor, 0.0, floor)
    # Each fitted level takes some of the slow variation with it, which these corrections give back.
    phi = float(residuals[1:] @ residuals[:-1]) / total
    phi += (1 + 3 * max(phi, 0) + 2 * break_count * (1 + phi)) / count
    block = min(_BLOCK, count // 4)
    steps = _block_steps(residuals, block)
    blocks = float(np.minimum(steps, 9 * np.median(steps) / _MEDIAN_OF_SQUARED_NORMAL).mean())
    blocks /= max(1 - break_count * block / count, 0.5)
    return Scatter(
        count, total / max(count - cycle_terms - break_count, 1), float(np.clip(phi, -0.2, 0.95)), max(blocks, floor)
    )


def pooled_noise(own: Scatter, others: list[Scatter]) -> Noise:
    """Autoregressive noise, enlarged where the station and its references wander more than that over years."""
    group = [own, *others]
    counts = np.array([scatter.count for scatter in group])
    phis = np.array([scatter.persistence for scatter in group])
    usual = counts @ phis / counts.sum()
    # Where stations differ more than sampling explains, each keeps more of its own value.
    sampling = (1 - usual**2) / own.count
    real = max(counts @ (phis - usual) ** 2 / counts.sum() - sampling, (1 - usual**2) / _MONTHS_FOR_PERSISTENCE / 4)
    phi = max(usual + (own.persistence - usual) * real / (real + sampling), 0.0)
    excess = np.array([scatter.blocks / _expected_blocks(scatter) for scatter in group])
    own_share = own.count / (own.count + 100 * _BLOCK)
    factor = (
        own_share * excess[0] + (1 - own_share) * (counts @ np.minimum(excess, 3 * np.median(excess))) / counts.sum()
    )
    return Noise(own.variance, phi, own.variance * (1 + phi) / (1 - phi) * max(factor, 1.0))


def _block_steps(values: Array, block: int) -> Array:
    sums = np.concatenate([[0.0], np.cumsum(values)])
    return (sums[2 * block :] - 2 * sums[block:-block] + sums[: -2 * block]) ** 2 / (2 * block)


def _expected_blocks(scatter: Scatter) -> float:
    """The mean of ``_block_steps`` for first-order autoregressive noise."""
    phi, block = max(scatter.persistence, 0.0), min(_BLOCK, scatter.count // 4)
    edge = phi * (3 - 4 * phi**block + phi ** (2 * block)) / (block * (1 - phi) ** 2)
    return scatter.variance * ((1 + phi) / (1 - phi) - edge)
