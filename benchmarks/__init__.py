"""Benchmarks, run from the root as ``python -m benchmarks.NAME``. Importing this makes ``isoclime`` importable."""

import importlib.util
import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

if "isoclime" not in sys.modules:
    _spec = importlib.util.spec_from_file_location(
        "isoclime", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    sys.modules["isoclime"] = importlib.util.module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules["isoclime"])


def data(relative: str) -> Path:
    """A file of the Colorado sample, or of the data sets in the folder that ISOCLIME_DATA names."""
    for folder in (ROOT / "examples", os.environ.get("ISOCLIME_DATA")):
        if folder and (Path(folder) / relative).exists():
            return Path(folder) / relative
    raise SystemExit(f"{relative} is needed: set ISOCLIME_DATA to the folder that holds it (see docs/accuracy.md).")
