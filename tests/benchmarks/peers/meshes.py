"""The moving meshes against each other and against the fixed grid, over five placements."""

import functools
import statistics

import numpy as np

from cases import load_case
from compare.measures.truth import computed_truths, truths_of
from compare.measures.verdict.need import crossing
from compare.studies.job import Job
from solvers.placement import placements
from tests.benchmarks.peers.stopwatch import row, side_by_side
from tests.support import MOVING_MESHES

LINEAR, POLYGON, GRID = "lagrangian-linear", "lagrangian-polygon", "godunov-muscl"
SCORED_AT = {"straight": 80, "zigzag": 80, "spiral": 200, "room": 30}
OPEN, WALLED = (2.83, 2, 1.41, 1, 0.707), (1.41, 1, 0.707, 0.5, 0.354)


@functools.cache
def scoring(name):
    case = load_case(name, {"times": [SCORED_AT[name]]})
    return case, truths_of(computed_truths(case, 0.088 if case.geometry else 0.177))[0]


def measured(name, runs, rounds=5):
    """For each (solver, h, options): its mean L1 as represented and of averages, and its time."""
    (case, truth), found = scoring(name), []
    for placement in placements(5):
        solvers = {}

        def contestant(k, placement=placement, solvers=solvers):
            solvers[k] = Job(case, *runs[k], placement=placement).start()
            return lambda: solvers[k].advance(case.times[-1])

        contestants = [functools.partial(contestant, k) for k in range(len(runs))]
        times = side_by_side(*contestants, rounds=rounds)
        fields = [solver.field() for solver in solvers.values()]
        errors = [truth.errors(field).l1 for field in fields]
        averages = [truth.sample(field).error_of_averages() for field in fields]
        found.append(np.column_stack([errors, averages, times]))
    return np.mean(found, axis=0)


def times_to(target, name, ladder):
    """By measure and solver: the seconds, and whether that is only a bound."""
    solvers = LINEAR, POLYGON, GRID
    found = measured(name, [(solver, h, {}) for solver in solvers for h in ladder])
    times = {"as represented": {}, "cell averages": {}}
    for solver, rungs in zip(solvers, np.split(found, len(solvers)), strict=True):
        for column, by_solver in enumerate(times.values()):
            place = crossing(target, rungs[:, column])
            by_solver[solver] = place.of(rungs[:, 2]), place.bound
    return times


def mesh_over_grid(name, target, measure, times, aim):
    detail = ", ".join(f"{one} {bound}{1e3 * time:.3g} ms" for one, (time, bound) in times.items())
    ratio = min(times[LINEAR][0], times[POLYGON][0]) / times[GRID][0]
    return row(f"mesh ÷ grid, {name} to {100 * target:g} %, {measure}", f"{ratio:.2f}", aim, detail)


def rows():
    gains = {}
    for name in ("straight", "zigzag", "spiral"):
        for measure, times in times_to(0.01, name, OPEN).items():
            gains.setdefault(measure, []).append(times[LINEAR][0] / times[POLYGON][0])
            yield mesh_over_grid(name, 0.01, measure, times, "")
    for measure, each in gains.items():
        value, detail = statistics.geometric_mean(each), ", ".join(f"{one:.2f}×" for one in each)
        yield row(f"speed to 1 %, polygon over linear, {measure}", f"{value:.2f}×", "1.5×", detail)

    for measure, times in times_to(0.03, "room", (2, *WALLED)).items():
        yield mesh_over_grid("room", 0.03, measure, times, "≤ 10")
    for solver in MOVING_MESHES:
        yield from local_over_global(solver)


def local_over_global(solver):
    ladder, name = (1, 0.707, 0.5, 0.354, 0.25, 0.177), f"local ÷ global, room, {solver}"
    runs = [(solver, h, {"remesh": one}) for one in ("local", "global") for h in ladder]
    local, whole = np.split(measured("room", runs, rounds=3), 2)
    for h, one, other in list(zip(ladder, local, whole, strict=True))[1::2]:
        detail = f"L1 as represented {100 * one[0]:.2f} %, against {100 * other[0]:.2f} %"
        yield row(f"{name}, h = {h}", f"{one[2] / other[2]:.2f}", "≤ 0.7", detail)
    for column, measure in enumerate(("as represented", "cell averages")):
        times = [crossing(0.03, one[:, column]).of(one[:, 2]) for one in (local, whole)]
        yield row(f"{name}, to 3 %, {measure}", f"{times[0] / times[1]:.2f}", "≤ 0.7")
