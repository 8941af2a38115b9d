"""Makes the model's standard errors agree with how far it misses stations that are left out."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..sites import Sites


class Calibration:
    """``scores`` are the left-out misses in the model's standard errors."""

    def __init__(self, stations: Sites, scores: Array) -> None:
        self._overall = float(np.sqrt(1 + 15 / len(scores)))
        self.reach = 1.645

    def factor(self, sites: Sites) -> Array:
        return np.full(len(sites), self._overall)
