"""Where the sample and the optional larger data sets lie."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
COLORADO = ROOT / "examples" / "colorado"


def outside_data(relative):
    """A file of the data sets that may not be redistributed; skips the test when they are absent."""
    folder = os.environ.get("ISOCLIME_DATA")
    if not folder or not (Path(folder) / relative).exists():
        pytest.skip(f"needs {relative} in the folder that ISOCLIME_DATA names")
    return Path(folder) / relative
