"""What several groups cost, beside one."""

import tracemalloc

from cases import Case, Cone, Group, Model, Straight
from solvers import find_solver
from tests.benchmarks.peers.stopwatch import Solving, in_equal_turns, ratio

SOLVERS = {"godunov-muscl": "≤ 4×", "lagrangian-linear": "≤ 6×", "lagrangian-polygon": "≤ 6×"}
H = 0.5


def cone(density, y=0.0, group=None):
    return Cone(centre=(0, y), radius=20, density=density, group=group)


def case_of(crowds, **more):
    groups = [Group(name=crowd.group) for crowd in crowds if crowd.group]
    route = Straight(direction=(2, 1))
    return Case(name="groups", times=[20], route=route, group=groups, crowd=crowds, **more)


def mixed(count, **more):
    """One crowd in equal shares. So every group covers the same cells as one would."""
    return case_of([cone(3 / count, group=str(k)) for k in range(count)], **more)


def peak_bytes(name, case):
    """numba's arrays are traced too."""
    tracemalloc.start()
    find_solver(name)(case, H).advance(case.times[-1])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def rows():
    alone, apart = case_of([cone(3)]), case_of([cone(3, 0, "near"), cone(3, 500, "far")])
    cases = alone, mixed(2), mixed(2, model=Model(beta_other=0.6)), mixed(20), apart
    for name, most in SOLVERS.items():
        one, two, averse, twenty, far = in_equal_turns(*(Solving(name, c, H) for c in cases))
        yield ratio(f"two overlapping groups over one, {name}", two, one, most)
        yield ratio(f"the same with aversion, {name}", averse, one, "")
        yield ratio(f"20 groups over 2, {name}", twenty, two, "≤ 12×")
        memory = (peak_bytes(name, mixed(count)) / 1e6 for count in (20, 2))
        yield ratio(f"their memory, {name}", *memory, "≤ 12×", "MB")
        yield ratio(f"two groups far apart over each alone, {name}", far, 2 * one, "≤ 1.3×")
