import numpy as np
import pytest

from isoclime.core.distances.sorting import by_rank


@pytest.mark.parametrize("tiles", [1, 60])
def test_runs_of_every_length_come_out_as_numpy_sorts_them(tiles):
    random = np.random.default_rng(0)
    for length in range(1, 70):
        squared = random.choice([1e-12, np.inf, *random.lognormal(5, 4, length)], (tiles, length, 64))
        assert np.array_equal(np.stack(by_rank(squared), axis=1), np.sort(squared.astype(np.float32), axis=1))


def test_every_pattern_of_two_values_is_sorted():
    """By the zero-one principle, a network that sorts all of these sorts anything."""
    for length in range(9, 17):
        patterns = 1.0 + (np.arange(2**length) >> np.arange(length)[:, None] & 1)
        assert np.array_equal(np.concatenate(by_rank(patterns[None])), np.sort(patterns, axis=0))
