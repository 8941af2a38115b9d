"""Step 2: weather types from the principal components of a synoptic station's variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..blocks import slices
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..models import stored
from ..models.store import load_model, save_model
from ..tables.table import Features
from ..wording import counted, listed
from .clustering import MOST_ITEMS, cluster
from .days import in_period
from .recipe import Recipe
from .season import WHOLE_YEAR, name_months
from .synoptic import SynopticDays

KEPT_VARIANCE = 0.9
DAYS_PER_TYPE = 5

_KIND = "weathertypes"
_RIDGE = 1e-6


@dataclass(frozen=True)
class TypeModel:
    """Types as centres in the space of the leading principal components, numbered from 1, the commonest.

    ``mean``, ``scale`` and ``correlation`` describe the recipe's variables. ``axes`` is (variables, components) and
    ``centres`` is (types, components).
    """

    station: str
    months: tuple[int, ...]
    linkage: str
    recipe: Recipe
    mean: Array
    scale: Array
    correlation: Array
    axes: Array
    centres: Array

    @property
    def linkage_name(self) -> str:
        return "Ward's linkage" if self.linkage == "ward" else f"{self.linkage} linkage"

    def scores(self, variables: Array, feedback: Feedback = SILENT) -> Array:
        """Principal components of days; a missing variable takes the value that the day's others lead one to expect."""
        standard = (variables - self.mean) / self.scale
        partial = np.flatnonzero(np.isnan(standard).any(axis=1))
        ridged = self.correlation + _RIDGE * np.eye(len(self.mean))
        for rows in (partial[part] for part in slices(len(partial), 500)):
            feedback.check()
            known = np.isfinite(standard[rows])
            among_known = np.where(known[:, :, None] & known[:, None, :], ridged, np.eye(len(self.mean)))
            factors = np.linalg.solve(among_known, np.nan_to_num(standard[rows])[:, :, None])[:, :, 0]
            standard[rows] = np.where(known, standard[rows], factors @ ridged)
        return standard @ self.axes

    def nearest(self, variables: Array, feedback: Feedback = SILENT) -> Array:
        scores = self.scores(variables, feedback)
        return np.asarray(np.argmin((self.centres**2).sum(axis=1) - 2 * scores @ self.centres.T, axis=1) + 1)

    def save(self, path: str | Path) -> None:
        save_model(path, _KIND, 1, asdict(self))

    @staticmethod
    def load(path: str | Path) -> TypeModel:
        return load_model(path, _KIND, {1: _read_version_1})


@dataclass(frozen=True)
class Assignment:
    """The days that got a type, and their ``variables`` (days, names)."""

    dates: Array
    types: Array
    variables: Array

    def table(self) -> Features:
        return Features({"date": self.dates, "type": self.types})


def learn_types(
    days: SynopticDays,
    recipe: Recipe,
    count: int = 13,
    linkage: str = "ward",
    months: Sequence[int] = WHOLE_YEAR,
    start: date | None = None,
    end: date | None = None,
    feedback: Feedback = SILENT,
) -> TypeModel:
    """Cluster the days of the period that have every variable."""
    variables = recipe.variables(days)[in_period(days.dates, months, start, end)]
    complete = _complete_days(variables, recipe.names, days.station, count, months)
    mean, scale = complete.mean(axis=0), _scales(complete, recipe, feedback)
    standard = (complete - mean) / scale
    correlation = standard.T @ standard / len(standard)
    axes = _leading_axes(correlation)
    scores = standard @ axes
    if len(scores) > MOST_ITEMS:
        feedback.info(f"Clustering {MOST_ITEMS:,} of the {len(scores):,} days, evenly spread over the period.")
        scores = scores[np.linspace(0, len(scores) - 1, MOST_ITEMS).astype(int)]
    distinct = len(np.unique(scores.round(9), axis=0))
    if distinct < count:
        raise IsoclimeError(f"TYPE_COUNT is {count}, but FIELDS take only {distinct} different values. Add variables.")
    feedback.progress(0.2)
    groups = cluster(scores, count, linkage)[0]
    feedback.progress(0.9)
    centres = np.array([scores[groups == group].mean(axis=0) for group in range(count)])
    model = TypeModel(days.station, tuple(months), linkage, recipe, mean, scale, correlation, axes, centres)
    sizes = np.bincount(model.nearest(complete) - 1, minlength=count)
    _describe(model, sizes, np.bincount(groups).max() / len(groups), feedback)
    return replace(model, centres=centres[np.argsort(-sizes, kind="stable")])


