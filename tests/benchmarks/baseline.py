"""The error and work that no benchmark may exceed. `make bench-baseline` pins today's values."""

import json
from pathlib import Path

from solvers import builtin_solvers, find_solver
from tests.benchmarks.workloads import BEFORE_A_REMAP, BEFORE_A_STEP, WHOLE_CASES, figures

FILE = Path(__file__).with_name("baseline.json")
GUARDED = ("l1", "cell_updates")
ALLOWANCE = 1.01  # another processor's round-off can move a remesh by a step
CHAOTIC_ALLOWANCE = 1.1  # over the worst of so many runs, whose h differ by round-off:
CHAOTIC_RUNS = 16
MOST_MASS_ERROR = 1e-12


def is_chaotic(workload, solver):
    """The paper's scheme amplifies round-off, as does any moving mesh at a door."""
    return solver == "lagrangian" or (workload.case().geometry and find_solver(solver).moving_mesh)


def regressions(workload, solver, found):
    """In words. A plug-in has no baseline here, and so has none."""
    if solver not in builtin_solvers():
        return []
    pinned = json.loads(FILE.read_text("utf-8")).get(f"{workload}, {solver}")
    if pinned is None:
        return ["there is no baseline; run `make bench-baseline`"]
    allowance = CHAOTIC_ALLOWANCE if is_chaotic(workload, solver) else ALLOWANCE
    limits = {key: allowance * pinned[key] for key in GUARDED}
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
            runs = [
                figures(workload._replace(h=workload.h * (1 + 1e-14 * k)), solver)
                for k in range(CHAOTIC_RUNS if is_chaotic(workload, solver) else 1)
            ]
            values = {key: round(max(run[key] for run in runs), 7) for key in GUARDED}
            lines.append(f'  "{workload}, {solver}": {json.dumps(values)}')
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    pin()
