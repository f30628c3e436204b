"""For `make bench`. These record times; what they assert is that the work was done."""

import numba
import pytest

from cases import load_case
from compare.timing import keep_freed_memory
from solvers import builtin_solvers, find_solver
from solvers.lagrangian.mesh import PEOPLE
from solvers.lagrangian.remap import remeshed
from tests.support import advanced


@pytest.fixture(autouse=True)
def as_the_harness_times():
    keep_freed_memory()
    numba.set_num_threads(1)


@pytest.mark.benchmark(group="one step at h = 0.5")
@pytest.mark.parametrize("solver", builtin_solvers())
def test_step(benchmark, solver):
    running = advanced(solver, load_case("straight", {"times": [20]}), 0.5)
    benchmark.pedantic(running._march, (80.0, 1), rounds=100, warmup_rounds=5)
    assert 20 < running.time < 80


@pytest.mark.benchmark(group="one remap at h = 0.5")
@pytest.mark.parametrize("solver", ["lagrangian", "lagrangian-linear"])
def test_remap(benchmark, solver):
    running = advanced(solver, load_case("spiral", {"times": [50]}), 0.5)
    people, state = running.field().people(), running._engine.state
    mesh = benchmark.pedantic(
        remeshed,
        (running._engine.scheme, state.mesh, state.work.slopes, 5.4),
        rounds=50,
        warmup_rounds=1,
    )
    assert mesh.cells[PEOPLE].sum() == pytest.approx(people, rel=1e-12)


@pytest.mark.parametrize("solver", builtin_solvers())
@pytest.mark.parametrize("name", ["straight", "zigzag", "spiral"])
def test_whole_case(benchmark, name, solver):
    def solve(running):
        running.advance(case.times[-1])
        return running

    case, benchmark.group = load_case(name), f"{name} at h = 1"
    solved = benchmark.pedantic(
        solve, setup=lambda: ((find_solver(solver)(case, 1),), {}), rounds=5, warmup_rounds=1
    )
    assert solved.field().people() == pytest.approx(case.people(), rel=1e-12)
