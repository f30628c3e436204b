"""Each hot kernel against what this machine can do, measured in the same run.

The arithmetic limit comes from the instructions in the kernel's vector loop (x86 only): the
longer of the time that they take at the measured multiply-add rate, and of the time that its
square roots and divisions keep the divider busy. The memory limit is for a mesh beyond the caches.
"""

import math
import re

import numba
import numpy as np

from cases import Disc
from solvers.eulerian import passes
from solvers.eulerian.grid import EASTWARD, NORTHWARD
from solvers.lagrangian import cells, holding, slopes, upwind, velocity
from tests.benchmarks.peers.stopwatch import side_by_side
from tests.support import advanced, small_case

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


def nanoseconds(call, items, repeats=1):
    return (
        1e9
        * side_by_side(lambda: lambda: [call() for _ in range(repeats)], rounds=15)[0]
        / items
        / repeats
    )


def instructions(kernel):
    """Arithmetic, square roots and divisions for one item, in its largest vector loop."""
    kernel.recompile()  # cached code has no assembly
    blocks = re.split(r"\n\.?LBB\w+:", kernel.inspect_asm(kernel.signatures[0]))
    counts = [
        [len(re.findall(kind, block)) for kind in (ARITHMETIC, "vsqrtpd", "vdivpd")]
        for block in blocks
    ]
    return max(count for count in counts if count[2] < 12)  # not the printed gradient's loop


def calls():
    """A kernel, its arguments, its items, and the float64 that it moves for each."""
    case = small_case(crowd=[Disc(centre=(0, 0), radius=50, density=2)], times=[0.5])
    fixed = advanced("godunov-muscl", case, 1)
    (diagram, scheme, _), (_, table, _, values, offers) = (
        fixed._engine.setting,
        fixed._engine.state.grid,
    )
    size = table[:, 1].sum()
    yield (
        passes.turn_directions,
        (scheme, 0.5, table, values, values[EASTWARD:], values[NORTHWARD:]),
        size,
        9,
    )
    yield passes.make_offers, (diagram, scheme, 0.1, table, values, offers), size, 7
    yield passes.exchange, (scheme, 0.0, table, values, offers, values), size, 8

    moving = advanced("lagrangian-linear", case, 1)
    scheme, (rhombi, inner, _, points, measured) = moving._engine.scheme, moving._engine.state.mesh
    routes, around, headings, targets, rises, marks = moving._engine.state.work
    triangles, vertices, every = 2 * rhombi[:, 1].sum(), inner[:, 1].sum(), (0, points.shape[1])
    yield cells.measure_cells, (diagram, scheme, rhombi, points, measured), triangles, 6
    yield velocity.average_cells, (scheme, inner, points, measured, around), vertices, 11
    yield (
        velocity.move_vertices,
        (diagram, scheme, 0.0, routes, around, points, *every),
        every[1],
        9,
    )
    yield slopes.survey_vertices, (inner, points, measured, around), vertices, 12
    yield slopes.limit_slopes, (rhombi, points, measured, around, rises), triangles, 8
    yield (
        upwind.turn_headings,
        (diagram, scheme, 0.1, points, routes, around, headings, targets, *every),
        every[1],
        14,
    )
    yield (
        upwind.slow_down,
        (diagram, 0.1, inner, points, measured, around, rises, headings, targets),
        vertices,
        18,
    )
    yield holding.mark_crushed, (0.4, 5.4, rhombi, measured, targets, marks), triangles, 3


def rows():
    small, large = np.full(2048, 0.5), np.ones(1 << 25)
    costs = np.array(
        [nanoseconds(lambda k=k: exercise(k, small, 500), 2048 * 500) for k in range(3)]
    ) / [19, 1, 1]
    per_float = nanoseconds(lambda: exercise(3, large, 1), 2 * len(large))
    rates = "multiply-add {:.3f} ns, square root {:.2f} ns, division {:.2f} ns".format(*costs)
    print(f"\n{rates}, memory {8 / per_float:.0f} GB/s")
    for kernel, arguments, items, floats in calls():
        took = nanoseconds(lambda kernel=kernel, arguments=arguments: kernel(*arguments), items, 50)
        plain, roots, divisions = costs * instructions(kernel)
        limit = max(plain, roots + divisions)
        yield {
            "kernel": kernel.__name__,
            "ns an item": f"{took:.2f}",
            "arithmetic limit": f"{limit:.2f}",
            "bound by": "divider" if limit > plain else "multiply-add",
            "share of limit": f"{100 * limit / took:.0f} %",
            "memory limit": f"{floats * per_float:.2f}",
        }
