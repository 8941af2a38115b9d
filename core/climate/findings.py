"""What a fitted column says about the climate, in a climatologist's words."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..feedback import Feedback
from ..kriging.subsets import spread_sample
from ..scores import root_mean_square
from ..variables import PRECIPITATION, STANDARD_LAPSE_K_PER_KM, TEMPERATURE
from ..wording import counted, listed
from .column import Column
from .model import MATERN

FEW_STATIONS = 8
_SAMPLE = 120
_NEIGHBOURS = 10
_OF_THE_PLACE = ("position", "latitude", "plane", "polar", "side", "sea", "coast")
# As shares of the cross-validated error, and of the error of the plain mean.
_MATTERS, _LITTLE_BETTER = 0.25, 0.9
_AT_LIMIT_IN_PRIOR_SPREADS = 5.5


class Findings:
    """Figures are in the column's own units. They are read off the fitted map at a sample of the stations."""

    def __init__(self, column: Column) -> None:
        self._column, self.field = column, column.stations.fields[0]
        self._observed, self._left_out = column.stations.values[:, 0], column.left_out
        self._sample = spread_sample(column.stations.sites.xyz, _SAMPLE)

    @property
    def rmse(self) -> float:
        return root_mean_square(self._left_out.value - self._observed)

    @property
    def noise(self) -> float:
        column = self._column
        deviation = np.sqrt(column.model.noise_variance(column.rows, column.theta)) * column.scale.unit
        return float(np.median(deviation * 2 * np.sqrt(self._observed) if column.scale.is_amount else deviation))

    def range_km(self, field: str) -> float:
        """Where the correlation of one of the model's fields has fallen to 5 %, from west to east on like ground."""
        column = self._column
        per_spacing = np.exp(column.theta[column.model.names.index(f"{field} axis: position")])
        return float(MATERN.reach * column.predictors.spacing_km / per_spacing)

    @cached_property
    def change_per_km(self) -> Array | None:
        """The change with height: its tenth percentile by place, its mean, and its ninetieth percentile.

        Each sampled station is given the height and terrain of its neighbours in turn, but stays where it is, so that
        a gradient across the map or from the sea does not pass for one with height. Places count by their relief.
        """
        column, heights_km = self._column, self._column.setting.heights_km
        if heights_km is None or column.scale.is_level:
            return None
        xyz = column.stations.sites.xyz
        near = cKDTree(xyz).query(xyz[self._sample], min(_NEIGHBOURS, len(xyz)))[1].T
        rows = column.rows[:, near]
        for group, numbers in column.predictors.groups.items():
            if group.split()[0] in _OF_THE_PLACE:
                rows[numbers] = column.rows[numbers][:, None, self._sample]
        values, rise_km = self._values(rows, heights_km[near]), heights_km[near] - heights_km[near].mean(axis=0)
        weights, products = np.square(rise_km).sum(axis=0) + 1e-9, (rise_km * values).sum(axis=0)
        order = np.argsort(products / weights)
        low, high = np.interp([0.1, 0.9], np.cumsum(weights[order]) / weights.sum(), (products / weights)[order])
        return np.array([low, products.sum() / weights.sum(), high])

    @cached_property
    def effects(self) -> dict[str, float]:
        """How far each terrain variable or covariate that matters moves the map, against having its mean."""
        column, predictors = self._column, self._column.predictors
        rows = np.repeat(column.rows[:, None, self._sample], len(predictors.extras) + 1, axis=1)
        for number, key in enumerate(predictors.extras):
            rows[predictors.groups[key], number + 1] = 0
        heights_km = column.setting.heights_km
        values = self._values(rows, None if heights_km is None else heights_km[self._sample])
        sizes = zip(predictors.extras.values(), map(root_mean_square, values[1:] - values[0]))
        return {words: size for words, size in sorted(sizes, key=lambda pair: -pair[1]) if size > _MATTERS * self.rmse}

    def sentences(self) -> str:
        if self._column.scale.is_constant:
            return f"'{self.field}' is {self._observed[0]:g} at every station, so the map is that constant."
        parts = [
            self._height_words(),
            self._range_words(),
            f"a station's own noise is {self.noise:.2g}",
            self._effect_words(),
            f"the cross-validated error is {self.rmse:.3g}",
        ]
        return f"'{self.field}': {'; '.join(part for part in parts if part)}."

    def log(self, feedback: Feedback) -> None:
        feedback.info(self.sentences())
        for doubt in (self._few(), self._no_amount(), self._level(), self._flat(), self._wild(), self._at_limit()):
            if doubt:
                feedback.warn(f"'{self.field}' {doubt}")

    def _height_words(self) -> str:
        if self.change_per_km is None:
            return ""
        low, middle, high = self.change_per_km
        if self._column.variable.name == TEMPERATURE.name:
            return f"the lapse rate is {-middle:.1f} K/km ({-high:.1f} to {-low:.1f} by place)"
        return f"it changes by {_rounded(middle)} per km of height ({_rounded(low)} to {_rounded(high)} by place)"

    def _range_words(self) -> str:
        width_km = self._column.predictors.width_km
        local, regional = (
            "the whole network" if range_km > width_km else f"about {_rounded(range_km)} km"
            for range_km in sorted(self.range_km(field) for field in ("local", "regional"))
        )
        return f"patterns range over {local}" + ("" if local == regional else f", and broader ones over {regional}")

    def _effect_words(self) -> str:
        if not self.effects:
            return "no terrain variable or covariate matters much" if self._column.predictors.extras else ""
        strongest: dict[str, str] = {}
        for words, size in self.effects.items():
            strongest.setdefault(words.partition(" over ")[0], f"{words} (±{size:.2g})")
        return f"it also follows {listed(strongest.values(), 4)}"

    def _few(self) -> str:
        count = len(self._observed)
        if count >= FEW_STATIONS:
            return ""
        if count == 1:
            return "has only 1 station, so its error is unknown and is left blank."
        return f"has only {counted(count, 'station')}: the map and its error rest on what is usual for climate fields."

    def _no_amount(self) -> str:
        if self._column.variable.name != PRECIPITATION.name or self._observed.min() >= 0:
            return ""
        return "has negative values, so it is no amount of precipitation and is mapped without the square root."

    def _level(self) -> str:
        heights_m = self._column.stations.sites.elevation_m
        if not self._column.scale.assumes_lapse or heights_m is None:
            return ""
        return (
            f"has stations only from {heights_m.min():.0f} to {heights_m.max():.0f} m, which cannot tell a lapse rate. "
            f"The fit starts from the standard {STANDARD_LAPSE_K_PER_KM} K/km; set LAPSE_RATE if you know better."
        )

    def _flat(self) -> str:
        count = len(self._observed)
        of_mean = float(self._observed.std()) * count / max(count - 1, 1)
        if self._column.scale.is_constant or not self.rmse > _LITTLE_BETTER * of_mean:
            return ""
        return (
            f"shows no usable spatial structure: the map is little better than the stations' mean (error "
            f"{self.rmse:.3g} against {of_mean:.3g}). The stations may be too far apart, or some may be wrong."
        )

    def _wild(self) -> str:
        column = self._column
        wild = np.flatnonzero(column.distrust > column.variances)
        if not wild.size:
            return ""
        names = listed(column.stations.ids[wild[np.argsort(-column.distrust[wild] / column.variances[wild])]], 5)
        return f"gives less weight to {counted(wild.size, 'suspect station')} that the neighbours contradict: {names}."

    def _at_limit(self) -> str:
        model = self._column.model
        at_limit = np.abs(self._column.theta - model.centre) > _AT_LIMIT_IN_PRIOR_SPREADS * model.spread
        if not at_limit.any():
            return ""
        names = listed(np.array(model.names)[at_limit])
        return f"is unlike a climate field: the fit hit its limit for {names}. Check the residuals before you trust it."

    def _values(self, rows: Array, heights_km: Array | None) -> Array:
        """The map at the sample for several versions of its predictors, (rows, versions, sample)."""
        column = self._column
        xyz = np.tile(column.stations.sites.xyz[self._sample], (rows.shape[1], 1))
        wanted = column.model.places(xyz, rows.reshape(len(rows), -1), column.theta)
        return column.scale.median(column.solver.predict(wanted).mean.reshape(rows.shape[1:]), heights_km)


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):,g}"
