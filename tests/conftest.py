"""Makes the checkout importable as ``isoclime``, and property-based tests repeatable and quick."""

from hypothesis import HealthCheck, settings

import tools  # noqa: F401

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
