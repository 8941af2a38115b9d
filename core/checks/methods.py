"""The methods that a comparison ranks, each with its defaults."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ..adjustments import Bounded, SolarRatio, ratio_variables
from ..climate.climatemap import ClimateMap
from ..distances.effective import Distance
from ..estimator import Estimator
from ..feedback import SILENT, Feedback
from ..gravity import Gravity
from ..kriging.kriging import Kriging
from ..planar_idw import PlanarIdw
from ..radiation import SolarScale
from ..shepard.method import Shepard
from ..sites import Stations
from ..terrain import Terrain
from ..variables import Variable
from .comparison import Method

BASELINE = "planar IDW"


def standard_methods(
    stations: Stations,
    variables: Sequence[Variable],
    terrain: Terrain | None,
    crs: str,
    feedback: Feedback = SILENT,
    scales: Sequence[SolarScale | None] = (),
) -> dict[str, Method]:
    """Those that the inputs allow. ``crs`` is the plane in which the baseline, QGIS's own IDW, works.

    With ``scales``, all but the baseline interpolate irradiation and sunshine as ratios, as their maps do.
    """
    seen = ratio_variables(variables, scales) if any(scales) else variables

    def method(effort: float, kind: Callable[..., Estimator], *settings: Any, **named: Any) -> Method:
        build = partial(kind, *settings, variables=seen, **named)
        return Method(
            lambda: Bounded(SolarRatio(build(), scales) if any(scales) else build(), variables, None, None), effort
        )

    has_heights = stations.sites.elevation_m is not None
    distances = ["D1", "D3"] if not has_heights else ["D1", "D2", "D3", "D5"] + (["D4", "D6"] if terrain else [])
    if len(distances) < 6:
        feedback.info("D4 and D6 need a DEM, and D2 and D5 need heights; those that lack them are not compared.")
    methods = {BASELINE: Method(partial(PlanarIdw, crs))}
    for name in sorted(distances):
        methods[f"nearest {name}"] = method(1, Gravity, Distance(name, terrain), 1)
        methods[f"gravity {name}"] = method(1, Gravity, Distance(name, terrain))
    for name in ("D1", "D5") if has_heights else ("D1",):
        methods[f"shepard {name}"] = method(2, Shepard, Distance(name))
    for name in ("simple", "ordinary", "universal", "regression"):
        methods[f"kriging {name}"] = method(8, Kriging, name)
    methods["climatemap"] = method(60, ClimateMap, terrain)
    return methods
