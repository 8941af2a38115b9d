"""A background (satellite, radar, forecast) enters through what interpolating it from the stations gets wrong."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...errors import IsoclimeError
from ...feedback import SILENT, Feedback
from ...rasters.raster import Raster
from ...rasters.sampling import Sampler
from ...sites import Sites
from ...wording import counted
from ..dates import days_in_month
from ..model.calibration import wet_threshold
from ..model.formulas import Multiplicative
from ..model.reporting import Reports
from ..model.steps import is_total
from ..model.trials import Trials, run_trials

_FOLDS = 5
_FEWEST_TRIALS = 20
_DATE = re.compile(r"(?<!\d)(\d{4})(?:[-_./](\d\d)(?:[-_./](\d\d))?|(\d\d)(\d\d)?)(?!\d)")


@dataclass(frozen=True)
class Influence:
    """``slopes`` turn the residuals into corrections of the amount and, for ratios, of the weight of wet stations,
    to which ``wet_shift`` is added. ``variance_left`` is the share of the error variance that remains.
    """

    multiplicative: bool
    slopes: Array
    wet_shift: float
    variance_left: float


@dataclass(frozen=True)
class Guide:
    """The background of one block: (dates, stations) and (dates, places), NaN where it has no value."""

    influence: Influence
    at_stations: Array
    at_places: Array

    def channels(self, stations: Array, normals: Array) -> Array:
        return _channels(self.at_stations[:, stations], normals, self.influence.multiplicative)

    def correction(self, dates: slice, members: Array | slice, means: Array, normals: Array) -> tuple[Array, Array]:
        """The corrections, and the share of the variance left. The background's channels are the last of ``means``."""
        influence, own = self.influence, self.at_places[dates, members]
        known = np.isfinite(own) & np.isfinite(self.at_stations[dates, :1])
        residuals = _residuals(own, means[-influence.slopes.shape[1] :], normals, influence.multiplicative)
        correction: Array = np.tensordot(influence.slopes.astype(np.float32), residuals, 1)
        correction[1:] += influence.wet_shift
        return np.where(known, correction, 0), np.where(known, np.float32(influence.variance_left), np.float32(1))


class Background:
    """The bands of a raster, matched to the dates of the series. Daily bands also serve the months that they fill."""

    def __init__(self, raster: Raster, reports: Reports, rows: Array, feedback: Feedback = SILENT) -> None:
        self._raster, self._reports = raster, reports
        self._bands = _match_bands(raster, reports.series.dates[rows], rows, reports.series.step)
        self._samplers = [Sampler(raster, band) for band in range(len(raster.band_names))]
        self._at_stations = np.full(reports.series.values.shape, np.nan, dtype=np.float32)
        if len(self._bands) < len(rows):
            lacking = counted(len(rows) - len(self._bands), reports.series.step)
            feedback.warn(
                f"The background '{raster.name}' has no band for {lacking}; those rest on the stations alone."
            )
        for done, row in enumerate(self._bands):
            feedback.progress(0.7 * done / len(self._bands))
            self._at_stations[row] = self._read(row, reports.sites)
        if np.isnan(self._at_stations).all():
            raise IsoclimeError(
                f"The background '{raster.name}' has no value at any station. Check its CRS and extent."
            )
        trials = run_trials(reports, feedback.part(0.7, 1), np.array(list(self._bands)))
        own = self._at_stations[trials.rows][trials.date, trials.station]
        self._lend_to_uncovered(feedback)
        self.influence = _learn(trials, own, self._at_stations[trials.rows].astype(float))
        self._describe(feedback)

    def guide(self, rows: Array, sites: Sites, feedback: Feedback = SILENT) -> Guide | None:
        if self.influence is None:
            return None
        at_places = np.empty((len(rows), len(sites)), dtype=np.float32)
        for number, row in enumerate(rows):
            feedback.check()
            at_places[number] = self._read(row, sites) if row in self._bands else np.nan
        return Guide(self.influence, self._at_stations[rows], at_places)

    def _read(self, row: int, sites: Sites) -> Array:
        values = [self._samplers[band].at(sites.lon_deg, sites.lat_deg) for band in self._bands[row]]
        return np.sum(values, axis=0) / (1 if is_total(self._reports.model.variable) else len(values))

    def _lend_to_uncovered(self, feedback: Feedback) -> None:
        """A station off the background, or under a cloud, takes the value at the nearest one that has any."""
        xyz = self._reports.sites.xyz
        for values in self._at_stations:
            feedback.check()
            lacking = np.isnan(values)
            if lacking.any() and not lacking.all():
                values[lacking] = values[~lacking][cKDTree(xyz[~lacking]).query(xyz[lacking])[1]]

    def _describe(self, feedback: Feedback) -> None:
        name = f"The background '{self._raster.name}'"
        if self.influence is None:
            feedback.warn(f"{name} does not lower the error at stations left out, so it gets no weight.")
            return
        saved = 1 - self.influence.variance_left**0.5
        weight = self.influence.slopes[0, :2].sum()
        feedback.info(
            f"{name} gets a weight of {weight:.2g}, and lowers the error at stations left out by {saved:.1%}."
        )


