import numpy as np
import pytest

from isoclime.core.checks.folds import assign_folds
from isoclime.core.sites import Stations
from support.maps import scatter


@pytest.mark.parametrize("in_blocks", [False, True])
def test_folds_are_even_keep_twins_together_and_ignore_row_order(in_blocks):
    lon, lat = scatter(100)
    stations = Stations.from_arrays(lon, lat, lon).take(np.r_[0:100, 0])
    folds = assign_folds(stations, 5, in_blocks)
    assert (np.bincount(folds[:100]).tolist(), folds[100]) == ([20] * 5, folds[0])
    assert (assign_folds(stations.take(slice(None, None, -1)), 5, in_blocks) == folds[::-1]).all()
    spread = np.mean([lon[folds[:100] == fold].var() + lat[folds[:100] == fold].var() for fold in range(5)])
    assert (spread < 0.3) == in_blocks
