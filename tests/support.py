"""What several test files share."""

import csv
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import shapely
from shapely import affinity
from typer.testing import CliRunner

from cases import Case, Cone, Straight
from cases.model.diagrams import Triangular, Weidmann
from compare.cli import app
from solvers import builtin_solvers, find_solver

ROOT = Path(__file__).parents[1]
EXAMPLE_SOLVER = f"{ROOT / 'examples' / 'lax_friedrichs.py'}:LaxFriedrichs"
MOVING_MESHES = ["lagrangian", "lagrangian-linear", "lagrangian-polygon"]
SECOND_ORDER = ["godunov-muscl", "lagrangian-linear", "lagrangian-polygon"]
every_solver = pytest.mark.parametrize("solver", builtin_solvers())
second_order = pytest.mark.parametrize("solver", SECOND_ORDER)
moving_meshes = pytest.mark.parametrize("solver", MOVING_MESHES)
bounded_meshes = pytest.mark.parametrize("solver", ["lagrangian-linear", "lagrangian-polygon"])
SMALL_CASE = """
format = 1
name = "small"
times = [2, 5]

[model]
beta = 0

[route]
kind = "straight"
direction = [2, 1]

[[crowd]]
shape = "cone"
centre = [3, -4]
radius = 6
density = 4.5
"""


class EitherDiagram(NamedTuple):
    free_speed: float
    jam_density: float
    weidmann: Weidmann
    triangular: Triangular
    is_weidmann: bool

    @classmethod
    def in_place_of(cls, compiled_diagram):
        def either(model):
            both = (
                compiled_diagram(model.model_copy(update={"diagram": name}))
                for name in ("weidmann", "triangular")
            )
            assert model.diagram != "greenshields"
            return cls(model.free_speed, model.jam_density, *both, model.diagram == "weidmann")

        return either

    def speed(self, density):
        return self.weidmann.speed(density) if self.is_weidmann else self.triangular.speed(density)

    def wave_speed(self, density):
        if self.is_weidmann:
            return self.weidmann.wave_speed(density)
        return self.triangular.wave_speed(density)

    def fastest_wave(self):
        return self.weidmann.fastest_wave() if self.is_weidmann else self.triangular.fastest_wave()

    def critical_density(self):
        return self.weidmann.critical if self.is_weidmann else self.triangular.critical_density()


def small_case(**changes):
    cone = Cone(centre=(3, -4), radius=6, density=4.5)
    values = {"name": "small", "times": [5], "route": Straight(direction=(2, 1)), "crowd": [cone]}
    return Case(**values | changes)


def advanced(solver, case, h, **options):
    running = find_solver(solver)(case, h, **options)
    running.advance(case.times[-1])
    return running


def left_by(solver, case, h, times):
    """The people who have left by each time."""
    running, left = find_solver(solver)(case, h), []
    for time in times:
        running.advance(time)
        left.append(running.left)
    return np.array(left)


def mean_stay(solver, case, h):
    """The seconds until a person leaves, on a floor that is empty by the case's last time."""
    times = np.linspace(0, case.times[-1], 201)
    inside = 1 - left_by(solver, case, h, times) / case.people()
    return np.trapezoid(inside, times)


def printed_limit(solver, case, h, too_long):
    """The stable limit, as the warning about a step above it gives it."""
    with pytest.warns(UserWarning, match="above the stable limit") as caught:
        find_solver(solver)(case, h, dt=too_long)
    return float(re.search(r"limit of (\S+) s", str(caught[0].message))[1])


def moments(field):
    """The centroid, and the standard deviation of position along each axis."""
    parts = field.in_triangles()
    # The midpoints of a triangle's edges integrate a quadratic exactly.
    points = ((parts.corners + np.roll(parts.corners, 1, axis=1)) / 2).reshape(-1, 2)
    corner = parts.corner_densities()
    weights = ((corner + np.roll(corner, 1, axis=1)) * parts.areas()[:, None]).ravel()
    centroid = np.average(points, axis=0, weights=weights)
    return centroid, np.sqrt(np.average((points - centroid) ** 2, axis=0, weights=weights))


def command(*arguments):
    """Run the command line in this process. A traceback fails the test."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


class _Process(subprocess.Popen):
    def __exit__(self, failure, *details):
        if failure:  # or the test would wait for it, perhaps for ever
            self.kill()
        super().__exit__(failure, *details)


def hear_ctrl_c():
    """For `preexec_fn`, as a shell's background jobs ignore it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def started(*arguments, **options):
    line = [sys.executable, "-m", "compare", *map(str, arguments)]
    return _Process(line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)


def read_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def pdflatex(path):
    """Gives the log."""
    line = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", path.name]
    done = subprocess.run(line, cwd=path.parent, capture_output=True)
    assert done.returncode == 0, done.stdout.decode(errors="replace")
    return path.with_suffix(".log").read_text(errors="replace")


def write_study(folder, sweep, case=SMALL_CASE):
    (folder / "small.toml").write_text(case, encoding="utf-8")
    (folder / "study.toml").write_text(
        f'[[sweep]]\ncases = "small.toml"\n{sweep}', encoding="utf-8"
    )
    return folder / "study.toml"


def placed(shape, angle=0.0, shift=(0, 0)):
    """As WKT, turned about the origin by an angle in degrees and then moved."""
    return affinity.translate(affinity.rotate(shape, angle, (0, 0)), *shift).wkt


def moved_case(case, angle, shift=(0, 0)):
    """A case with walls and polygon crowds, all of it turned and moved."""

    def moved(text):
        return placed(shapely.from_wkt(text), angle, shift)

    values = case.model_dump()
    values["geometry"] |= {
        "walkable": moved(case.geometry.walkable),
        "exits": list(map(moved, case.geometry.exits)),
    }
    for tables, key in [(values["crowd"], "wkt"), (values["inflow"], "line")]:
        for table in tables:
            table[key] = moved(table[key])
    return Case(**values)
