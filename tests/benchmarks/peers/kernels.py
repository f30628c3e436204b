"""Each hot kernel against what this machine can do, measured in the same run.

The arithmetic limit comes from the instructions in the kernel's vector loop (x86 only): the
longer of the time that they take at the measured multiply-add rate, and of the time that its
square roots and divisions keep the divider busy. The memory limit is for a mesh beyond the caches.
"""

import functools
import math
import re

import numba
import numpy as np

from cases import Disc
from cases.compiling import kernel
from solvers.common.passes import InRows, InVectors, _visit, size_of
from solvers.common.setting import Span
from solvers.eulerian.open import grid
from solvers.lagrangian import step
from solvers.lagrangian.parts import cell_density, holding, velocity
from tests.benchmarks.peers.stopwatch import side_by_side
from tests.support import advanced, small_case

PASSES = 2000
ARITHMETIC = r"\bv(?:fn?m(?:add|sub)\d+|add|sub|mul|max|min|cmp\w*)pd\b"


@numba.njit(fastmath={"contract"}, error_model="numpy")
def exercise(kind, values, rounds):
    for _ in range(rounds):
        if kind == 0:
            for k in range(len(values)):
                a = b = c = d = x = values[k]
                for _ in range(4):
                    a, b, c, d = a * x + 0.1, b * x + 0.2, c * x + 0.3, d * x + 0.4
                values[k] = (a * b + c) * (d * 1e-3)  # 19 instructions in all
        elif kind == 1:
            for k in range(len(values)):
                values[k] = math.sqrt(values[k] + 1.7)
        elif kind == 2:
            for k in range(len(values)):
                values[k] = 1.7 / values[k]
        else:
            for k in range(len(values)):
                values[k] += 1.0


def nanoseconds(call, items):
    return 1e9 * side_by_side(lambda: call, rounds=15)[0] / items


def as_kernel(engine, stage, runs, arguments):
    """A call that makes many passes, beside which the call itself costs little."""

    @kernel
    def passes(storage, runs, setting, arguments):
        for _ in range(PASSES):
            _visit(0, 1, storage, runs, stage, setting, arguments)

    storage = InVectors() if stage.__module__ == grid.__name__ else InRows()
    return functools.partial(passes, storage, runs, engine.setting, arguments)


def instructions(call):
    """Arithmetic, square roots and divisions for one item, in its largest vector loop."""
    compiled = call.func.outer
    blocks = re.split(r"\n\.?LBB\w+:", compiled.inspect_asm(compiled.signatures[0]))
    return max(
        [len(re.findall(kind, block)) for kind in (ARITHMETIC, "vsqrtpd", "vdivpd")]
        for block in blocks
    )


def calls():
    """An engine, a stage, its runs and arguments, and the float64 that it moves for each item."""
    case = small_case(crowd=[Disc(centre=(0, 0), radius=50, density=2)], times=[0.5])
    fixed = advanced("godunov-muscl", case, 1)._engine
    cells = fixed.mesh.cells
    yield fixed, grid._turn, cells.table, (cells, 0.5), 9
    yield fixed, grid._catch_up, cells.table, (cells, 1, 0.5), 5
    yield fixed, grid._demands_and_supplies, cells.table, (cells, 1, fixed.scheme, 0.1), 4
    yield fixed, grid._exchange, cells.table, (cells, 1, 0.0), 5

    for solver in ("lagrangian", "lagrangian-linear"):
        engine = advanced(solver, case, 1)._engine
        mesh, scheme = engine.mesh, engine.scheme
        cells, every, inner = mesh.cells.runs, mesh.vertices.runs, mesh.vertices.inner_runs
        parts = scheme.step_length, scheme.triggers
        yield engine, step._measure_cell, cells, (mesh, parts, True), 6
        parts = scheme.vertex_density, scheme.gradient, scheme.cell_density
        yield engine, step._density_and_gradient, inner, (mesh, parts), 12
        if solver == "lagrangian":
            yield engine, velocity._aim_locally, every, (mesh, 0.1), 9
    yield engine, cell_density._limited_slope, cells, (mesh,), 8
    yield engine, velocity._turn, every, (mesh, Span(0.0, 0.05, 0.1, 0.1, 0.1)), 13
    yield engine, velocity._slow_down, inner, (mesh, 0.1, scheme.velocity.prevalence), 21
    yield engine, holding._mark_crushed, cells, (mesh, holding._Least(0.4, 0.4, 1 / 5.4)), 3


def rows():
    small, large = np.full(2048, 0.5), np.ones(1 << 25)
    costs = np.array(
        [nanoseconds(lambda k=k: exercise(k, small, 500), 2048 * 500) for k in range(3)]
    ) / [19, 1, 1]
    per_float = nanoseconds(lambda: exercise(3, large, 1), 2 * len(large))
    rates = "multiply-add {:.3f} ns, square root {:.2f} ns, division {:.2f} ns".format(*costs)
    print(f"\n{rates}, memory {8 / per_float:.0f} GB/s")
    for engine, stage, runs, arguments, floats in calls():
        call = as_kernel(engine, stage, runs, arguments)
        took = nanoseconds(call, PASSES * size_of(runs))
        plain, roots, divisions = costs * instructions(call)
        limit = max(plain, roots + divisions)
        yield {
            "stage": f"{stage.__module__.split('.')[1]}, {stage.__name__}",
            "ns an item": f"{took:.2f}",
            "arithmetic limit": f"{limit:.2f}",
            "bound by": "divider" if limit > plain else "multiply-add",
            "share of limit": f"{100 * limit / took:.0f} %",
            "memory limit": f"{floats * per_float:.2f}",
        }
