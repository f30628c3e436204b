"""For `make bench`. Times are only recorded; error and work are held to a pinned baseline."""

import numba
import pytest

from compare.measures.timing import keep_freed_memory
from solvers import Unsupported, find_solver
from solvers.lagrangian.remeshing.lattice import remapped
from solvers.registry import installed_solvers
from tests.benchmarks.baseline import regressions
from tests.benchmarks.workloads import BEFORE_A_REMAP, BEFORE_A_STEP, WHOLE_CASES, figures
from tests.support import advanced, every_solver, moving_meshes


@pytest.fixture(autouse=True)
def as_the_harness_times():
    keep_freed_memory()
    numba.set_num_threads(1)


def annotate(benchmark, workload, solver, group):
    try:
        benchmark.extra_info.update(figures(workload, solver))
    except Unsupported as reason:
        pytest.skip(f"{solver} cannot do {workload.name}: {reason}")
    benchmark.group = group


@pytest.mark.parametrize("solver", installed_solvers())
@pytest.mark.parametrize("workload", WHOLE_CASES, ids=lambda workload: workload.name)
def test_whole_case(benchmark, workload, solver):
    def unstarted():
        return (find_solver(solver)(workload.case(), workload.h),), {}

    annotate(benchmark, workload, solver, str(workload))
    benchmark.pedantic(lambda running: running.advance(workload.until), setup=unstarted, rounds=5)
    assert not regressions(workload, solver, benchmark.extra_info)


@every_solver
def test_step(benchmark, solver):
    annotate(benchmark, BEFORE_A_STEP, solver, f"one step after {BEFORE_A_STEP}")
    running = advanced(solver, BEFORE_A_STEP.case(), BEFORE_A_STEP.h)
    benchmark.pedantic(running._march, (80.0, 1), rounds=100, warmup_rounds=5)
    assert 20 < running.time < 80
    assert not regressions(BEFORE_A_STEP, solver, benchmark.extra_info)


@moving_meshes
def test_remap(benchmark, solver):
    annotate(benchmark, BEFORE_A_REMAP, solver, f"one remap after {BEFORE_A_REMAP}")
    running = advanced(solver, BEFORE_A_REMAP.case(), BEFORE_A_REMAP.h)
    people, engine = running.field().people(), running._engine
    mesh = benchmark.pedantic(remapped, (engine.setting, engine.mesh), rounds=50, warmup_rounds=1)
    assert mesh.cells.people.sum() == pytest.approx(people, rel=1e-12)
    assert not regressions(BEFORE_A_REMAP, solver, benchmark.extra_info)
