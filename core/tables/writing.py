"""Write CSV."""

from __future__ import annotations

import csv
from pathlib import Path

import numpy as np

from ..feedback import SILENT, Feedback
from .table import Features


def write_csv(features: Features, path: str | Path, feedback: Feedback = SILENT) -> None:
    columns = [
        np.where(np.isnan(c), "", c.astype(str)) if c.dtype.kind == "f" else c for c in features.columns.values()
    ]
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([list(features.columns), *zip(*columns)])
