"""Whole qgis_process runs beside the peers: ``python -m benchmarks.speed [PART ...]``."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

from benchmarks import speed_inputs
from benchmarks.speed_inputs import BOX, MONTHS
from tools.qgis_profile import Profile

REPEATS = int(os.environ.get("REPEATS", "7"))
CELL = 1 / 24
EXTENT = f"{BOX[0]},{BOX[2]},{BOX[1]},{BOX[3]} [EPSG:4326]"
METHODS = ("gravity", "shepard", "kriging")
GSTAT = """library(gstat); library(sp); s <- read.csv(commandArgs(TRUE)[1]); coordinates(s) <- ~lon+lat
g <- SpatialPoints(expand.grid(lon=seq(-10, 40, length=300), lat=seq(35, 70, length=210)))
cat(system.time(krige(temp~1, s, g, vgm(30, "Exp", 15, 0.5), nmax=32, debug.level=0))[3])"""
LOAD = """import time, qgis.core, qgis.gui, qgis.utils
app = qgis.core.QgsApplication([], False); app.initQgis(); start = time.perf_counter()
import isoclime; plugin = isoclime.classFactory(None); plugin.initProcessing(); print(time.perf_counter() - start)"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float = 0.0


def measure(command: list[Any], environment: dict[str, str] | None = None, output: Path | None = None) -> Cost:
    """The quickest of a few runs; one is enough when it is long. Peak memory is GNU time's."""
    costs: list[Cost] = []
    while len(costs) < REPEATS and sum(cost.seconds for cost in costs) < 10:
        if output is not None:
            output.unlink(missing_ok=True)
        start = time.perf_counter()
        timed = ["/usr/bin/time", "-f", "%M", *map(str, command)]
        done = subprocess.run(timed, env=environment, capture_output=True, text=True, check=False)
        if done.returncode:
            raise SystemExit(f"{command} failed:\n{done.stderr}")
        costs.append(Cost(time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024))
    return min(costs, key=lambda cost: cost.seconds)


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder, self.profile = folder, Profile(folder)
        self.dem = speed_inputs.world_relief(folder)
        self.table = speed_inputs.stations(folder / "stations.csv", self.dem, 5000)
        self.start_up = self._qgis("native:raisewarning", {"MESSAGE": "started"})
        self.ours = cache(self._ours)
        print(f"QGIS's start-up, left out of every time below: {self.start_up.seconds:.2f} s. DEM: {self.dem.name}.\n")
        print("| run | seconds | MB | against | seconds | ratio | target |\n|---|---|---|---|---|---|---|")

    def maps(self) -> None:
        grid, saga = self._peers()
        error = self.folder / "error.tif"
        row("gravity D1, 12 neighbours", self.ours("gravity", DISTANCE="D1", NEIGHBOURS=12), "gdal_grid", grid, 0.7)
        row("gravity D5, DEM", d5 := self.ours("gravity", DEM=self.dem), "gdal_grid", grid, 1)
        row("shepard", self.ours("shepard"), "gdal_grid", grid, 3)
        for distance in ("D4", "D6"):
            row(f"gravity {distance}", self.ours("gravity", DEM=self.dem, DISTANCE=distance), "gravity D5", d5, 30)
        row("kriging, with error", kriging := self.ours("kriging", OUTPUT_ERROR=error), "SAGA", saga, 0.1)
        row("climatemap, with error", self.ours("climatemap", DEM=self.dem, OUTPUT_ERROR=error), "SAGA", saga, 0.5)
        gstat = subprocess.run(["Rscript", "-e", GSTAT, self.table], capture_output=True, text=True, check=True)
        row("kriging, with error", kriging, "gstat, planar (16 x a 16th)", Cost(16 * float(gstat.stdout)))
        points = self.folder / "stations.shp"
        settings = {"INTERPOLATION_DATA": f"{points}::~::0::~::0::~::0", "EXTENT": EXTENT, "PIXEL_SIZE": 4 * CELL}
        idw = self._qgis("qgis:idwinterpolation", {**settings, "OUTPUT": self.folder / "idw.tif"})
        row("gravity D5, DEM", d5, "QGIS's IDW (16 x a 16th)", Cost(16 * (idw.seconds - self.start_up.seconds)))

    def contours(self) -> None:
        surface, path = self.folder / "surface.tif", self.folder / "contours.gpkg"
        self.ours("kriging", OUTPUT=surface)
        for kind, output, options in (("lines", "OUTPUT_CONTOURS", ["-a", "t"]), ("bands", "OUTPUT_BANDS", ["-p"])):
            peer = measure(["gdal_contour", "-q", "-i", 1, *options, surface, path], output=path)
            own = self._qgis("isoclime:contours", {"INPUT": surface, "INTERVAL": 1, output: path}, path)
            row(f"contours, {kind}", self._net(own), "gdal_contour", peer, 3)

    def columns(self) -> None:
        for name in METHODS:
            row(f"{name}, 12 columns", self._plain(name, FIELDS=";".join(MONTHS)), "1 column", self._plain(name), 5)

    def scale(self) -> None:
        many = speed_inputs.stations(self.folder / "many.csv", self.dem, 50_000)
        cities = speed_inputs.stations(self.folder / "cities.csv", self.dem, 5000, clustered=True)
        for name in (*METHODS, "climatemap"):
            base = self._plain(name)
            row(f"{name}, 50,000 stations", self._plain(name, INPUT=many), "5,000", base, 12)
            row(f"{name}, 10 million cells", self._plain(name, CELL_SIZE=CELL / 10**0.5), "1 million", base, 12)
            row(f"{name}, clustered", self._plain(name, INPUT=cities), "even", base, 3)

    def huge(self) -> None:
        dem = speed_inputs.fine_relief(self.dem, self.folder / "fine.tif", 100_000_000)
        cost = self.ours("gravity", DEM=dem, TEMPLATE=dem, EXTENT="", CELL_SIZE="")
        row("gravity D5, 100 million cells and DEM", cost, "1 million", self._plain("gravity"))

    def cancel(self) -> None:
        """The slowest answer to an interrupt, sent early, midway and late in a large map. It includes QGIS's exit."""
        for name in (*METHODS, "climatemap"):
            parameters = {"INPUT": self.table, "FIELDS": "temp", "DEM": self.dem, "CELL_SIZE": CELL / 5}
            command = self.profile.command(f"isoclime:{name}", {**parameters, "OUTPUT": self.folder / "stopped.tif"})
            waits = []
            for delay in (0.0, 1.5, 4.5):
                with subprocess.Popen(command, env=self.profile.environment, stdout=DEVNULL, stderr=DEVNULL) as running:
                    # QGIS can miss an interrupt while it starts. The folder of staged outputs marks the run's start.
                    while running.poll() is None and not any(self.folder.glob(".isoclime-*")):
                        time.sleep(0.01)
                    time.sleep(delay)
                    running.send_signal(signal.SIGINT)
                    start = time.perf_counter()
                waits.append(time.perf_counter() - start)
            row(f"{name}, cancel", Cost(max(waits)), "the limit", Cost(2.0), 1)

    def load(self) -> None:
        environment = {**self.profile.environment, "PYTHONPATH": self.profile.environment["QGIS_PLUGINPATH"]}
        command = [sys.executable, "-c", LOAD]
        seconds = min(float(subprocess.check_output(command, env=environment, stderr=DEVNULL)) for _ in range(REPEATS))
        row("loading the plugin", Cost(seconds), "the limit", Cost(0.1), 1)

    def _plain(self, name: str, **changes: Any) -> Cost:
        return self.ours(name, **({"DEM": self.dem} if name in ("gravity", "climatemap") else {}), **changes)

    def _ours(self, name: str, **changes: Any) -> Cost:
        parameters = {"INPUT": self.table, "FIELDS": "temp", "EXTENT": EXTENT, "CELL_SIZE": CELL}
        return self._net(self._qgis(f"isoclime:{name}", {**parameters, "OUTPUT": self.folder / "map.tif", **changes}))

    def _qgis(self, algorithm: str, parameters: dict[str, Any], output: Path | None = None) -> Cost:
        given = {name: value for name, value in parameters.items() if value != ""}
        return measure(self.profile.command(algorithm, given), self.profile.environment, output)

    def _net(self, cost: Cost) -> Cost:
        return Cost(cost.seconds - self.start_up.seconds, cost.megabytes)

    def _peers(self) -> tuple[Cost, Cost]:
        points = self.folder / "stations.shp"
        axes = "-oo X_POSSIBLE_NAMES=lon -oo Y_POSSIBLE_NAMES=lat -oo AUTODETECT_TYPE=YES -a_srs EPSG:4326 -select temp"
        subprocess.run(["ogr2ogr", points, self.table, *axes.split()], check=True)
        gdal = "-q -zfield temp -a invdistnn:power=2:radius=1.5:max_points=12 -txe -10 40 -tye 35 70 -outsize 1200 840"
        half = CELL / 2
        saga = (
            f"statistics_kriging 0 -FIELD temp -TARGET_USER_SIZE {CELL} -TARGET_USER_XMIN {BOX[0] + half} "
            f"-TARGET_USER_XMAX {BOX[2] - half} -TARGET_USER_YMIN {BOX[1] + half} -TARGET_USER_YMAX {BOX[3] - half} "
            "-SEARCH_RANGE 1 -SEARCH_POINTS_ALL 0 -SEARCH_POINTS_MAX 32"
        )
        grids = ["-PREDICTION", self.folder / "saga.sgrd", "-VARIANCE", self.folder / "variance.sgrd"]
        return (
            measure(["gdal_grid", *gdal.split(), "-ot", "Float32", points, self.folder / "gdal.tif"]),
            measure(["saga_cmd", "-f=s", *saga.split(), "-POINTS", points, *grids]),
        )


def row(name: str, cost: Cost, against: str, peer: Cost, target: float | None = None) -> None:
    ratio = cost.seconds / peer.seconds
    verdict = "" if target is None else f"{target:g}" + (", missed" if ratio > target else "")
    cells = (
        name,
        f"{cost.seconds:.2f}",
        f"{cost.megabytes:.0f}" if cost.megabytes else "",
        against,
        f"{peer.seconds:.2f}",
        f"{ratio:.2g}",
        verdict,
    )
    print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch))
        for part in sys.argv[1:] or ("maps", "contours", "columns", "scale", "huge", "cancel", "load"):
            getattr(bench, part)()
