"""Less weight for stations that their neighbours contradict."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array

# In standard errors of the estimate from the other stations.
_WILD_BEYOND = 4.0
# In the spread of all values. Such a value starts out distrusted, or it would make every other station look wild.
_GROSS_BEYOND = 6.0
_NEIGHBOURS = 24


class Distrust:
    """``variance`` is a further noise for each station, which brings its miss down to a plausible size.

    The further a value is off, the less it pulls. ``values`` are centred, and in units of their spread.
    """

    def __init__(self, xyz: Array, values: Array) -> None:
        self._xyz, self._tree = xyz, cKDTree(xyz)
        self.variance = np.where(np.abs(values) > _GROSS_BEYOND, values**2, 0.0)

    def revise(self, misses: Array, variances: Array) -> bool:
        """Take each station's left-out miss and its variance without distrust. Returns whether much has changed."""
        wanted = np.nan_to_num(np.maximum((misses / _WILD_BEYOND) ** 2 - variances, 0))
        # A wild station makes its neighbours miss too, though by less: only the worst of them is doubted anew.
        scores = np.nan_to_num(misses**2 / (variances + self.variance))
        new = np.flatnonzero((wanted > 0) & (self.variance == 0))
        if new.size:
            near = self._tree.query(self._xyz[new], np.arange(min(_NEIGHBOURS, len(scores))) + 1)[1]
            wanted[new[scores[new] < scores[near].max(axis=1)]] = 0
        changed = bool((np.abs(wanted - self.variance) > 0.5 * (variances + np.minimum(wanted, self.variance))).any())
        self.variance = wanted
        return changed
