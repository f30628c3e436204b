"""The error and work that no benchmark may exceed. `make bench-baseline` pins today's values."""

import json
from pathlib import Path

from solvers import builtin_solvers, find_solver
from tests.benchmarks.workloads import BEFORE_A_REMAP, BEFORE_A_STEP, WHOLE_CASES, figures

FILE = Path(__file__).with_name("baseline.json")
GUARDED = ("l1", "cell_updates")
ALLOWANCE = 1.01  # another processor's round-off can move a remesh by a step
CHAOTIC_ALLOWANCE = 1.15  # the paper's scheme amplifies that, as does any moving mesh at a door
MOST_MASS_ERROR = 1e-12


def regressions(workload, solver, found):
    """In words. A plug-in has no baseline here, and so has none."""
    if solver not in builtin_solvers():
        return []
    pinned = json.loads(FILE.read_text("utf-8")).get(f"{workload}, {solver}")
    if pinned is None:
        return ["there is no baseline; run `make bench-baseline`"]
    at_doors = workload.case().geometry and find_solver(solver).moving_mesh
    chaotic = solver == "lagrangian" or at_doors
    limits = {key: (CHAOTIC_ALLOWANCE if chaotic else ALLOWANCE) * pinned[key] for key in GUARDED}
    limits["mass_error"] = MOST_MASS_ERROR
    return [
        f"{key} is {found[key]:.4g}, above the limit of {limit:.4g}"
        for key, limit in limits.items()
        if not found[key] <= limit
    ]


def pin():
    lines = []
    for workload in [*WHOLE_CASES, BEFORE_A_STEP, BEFORE_A_REMAP]:
        for solver in builtin_solvers():
            values = {key: round(figures(workload, solver)[key], 7) for key in GUARDED}
            lines.append(f'  "{workload}, {solver}": {json.dumps(values)}')
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    pin()
