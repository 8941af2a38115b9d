"""Benchmarks, run from the root as ``python -m benchmarks.NAME``. Importing this makes ``isoclime`` importable."""

import os
from pathlib import Path

import numpy as np

from tools import ROOT


def data(relative: str) -> Path:
    """A file of the Colorado sample, or of the data sets in the folder that ISOCLIME_DATA names."""
    for folder in (ROOT / "examples", os.environ.get("ISOCLIME_DATA")):
        if folder and (Path(folder) / relative).exists():
            return Path(folder) / relative
    raise SystemExit(f"{relative} is needed: set ISOCLIME_DATA to the folder that holds it (see docs/accuracy.md).")


def rms(errors):
    """NaN if any error is, so that a method gains nothing by failing."""
    return float(np.sqrt(np.mean(np.square(errors))))
