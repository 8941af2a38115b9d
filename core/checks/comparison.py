"""Cross-validate several methods on the same folds."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import Cancelled, IsoclimeError
from ..estimator import Estimator
from ..feedback import SILENT, Feedback
from ..scores import Scores, score
from ..sites import Stations
from ..tables.table import Features


@dataclass(frozen=True)
class Method:
    """``build`` makes a new estimator; ``effort`` is its rough share of the time, for the progress bar."""

    build: Callable[[], Estimator]
    effort: float = 1.0


@dataclass(frozen=True)
class Comparison:
    """Each method's estimates of the stations that it had not seen, (stations, columns)."""

    stations: Stations
    estimates: dict[str, Array]

    def scores(self, method: str, column: int) -> Scores:
        return score(self.estimates[method][:, column], self.stations.values[:, column])

    def ranking(self, column: int) -> list[tuple[str, Scores]]:
        """Best first. A method gains nothing by skipping hard stations: the order is by those that all could do."""
        observed = self.stations.values[:, column]
        able = [
            values[:, column] for values in self.estimates.values() if np.isfinite(values[:, column] + observed).any()
        ]
        shared = np.where(np.isfinite(able).all(axis=0), observed, np.nan) if able else observed
        order = {name: score(values[:, column], shared).rmse for name, values in self.estimates.items()}
        names = sorted(order, key=lambda name: np.nan_to_num(order[name], nan=np.inf))
        return [(name, self.scores(name, column)) for name in names]

    def table(self) -> Features:
        rows = [
            (field, method, scores.n, scores.bias, scores.mae, scores.rmse)
            for column, field in enumerate(self.stations.fields)
            for method, scores in self.ranking(column)
        ]
        kinds = {"field": object, "method": object, "n": int, "bias": float, "mae": float, "rmse": float}
        return Features.from_rows(rows, kinds)


def compare(
    stations: Stations, methods: Mapping[str, Method], folds: Array | None, feedback: Feedback = SILENT
) -> Comparison:
    """With ``folds``, everything is fitted again without each fold; with None, each method leaves one station out."""
    ends = np.cumsum([0.0, *(method.effort for method in methods.values())])
    estimates, refusals = {}, []
    for number, (name, method) in enumerate(methods.items()):
        own = feedback.part(ends[number] / ends[-1], ends[number + 1] / ends[-1]).quiet()
        try:
            estimates[name] = _cross_validate(stations, method, folds, own)
        except Cancelled:
            raise
        except IsoclimeError as error:
            refusals.append(error)
            feedback.warn(f"'{name}' is left out. {error}")
    if not estimates:
        raise refusals[0]
    comparison = Comparison(stations, estimates)
    for column, field in enumerate(stations.fields):
        best = ", ".join(f"{name} {scores.rmse:.4g}" for name, scores in comparison.ranking(column)[:3])
        feedback.info(f"'{field}', lowest RMSE: {best}.")
    return comparison


def _cross_validate(stations: Stations, method: Method, folds: Array | None, feedback: Feedback) -> Array:
    if folds is None:
        return method.build().fit(stations, feedback.part(0, 0.8)).leave_one_out(feedback.part(0.8, 1)).value
    estimates, count = np.full(stations.values.shape, np.nan), folds.max() + 1
    for fold in range(count):
        withheld, own = folds == fold, feedback.share(fold, count)
        estimator = method.build().fit(stations.take(~withheld), own)
        estimates[withheld] = estimator.predict(stations.sites.take(withheld), feedback=own).value
        own.progress(1)
    return estimates
