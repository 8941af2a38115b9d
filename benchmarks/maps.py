"""Ten-fold error of the automatic climate map beside gstat and fields::Tps, and how often its interval holds.

python -m benchmarks.maps [--further] [--peers-only] [WORD ...]; words pick the cases whose name holds one of them.
Needs Rscript with gstat and fields. Their estimates are kept under build/, since the spline takes minutes on the globe.
"""

import argparse
import hashlib
import subprocess
from pathlib import Path

import numpy as np

from benchmarks import ROOT, rms
from benchmarks.map_cases import FOLDS, FURTHER, MAIN, folds

PEERS = {"ordinary": "gstat, ordinary", "drift": "gstat, height as drift", "spline": "3-D spline"}
SCRIPT = Path(__file__).with_name("maps_peers.R")
CACHE = ROOT / "build" / "maps"
MOUNTAIN_RELIEF_M = 500


def peer_estimates(stations, peer):
    sites = stations.sites
    table = np.column_stack(
        [sites.lon_deg, sites.lat_deg, sites.elevation_m / 1000, stations.values[:, 0], folds(len(stations))]
    )
    key = hashlib.sha256(table.tobytes() + SCRIPT.read_bytes()).hexdigest()[:16]
    given, result = CACHE / f"{key}.csv", CACHE / f"{key}-{peer}.csv"
    if not result.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        np.savetxt(given, table, "%.10g", ",", header="lon,lat,km,value,fold", comments="")
        subprocess.run(["Rscript", SCRIPT, given, peer, result], check=True)
    return np.loadtxt(result)


def our_estimates(stations, terrain):
    """Estimate, lower and upper end for each station, everything fitted without its fold."""
    from isoclime.core.climate.climatemap import ClimateMap

    result = np.empty((3, len(stations)))
    for fold in range(FOLDS):
        withheld = folds(len(stations)) == fold
        estimate = ClimateMap(terrain).fit(stations.take(~withheld)).predict(stations.sites.take(withheld), error=True)
        result[:, withheld] = estimate.value[:, 0], estimate.lower[:, 0], estimate.upper[:, 0]
    return result


def groups(case, stations, estimate):
    """Wet and dry go by the estimate: picking stations by what was observed would bias any interval's coverage."""
    sites, steps = stations.sites, np.linspace(-0.2, 0.2, 5)
    around = [case.terrain.height.at(sites.lon_deg + x, sites.lat_deg + y) for x in steps for y in steps]
    heights_m = np.array([sites.elevation_m, *around])
    mountain = np.nanmax(heights_m, axis=0) - np.nanmin(heights_m, axis=0) > MOUNTAIN_RELIEF_M
    found = {"all": np.ones(len(sites), dtype=bool), "mountain": mountain, "lowland": ~mountain}
    if case.field.startswith("precip"):
        wet = estimate > np.median(estimate)
        found.update(wet=wet, dry=~wet)
    return found


def score(cases):
    print(f"| case | stations | {' | '.join(PEERS.values())} | climatemap | ratio to the best | inside the interval |")
    print("|---" * (len(PEERS) + 5) + "|")
    ratios, coverage = [], {}
    for case in cases:
        stations = case.stations
        observed = stations.values[:, 0]
        estimate, lower, upper = our_estimates(stations, case.terrain)
        estimates = [*(peer_estimates(stations, peer) for peer in PEERS), estimate]
        errors = [rms(values - observed) for values in estimates]
        ratios.append(errors[-1] / np.nanmin(errors[:-1]))
        inside = (observed >= lower) & (observed <= upper)
        for name, members in groups(case, stations, estimate).items():
            if members.sum() >= 20:
                coverage.setdefault(name, []).append(inside[members].mean())
        figures = " | ".join(f"{error:.3f}" if np.isfinite(error) else "failed" for error in errors)
        print(f"| {case} | {len(stations):,} | {figures} | {ratios[-1]:.3f} | {inside.mean():.1%} |", flush=True)
    print(f"\nGeometric mean of the ratios: {np.exp(np.mean(np.log(ratios))):.3f}; the worst: {max(ratios):.3f}.")
    shares = ", ".join(f"{name} {np.mean(shares):.1%}" for name, shares in coverage.items())
    print(f"Inside the 90 % interval, mean over the cases: {shares}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--further", action="store_true", help="the regions and variables not developed on")
    parser.add_argument("--peers-only", action="store_true", help="only fill the cache of the peers' estimates")
    options = parser.parse_args()
    cases = [c for c in (FURTHER if options.further else MAIN) if any(w in str(c) for w in options.words or [""])]
    if options.peers_only:
        for case in cases:
            for peer in PEERS:
                peer_estimates(case.stations, peer)
    else:
        score(cases)


if __name__ == "__main__":
    main()
