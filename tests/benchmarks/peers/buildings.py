"""Large floor plans: setting them up, and stepping between their walls."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import shapely

from cases import load_case
from compare.provenance import cores
from tests.benchmarks.against import ROOT, unpack
from tests.benchmarks.peers.scaling import per_update
from tests.benchmarks.peers.stopwatch import Solving, ratio, side_by_side
from tests.solvers.floors import floor_case, lecture_hall, offices, pillared_hall, plaza
from tests.support import MOVING_MESHES

GRID, MESH = "godunov-muscl", "lagrangian-polygon"
FIRST_RELEASE = "b83b8f4"
# The first case only compiles. This uses nothing that the first release lacks.
SET_UP = """
import json, sys, time
from cases import Case
from solvers import find_solver
for values in json.load(sys.stdin):
    started = time.perf_counter()
    find_solver(sys.argv[1])(Case(**values), float(sys.argv[2]))
print(time.perf_counter() - started)
"""


def as_values(case):
    newer = {"geometry": {"least_gap"}, "model": {"sight"}, "group": True}
    return case.model_dump(mode="json", exclude_none=True, exclude=newer)


def set_up_seconds(tree, solver, case, h):
    """From the case's values on, in a new process, so that nothing is kept from before."""
    cases = json.dumps([as_values(plaza(40)), as_values(case)])
    line, path = [sys.executable, "-c", SET_UP, solver, str(h)], {"PYTHONPATH": str(tree)}
    return float(
        subprocess.check_output(line, input=cases, text=True, cwd=tree, env=os.environ | path)
    )


def best_set_ups(*contestants, h=3, rounds=5):
    """Each is a tree, a solver and a case. They take turns."""
    times = [[set_up_seconds(*one, h) for one in contestants] for _ in range(rounds)]
    return map(min, zip(*times, strict=True))


def whole_run(case, folder):
    values, path = as_values(case), Path(tempfile.mkdtemp(dir=folder))
    tables = {"": {"times": values["times"]}, "[[crowd]]": values["crowd"][0]}
    tables |= {f"[{key}]": values[key] for key in ("geometry", "route")}
    lines = [
        [head, *(f"{k} = {json.dumps(v)}" for k, v in keys.items())]
        for head, keys in tables.items()
    ]
    (path / "hall.toml").write_text("\n".join(map("\n".join, lines)))
    line = [
        sys.executable,
        "-m",
        "compare",
        "run",
        path / "hall.toml",
        "--solver",
        GRID,
        "--h",
        "1",
    ]
    return lambda: lambda: subprocess.run([*line, "--out", path], check=True, capture_output=True)


def hall_filled_to(share, seconds=4):
    hall, crowd = shapely.box(0, 0, 200, 40), shapely.box(0, 0, 200 * share, 40)
    return floor_case(hall, [[(200, 0), (200, 40)]], crowd, 1.0, times=[seconds])


def set_up_rows(folder):
    unpack(FIRST_RELEASE, folder)
    ours, theirs = best_set_ups(*((tree, GRID, plaza(480)) for tree in (ROOT, folder)))
    yield ratio(f"set-up of a plaza of 480 vertices, over {FIRST_RELEASE}", ours, theirs, "≤ 0.1×")
    for name in (GRID, MESH):
        large, small = best_set_ups(*((ROOT, name, plaza(count)) for count in (5000, 500)))
        yield ratio(f"set-up at 5,000 vertices over 500, {name}", large, small, "≤ 20×")
    along, askew = offices(100), offices(100, angle=40)
    as_one = floor_case(
        shapely.from_wkt(along.geometry.walkable), [[(0, 0), (0, 2)]], along.crowd[0].region()
    )
    times = list(
        best_set_ups(*((ROOT, GRID, one) for one in (as_one, along, askew)), h=0.5, rounds=2)
    )
    yield ratio("set-up with a crowd in each of 200 rooms over one", times[1], times[0], "")
    yield ratio("set-up of that floor at 40° over along an axis", times[2], times[1], "")
    runs = [whole_run(pillared_hall(*counts), folder) for counts in [(16, 10), (4, 4)]]
    yield ratio("`run` among 160 pillars over 16", *side_by_side(*runs, rounds=3), "≤ 3×")


def stepping_rows():
    for label, case, h in [
        ("lecture hall", lecture_hall(), 0.5),
        ("160 pillars", pillared_hall(16, 10), 1),
    ]:
        grid, *meshes = side_by_side(
            *(Solving(name, case, h) for name in [GRID, *MOVING_MESHES]), rounds=3
        )
        for name, seconds in zip(MOVING_MESHES, meshes, strict=True):
            yield ratio(f"{label}, {name} over {GRID}", seconds, grid, "≤ 10×")
    full = hall_filled_to(1)
    for name in (GRID, MESH):
        lasting = hall_filled_to(1, seconds=20)  # through several global remeshes
        pair = Solving(name, lasting, 0.5), Solving(name, load_case("straight"), 0.5)
        yield ratio(
            f"an update between walls over one in the open, {name}",
            *per_update(*pair, rounds=3),
            "≤ 2×",
            "ns",
        )
        for seconds in (4, 20):  # the moving mesh saves less in a longer run
            pair = (Solving(name, hall_filled_to(share, seconds), 0.5) for share in (0.1, 1))
            yield ratio(
                f"a floor nine-tenths empty over a full one, for {seconds} s, {name}",
                *side_by_side(*pair),
                "≤ 0.33×",
            )
        if cores() > 1:
            pair = (Solving(name, full, 0.25, threads) for threads in (1, 2))
            yield ratio(
                f"two threads over one between walls, {name}",
                *side_by_side(*pair, rounds=3),
                "1.5×",
            )


def rows():
    with tempfile.TemporaryDirectory() as folder:
        yield from set_up_rows(folder)
    yield from stepping_rows()
