import os
from pathlib import Path

from hypothesis import HealthCheck, settings

# Before `cases` is imported, and inherited by subprocesses: the user's own cache is left alone.
os.environ.setdefault("CROWDFLOW_CACHE", str(Path(__file__).parents[1] / "build" / "cache"))

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
