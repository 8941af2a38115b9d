"""Lefèvre et al.'s (2002) experiment on the WMO normals, and how honest the expected error is."""

import numpy as np

from benchmarks import data
from benchmarks.normals import EUROPE, GLOBE, WMO, WORLD_DEM, months, normals
from isoclime.core.distances.effective import NAMES, Distance
from isoclime.core.gravity import Gravity
from isoclime.core.rasters.reading import RasterFile
from isoclime.core.scores import Z_90, score
from isoclime.core.shepard.method import Shepard
from isoclime.core.terrain import Terrain


def european_stations(variable):
    return normals(WMO, months(variable), (-30, 25, 70, 75))


def rmse(stations, distance, neighbours):
    return score(Gravity(distance, neighbours).fit(stations).leave_one_out().value, stations.values).rmse


def coverage(method, stations, folds=5):
    """The share of held-out stations within 1.645 expected errors, and the RMS of error over expected error."""
    fold, ratios = np.arange(len(stations)) % folds, []
    for number in range(folds):
        held = stations.take(fold == number)
        estimate = method().fit(stations.take(fold != number)).predict(held.sites, error=True)
        ratios.extend(((estimate.value - held.values) / estimate.error).ravel())
    ratios = np.array(ratios)[np.isfinite(ratios)]
    return np.mean(np.abs(ratios) <= Z_90), np.sqrt(np.mean(ratios**2))


def main():
    terrain = Terrain(RasterFile(data(WORLD_DEM), "etopo5", "EPSG:4326"))
    print("| leave-one-out RMSE | stations |", " | ".join(NAMES), "|\n" + "|-" * 8 + "|")
    for variable, neighbours in (("tmax", 6), ("tmax", 1), ("precip", 6)):
        stations = european_stations(variable)
        scores = " | ".join(f"{rmse(stations, Distance(name, terrain), neighbours):.3f}" for name in NAMES)
        print(f"| {variable}, nearest {neighbours} | {len(stations):,} | {scores} |")
    print("\n| held out | stations | gravity, covered | RMS ratio | Shepard, covered | RMS ratio |\n" + "|-" * 6 + "|")
    cases = [("Colorado", "colorado", GLOBE, field) for field in ("tmax_07", "tmin_01", "precip_01")]
    cases += [("Europe", WMO, EUROPE, field) for field in ("tmax_07", "tmin_01", "precip_01")]
    cases += [("world", "world-climat", GLOBE, field) for field in ("tmean_01", "precip_07")]
    for title, name, box, field in cases:
        stations = normals(name, [field], box)
        scores = " | ".join("{:.0%} | {:.2f}".format(*coverage(method, stations)) for method in (Gravity, Shepard))
        print(f"| {title} {field} | {len(stations):,} | {scores} |")


if __name__ == "__main__":
    main()
