"""Kriging in patches against the exact solve and, with --gstat, the automatic fit against gstat's.

python -m benchmarks.patches [--gstat] [--hillshades PICTURE.png]
"""

import argparse

import numpy as np

from benchmarks import rms
from benchmarks.map_cases import FOLDS, MAIN, folds
from isoclime.core.kriging.kriging import Kriging
from isoclime.core.sites import Sites, Stations

METHODS = {"ordinary": "ordinary", "universal": "drift"}


def made_up(clustered, count=2500):
    """A smooth field under noise: the hardest case for patches, since far stations matter most."""
    random = np.random.default_rng(0)
    lon, lat = random.uniform((-10, 35), (40, 70), (count, 2)).T
    if clustered:
        cities = random.uniform((10, 40), (35, 65), (12, 2))[random.integers(12, size=count)]
        lon, lat = np.where(random.random(count) < 0.9, random.normal(cities, 0.15).T, [np.abs(lon), lat])
    values = 40 - lat / 2 + 3 * np.sin(lon / 4) * np.cos(lat / 3) + random.normal(0, 0.5, count)
    return Stations.from_arrays(lon, lat, values)


def networks():
    for case in MAIN:
        if case.region != "colorado":
            yield from ((f"{case}, {method}", case.stations, method) for method in METHODS)
    yield "made up, even", made_up(False), "ordinary"
    yield "made up, cities", made_up(True), "ordinary"


def both_solves(stations, method):
    """Patched, and with the same variogram in one system."""
    patched = Kriging(method).fit(stations)
    found = patched.variograms_[0]
    numbers = {name: getattr(found, name) for name in ("nugget", "partial_sill", "range_km")}
    curve = {"variogram": found.curve.model, "smoothness": found.curve.smoothness}
    return patched, Kriging(method, neighbours=len(stations), **curve, **numbers).fit(stations)


def against_exact():
    print("| network | stations | leave-one-out RMSE, exact | patched / exact | difference / standard error |")
    print("|---|---|---|---|---|")
    for name, stations, method in networks():
        patched, exact = (kriging.leave_one_out() for kriging in both_solves(stations, method))
        ours, truth = rms(patched.value - stations.values), rms(exact.value - stations.values)
        apart = rms((patched.value - exact.value) / exact.error)
        print(f"| {name} | {len(stations):,} | {truth:.3f} | {ours / truth:.4f} | {apart:.1%} |", flush=True)


def ten_fold(stations, method):
    estimates = np.empty(len(stations))
    for fold in range(FOLDS):
        withheld = folds(len(stations)) == fold
        kriging = Kriging(method).fit(stations.take(~withheld))
        estimates[withheld] = kriging.predict(stations.sites.take(withheld)).value[:, 0]
    return estimates


def against_gstat():
    from benchmarks.maps import peer_estimates

    print("| case | ordinary | gstat | universal | gstat |\n|---|---|---|---|---|")
    rows = []
    for case in MAIN:
        stations = case.stations
        pairs = [(ten_fold(stations, method), peer_estimates(stations, peer)) for method, peer in METHODS.items()]
        rows.append([rms(estimates - stations.values[:, 0]) for pair in pairs for estimates in pair])
        print(f"| {case} | " + " | ".join(f"{score:.3f}" for score in rows[-1]) + " |", flush=True)
    ratios = np.exp(np.log(np.array(rows)[:, ::2] / np.array(rows)[:, 1::2]).mean(axis=0))
    print(f"| geometric mean of ours / gstat | {ratios[0]:.3f} | | {ratios[1]:.3f} | |")


def hillshades(path):
    """Rows of networks; from the left, the patched and the exact surface, then their errors."""
    from matplotlib.figure import Figure

    lon, lat = np.meshgrid(np.linspace(-25, 45, 280), np.linspace(72, 30, 210))
    figure = Figure((18, 10.5), constrained_layout=True)
    for row, stations in zip(figure.subplots(3, 4), (MAIN[9].stations, made_up(False), made_up(True))):
        estimates = [k.predict(Sites(lon.ravel(), lat.ravel()), error=True) for k in both_solves(stations, "ordinary")]
        for axes, surface in zip(row, [e.value for e in estimates] + [e.error for e in estimates]):
            slope = sum(np.gradient(surface.reshape(lon.shape)))
            axes.imshow(np.arctan(slope / np.percentile(np.abs(slope), 90)), cmap="gray")
            axes.axis("off")
    figure.savefig(path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gstat", action="store_true")
    parser.add_argument("--hillshades")
    options = parser.parse_args()
    if options.hillshades:
        hillshades(options.hillshades)
    elif options.gstat:
        against_gstat()
    else:
        against_exact()


if __name__ == "__main__":
    main()
