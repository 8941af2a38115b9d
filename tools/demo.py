"""Map Colorado's July afternoons through qgis_process, and have QGIS draw the result."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from . import ROOT
from .drawing import draw, styled_layer
from .qgis_profile import Profile

SAMPLE = ROOT / "examples" / "colorado"
FIELD = "tmax_07"


def main(folder: Path) -> None:
    outputs = {
        "OUTPUT": folder / f"{FIELD}.tif",
        "OUTPUT_ERROR": folder / f"{FIELD}_error.tif",
        "OUTPUT_CONTOURS": folder / "isotherms.gpkg",
        "OUTPUT_RESIDUALS": folder / "residuals.gpkg",
        "OUTPUT_REPORT": folder / "report.html",
    }
    inputs = {"INPUT": SAMPLE / "normals.csv", "FIELDS": FIELD, "DEM": SAMPLE / "dem.tif", "INTERVAL": 4}
    grid = {"TARGET_CRS": "EPSG:26913", "EXTENT": "140000,770000,4090000,4545000", "CELL_SIZE": 1500}
    with tempfile.TemporaryDirectory() as private:
        log = Profile(Path(private)).run("isoclime:climatemap", {**inputs, **grid, **outputs}).get("log", {})
        print(*log.get("info", []), *log.get("warning", []), sep="\n")
        hints = {"variable": "temperature", "field": FIELD}
        layers = [
            styled_layer(outputs["OUTPUT_CONTOURS"], "Isotherms", "contours", hints),
            styled_layer(outputs["OUTPUT"], "°C", "surface", hints),
        ]
        draw(layers, "Colorado: mean daily maximum in July, 1961-1990", folder / "map.png")
    print("", *outputs.values(), folder / "map.png", sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