def band_date(name: str) -> np.datetime64 | None:
    """The first date in a band's name, such as 1991-01-31, 19910131 or 1991-01."""
    if found := _DATE.search(name):
        with suppress(ValueError):
            return np.datetime64(f"{found[1]}-{found[2] or found[4]}-{found[3] or found[5] or '01'}")
    return None


def _match_bands(raster: Raster, dates: Array, rows: Array, step: str) -> dict[int, list[int]]:
    days = [band_date(name) for name in raster.band_names]
    if all(day is None for day in days):
        if len(days) == len(rows):
            return {int(row): [band] for band, row in enumerate(rows)}
        raise IsoclimeError(
            f"The {counted(len(days), 'band')} of the background '{raster.name}' have no dates, and the run has "
            f"{counted(len(rows), step)}. Name each band by its date, like 1991-01-31, or give one for each {step}."
        )
    unit = "datetime64[M]" if step == "month" else "datetime64[D]"
    by_date: dict[np.datetime64, list[int]] = {}
    for band, day in enumerate(days):
        if day is not None:
            by_date.setdefault(day.astype(unit), []).append(band)
    daily = step == "month" and max(map(len, by_date.values())) > 1
    matched = {
        int(row): by_date[date]
        for row, date in zip(rows, dates.astype(unit))
        if len(by_date.get(date, ())) == (days_in_month(date) if daily else 1)
    }
    if not matched:
        raise IsoclimeError(
            f"The background '{raster.name}' runs from {min(by_date)} to {max(by_date)} and has not one band for any "
            f"{step} from {dates[0]} to {dates[-1]}. Give a background of these dates, with one band for each."
        )
    return matched


def _channels(background: Array, normals: Array, multiplicative: bool) -> Array:
    """It may or may not know the terrain that the normals know, so it is interpolated both plainly and about them."""
    if not multiplicative:
        return np.stack([background, background - normals])
    amount = np.maximum(background, 0)
    return np.stack([amount, amount / normals, np.sqrt(amount), np.sign(amount)])


def _residuals(background: Array, means: Array, normals: Array, multiplicative: bool) -> Array:
    residuals = _channels(background, normals, multiplicative) - means
    if multiplicative:
        residuals[1] *= normals
    return residuals


def _learn(trials: Trials, own: Array, at_stations: Array) -> Influence | None:
    """Regress the errors of stations left out on the background's residuals; None unless that helps beyond doubt."""
    reports, used = trials.reports, np.isfinite(own)
    if used.sum() < _FEWEST_TRIALS:
        return None
    formula, multiplicative = reports.statistics.formula, reports.model.multiplicative
    means = trials.means(_channels(at_stations, trials.shares @ reports.normals.value, multiplicative))
    normals = trials.normals(reports.unseen_normals())[0][used]
    residuals = _residuals(own[used], means[:, used], normals, multiplicative).T
    channels, observed = trials.channels(formula)[:, used], trials.observed[used]
    misses = [
        observed - formula.amount(channels, normals),
        *([np.sign(observed) - channels[2]] if multiplicative else []),
    ]
    targets, station = np.column_stack(misses), np.unique(trials.station[used], return_inverse=True)[1]
    correction = np.zeros(targets.shape)
    for fold in range(_FOLDS):
        out = station % _FOLDS == fold
        correction[out] = residuals[out] @ _slopes(residuals[~out], targets[~out])
    shift = 0.0
    if isinstance(formula, Multiplicative):
        shift = formula.wet_weight - wet_threshold(channels[2] + correction[:, 1], float(np.mean(observed > 0)))
        correction[:, 1] += shift
    before = (formula.estimate(channels, normals) - observed) ** 2
    after = (formula.estimate(channels, normals, correction.T) - observed) ** 2
    gains = np.bincount(station, before - after)
    if not gains.sum() > max(0.004 * before.sum(), 1.5 * gains.std() * len(gains) ** 0.5):
        return None
    return Influence(multiplicative, _slopes(residuals, targets).T, shift, float(after.sum() / before.sum()))


def _slopes(residuals: Array, targets: Array) -> Array:
    """The residuals are nearly collinear; a little ridge keeps the slopes small."""
    normal = residuals.T @ residuals
    return np.linalg.solve(normal + np.diag(1e-3 * np.diag(normal) + 1e-12), residuals.T @ targets)
