"""Developers' scripts, run from the root as ``python -m tools.NAME``.

Importing this makes the checkout importable as ``isoclime``, whatever its folder is called.
"""

import importlib.util
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

if "isoclime" not in sys.modules:
    _spec = importlib.util.spec_from_file_location(
        "isoclime", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    sys.modules["isoclime"] = importlib.util.module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules["isoclime"])
