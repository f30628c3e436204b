import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Before numpy and `cases` are imported, and inherited by subprocesses. Idle threads would spin on
# cores that other tests need, and the user's own cache is left alone.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("CROWDFLOW_CACHE", str(Path(__file__).parents[1] / "build" / "cache"))

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def one_thread():
    """Tests run side by side, and threads that must share a core spend their time waiting."""
    import numba

    numba.set_num_threads(1)


@pytest.fixture(autouse=True)
def survivors_set_aside():
    """Or each full collection would search all that numba has compiled in earlier tests."""
    yield
    gc.collect()
    gc.freeze()


@pytest.fixture
def either_diagram(monkeypatch):
    """Weidmann's and the triangular diagram as one type, for which a solver compiles once."""
    from cases import Model
    from tests.support import EitherDiagram

    monkeypatch.setattr(
        Model, "compiled_diagram", EitherDiagram.in_place_of(Model.compiled_diagram)
    )
