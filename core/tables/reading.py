"""Read a table from a file."""

from __future__ import annotations

import csv
import gzip
from pathlib import Path

import numpy as np

from ..feedback import SILENT, Feedback
from .table import Table


def read_table(path: str | Path, feedback: Feedback = SILENT) -> Table:
    data = Path(path).read_bytes()
    data = gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data
    header, *rows = csv.reader(data.decode("utf-8-sig", "replace").splitlines())
    columns = {name: np.array([row[i] for row in rows], dtype=object) for i, name in enumerate(header)}
    return Table(Path(path).name, columns, np.arange(2, len(rows) + 2))
