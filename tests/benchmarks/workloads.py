"""What the benchmarks solve, and the figures of each that do not depend on the machine."""

import functools
from typing import NamedTuple

import compare
from cases import load_case


class Workload(NamedTuple):
    name: str
    h: float
    until: float

    def case(self):
        return load_case(self.name, {"times": [self.until]})

    def __str__(self):
        return f"{self.name} to {self.until:g} s at h = {self.h:g}"


# The second row, `corridor` and `contact` have exact solutions, which no solver's fault can move.
WHOLE_CASES = [
    *(Workload("straight", 1, 80), Workload("zigzag", 1, 80), Workload("spiral", 1, 200)),
    *(Workload("cone", 1, 80), Workload("diagonal", 1, 60), Workload("zigzag-beta0", 1, 25)),
    *(Workload("room", 0.4, 30), Workload("corridor", 0.4, 10), Workload("corner", 0.4, 20)),
    *(Workload("contact", 1, 25), Workload("counterflow", 1, 25)),
]
BEFORE_A_STEP = Workload("straight", 0.5, 20)
BEFORE_A_REMAP = Workload("spiral", 0.5, 50)


@functools.cache
def figures(workload, solver):
    solution = compare.solve(workload.case(), solver, workload.h)
    (score,) = compare.score(solution)
    return {
        "case": workload.name,
        "solver": solver,
        "h": workload.h,
        "time": workload.until,
        "l1": score.l1,
        "reference_l1": score.reference_l1,
        "mass_error": solution.mass_error,
        "cell_updates": solution.counters.cell_updates,
    }
