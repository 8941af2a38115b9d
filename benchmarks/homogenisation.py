"""Homogenisation on the benchmark of Menne and Williams (2009), and on simulated networks with real troubles."""

import sys

import numpy as np

from benchmarks import ROOT, data
from isoclime.core.series.homogenisation.history import known_breaks
from isoclime.core.series.homogenisation.homogenising import homogenise
from isoclime.core.tables.reading import read_table
from isoclime.core.tables.series import several_series

sys.path.insert(0, str(ROOT / "tests"))
from support.broken_series import centred_rmse, simulate

SEEDS = range(100, 110)
NETWORKS = {
    "20 stations, 60 years": {},
    "noise with lag-one correlation 0.7": {"persistence": 0.7},
    "noise of 0.6, correlation 0.6": {"noise": 0.6, "persistence": 0.6},
    "12 breaks a century": {"breaks_per_century": 12},
    "breaks that vary with the season": {"seasonal": 0.5},
    "20 % gaps, starts over 48 years": {"gaps": 0.2, "late": 0.8},
    "6 stations, 40 years": {"stations": 6, "years": 40},
    "monthly precipitation": {"rain": True, "size": 0.25},
    "daily temperature, 12 stations, 30 years": {"step": "day", "stations": 12, "years": 30, "noise": 1.0},
    "daily precipitation, the same": {"step": "day", "stations": 12, "years": 30, "rain": True, "size": 0.25},
}


def published():
    table = read_table(data("homogenisation-benchmark/raw.csv.gz"))
    (raw,) = several_series(table, ["value"])
    (truth,) = several_series(read_table(data("homogenisation-benchmark/truth.csv.gz")), ["value"])
    known = known_breaks(read_table(data("homogenisation-benchmark/breaks.csv")))
    network_of = dict(zip(table.columns["id"], table.columns["network"]))
    networks, apart = np.array([network_of[name] for name in raw.ids]), raw.values.copy()
    for network in np.unique(networks):
        apart[:, networks == network] = homogenise(raw.take(networks == network)).adjusted.values
    print("| benchmark | centred RMSE of annual means |\n|---|---|")
    for name, values in (
        ("raw", raw.values),
        ("all ten networks in one table", homogenise(raw).adjusted.values),
        ("one network at a time", apart),
        ("given the true dates", homogenise(raw, known=known, detect=False).adjusted.values),
    ):
        print(f"| {name} | {centred_rmse(values, truth):.3f} |")


def simulated():
    print("\n| simulated network | raw | homogenised | share left |\n|---|---|---|---|")
    for name, settings in NETWORKS.items():
        errors = []
        for network in (simulate(seed, **settings) for seed in SEEDS):
            adjusted = homogenise(network.raw, network.sites).adjusted
            errors.append([centred_rmse(series.values, network.truth) for series in (network.raw, adjusted)])
        before, after = np.sqrt(np.mean(np.square(errors), axis=0))
        print(f"| {name} | {before:.3f} | {after:.3f} | {after / before:.2f} |")


def sound():
    print("\n| without breaks: lag-one correlation | stations | false breaks |\n|---|---|---|")
    for persistence in (0.0, 0.4, 0.7, 0.85):
        results = [homogenise(simulate(seed, breaks_per_century=0, persistence=persistence).raw) for seed in SEEDS]
        print(f"| {persistence} | {sum(r.tested.sum() for r in results)} | {sum(len(r.breaks) for r in results)} |")


if __name__ == "__main__":
    published()
    simulated()
    sound()