def assign_types(
    model: TypeModel, days: SynopticDays, months: Sequence[int] | None = None, feedback: Feedback = SILENT
) -> Assignment:
    """Give the nearest type to every day of the months that has any variable."""
    months = months or model.months
    foreign = [month for month in months if month not in model.months]
    if foreign:
        feedback.warn(f"The types were learned for {name_months(model.months)}, not for {name_months(foreign)}.")
    variables = model.recipe.variables(days, feedback)
    lacking = np.isnan(variables).sum(axis=1)
    in_season, has_any = in_period(days.dates, months), lacking < variables.shape[1]
    keep = in_season & has_any
    if not keep.any():
        raise IsoclimeError(
            f"Station {days.station} has no value of {listed(model.recipe.fields)} in {name_months(months)}. "
            "Give days of that season, or other MONTHS."
        )
    span = np.flatnonzero(keep)[[0, -1]]
    empty = days.dates[span[0] : span[1]][(in_season & ~has_any)[span[0] : span[1]]]
    if len(empty):
        feedback.warn(f"{counted(len(empty), 'day')} without any variable got no type: {listed(empty, 4)}.")
    if lacking[keep].any():
        feedback.info(
            f"{counted(int((lacking[keep] > 0).sum()), 'day')} with some variable missing got a type from the others."
        )
    _warn_of_other_units(model, variables[keep], feedback)
    feedback.info(f"Gave a type to {counted(int(keep.sum()), 'day')}, {days.dates[span[0]]} to {days.dates[span[1]]}.")
    return Assignment(days.dates[keep], model.nearest(variables[keep], feedback), variables[keep])


def _complete_days(variables: Array, names: list[str], station: str, count: int, months: Sequence[int]) -> Array:
    present = np.isfinite(variables)
    complete = variables[present.all(axis=1)]
    if len(complete) >= DAYS_PER_TYPE * count:
        return complete
    sizes = present.sum(axis=0)
    remedy = "Give a longer series, more MONTHS, a later END or a smaller TYPE_COUNT."
    if sizes.max() >= DAYS_PER_TYPE * count:
        remedy = f"Leave {names[int(sizes.argmin())]} out of FIELDS: it has {counted(int(sizes.min()), 'day')}."
    raise IsoclimeError(
        f"Too few days: station {station} has {counted(len(complete), 'day')} with every variable in "
        f"{name_months(months)} of the period, and {count} types need {DAYS_PER_TYPE * count}. {remedy}"
    )


def _scales(complete: Array, recipe: Recipe, feedback: Feedback) -> Array:
    scale = complete.std(axis=0)
    if recipe.direction:
        # One scale for both components keeps the types independent of which way the axes point.
        scale[-2:] = np.sqrt((scale[-2:] ** 2).mean())
    constant = scale <= 1e-9 * np.abs(complete).max(axis=0)
    if constant.all():
        raise IsoclimeError(f"FIELDS ({listed(recipe.fields)}) never vary, so they tell no types apart. Name others.")
    if constant.any():
        feedback.warn(f"Never varying, and so without effect on the types: {listed(np.array(recipe.names)[constant])}.")
    return np.where(constant, 1.0, scale)


def _leading_axes(correlation: Array) -> Array:
    variances, axes = np.linalg.eigh(correlation)
    kept = np.searchsorted(variances[::-1].cumsum() / variances.sum(), KEPT_VARIANCE) + 1
    axes = axes[:, ::-1][:, :kept]
    # An eigenvector's sign differs between builds of LAPACK.
    return np.asarray(axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(kept)]))


def _describe(model: TypeModel, sizes: Array, largest_cluster: float, feedback: Feedback) -> None:
    explained = np.trace(model.axes.T @ model.correlation @ model.axes) / np.trace(model.correlation)
    components = counted(model.axes.shape[1], "principal component")
    feedback.info(
        f"Learned {len(sizes)} weather types for {name_months(model.months)} from {counted(int(sizes.sum()), 'day')} "
        f"at station {model.station}, by {model.linkage_name} on {components} "
        f"with {explained:.0%} of the variance. The commonest type has {sizes.max() / sizes.sum():.0%} of the days."
    )
    if model.linkage == "average" and len(sizes) > 3 and largest_cluster > 0.5:
        feedback.warn(f"Average linkage put {largest_cluster:.0%} of the days in one cluster. Try LINKAGE=ward.")
    if len(model.months) > 6:
        feedback.warn("Over so many months the types mostly tell the seasons apart. Give one season in MONTHS.")


def _warn_of_other_units(model: TypeModel, variables: Array, feedback: Feedback) -> None:
    far = np.abs(variables - model.mean) > 6 * model.scale
    for name in np.array(model.recipe.names)[far.sum(axis=0) > np.isfinite(variables).sum(axis=0) / 2]:
        feedback.warn(f"{name} lies far outside the values that the types were learned from. Check its unit and level.")


def _read_version_1(content: Any) -> TypeModel:
    parts = content["recipe"]
    recipe = Recipe(stored.distinct_texts(parts["fields"]), tuple(parts["rooted"]), parts["speed"], parts["direction"])
    size, components, count = len(recipe.names), len(content["axes"][0]), len(content["centres"])
    correlation = stored.numbers(content["correlation"], (size, size))
    if (
        not {*recipe.rooted, recipe.speed, recipe.direction} <= {*recipe.fields, None}
        or not 1 <= components <= size
        or np.abs(correlation).max() > 2.001
        or np.abs(correlation - correlation.T).max() > 1e-9
        or np.linalg.eigvalsh(correlation)[0] < -_RIDGE / 2
    ):
        raise ValueError("weather types")
    return TypeModel(
        stored.text(content["station"]),
        stored.months(content["months"]),
        stored.text(content["linkage"]),
        recipe,
        stored.numbers(content["mean"], (size,)),
        stored.numbers(content["scale"], (size,), least=1e-30),
        correlation,
        stored.numbers(content["axes"], (size, components)),
        stored.numbers(content["centres"], (count, components)),
    )
