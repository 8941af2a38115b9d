"""Makes the checkout importable as ``isoclime``, whatever its folder is called."""

import importlib.util
import sys
from pathlib import Path

from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parents[1]

spec = importlib.util.spec_from_file_location("isoclime", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)])
sys.modules["isoclime"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["isoclime"])

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
