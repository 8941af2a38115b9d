"""Gap filling against anomaly weighting, on hidden observations of Colorado's months and Trentino's days."""

from dataclasses import replace

import numpy as np

from benchmarks import data, rms
from isoclime.core.scores import Z_90
from isoclime.core.series.gaps.filling import fill_gaps
from isoclime.core.sphere import arc_km
from isoclime.core.tables.matching import match_stations
from isoclime.core.tables.reading import read_table
from isoclime.core.tables.series import several_series
from isoclime.core.tables.stations import Layout, stations_from_table

FIELDS = ("tmax", "tmin", "precip")
CASES = (
    ("Colorado months", "colorado/monthly.csv.gz", "1961-01-01", "1990-12-31", 0.03),
    ("Trentino days", "trentino-daily/daily.csv.gz", "1991-01-01", "2000-12-31", 0.015),
)
TURNS = 4


def networks(path, start, end):
    stations = stations_from_table(read_table(data(path).with_name("stations.csv")), [], Layout())
    for series in several_series(read_table(data(path)), FIELDS):
        series = series.between(np.datetime64(start), np.datetime64(end))
        series, matched = match_stations(series.take(np.isfinite(series.values).any(axis=0)), stations)
        yield series, matched.sites


def anomaly_weighting(series, sites):
    """The station's own monthly mean, plus the anomalies of the six nearest that report, weighted by 1/d²."""
    known, month = np.isfinite(series.values), np.eye(12)[series.months - 1]
    counts = month.T @ known
    means = (month.T @ np.nan_to_num(series.values) / np.where(counts, counts, np.nan))[series.months - 1]
    anomalies, estimate = np.nan_to_num(series.values - means), np.empty(known.shape)
    for station in range(len(sites)):
        distance_km = arc_km(sites.xyz[station], sites.xyz)
        near = np.array([other for other in np.argsort(distance_km) if other != station])
        weights = (known[:, near] & (known[:, near].cumsum(axis=1) <= 6)) / np.maximum(distance_km[near], 0.1) ** 2
        estimate[:, station] = means[:, station] + (weights * anomalies[:, near]).sum(axis=1) / weights.sum(axis=1)
    return np.maximum(estimate, 0) if series.field == "precip" else estimate


def scattered(series, share):
    yield np.random.default_rng(0).random(series.values.shape) < share


def first_thirds(series, share):
    """In turns, every eighth station with a nearly complete record loses its first third."""
    complete = np.flatnonzero(np.isfinite(series.values).mean(axis=0) > 0.8)
    for turn in range(TURNS):
        hidden = np.zeros(series.values.shape, dtype=bool)
        hidden[: len(hidden) // 3, complete[turn :: 2 * TURNS]] = True
        yield hidden


def score(series, sites, masks):
    """Observed, the peer's fill, ours and our error, where both fill a hidden value."""
    rows = []
    for hidden in masks:
        gappy = replace(series, values=np.where(hidden, np.nan, series.values))
        ours = fill_gaps(gappy, sites)
        rows.append(
            np.stack([series.values, anomaly_weighting(gappy, sites), ours.series.values, ours.error])[:, hidden]
        )
    rows = np.hstack(rows)
    return rows[:, np.isfinite(rows).all(axis=0)]


def main():
    cases = [(name, share, *network) for name, *source, share in CASES for network in networks(*source)]
    for title, hide in (("Scattered values hidden", scattered), ("The first third of a record hidden", first_thirds)):
        print(
            f"\n{title}\n\n| case | values | anomaly weighting | gapfill | ratio | in 90 % interval |\n"
            + "|---" * 6
            + "|"
        )
        ratios, wet = [], None
        for name, share, series, sites in cases:
            observed, peer, ours, error = score(series, sites, hide(series, share))
            theirs, own = (rms(fill - observed) for fill in (peer, ours))
            ratios.append(own / theirs)
            covered = np.mean(np.abs(ours - observed) <= Z_90 * error)
            print(
                f"| {name}, {series.field} | {len(ours):,} | {theirs:.2f} | {own:.2f} | "
                f"{ratios[-1]:.2f} | {covered:.1%} |"
            )
            if series.field == "precip" and series.step == "day":
                wet = [np.mean(values > 0) for values in (observed, ours, peer)]
        print(f"\nGeometric mean of the ratios: {np.exp(np.mean(np.log(ratios))):.3f}")
        print("Wet days: {:.1%} observed, {:.1%} by gapfill, {:.1%} by anomaly weighting".format(*wet))


if __name__ == "__main__":
    main()
