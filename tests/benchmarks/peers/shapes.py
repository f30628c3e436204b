"""Triangles, squares and hexagons, each through the same step and the same remap.

The meshes are listed, as between walls, since there is no lattice of hexagons. So the times compare
the shapes with each other, and not with the solvers.
"""

import math
from typing import NamedTuple

import numpy as np

from cases import load_case
from cases.compiling import signed
from compare.measures.metrics import observed_order
from compare.measures.truth import computed_truths, truths_of
from solvers import Field, find_solver
from solvers.lagrangian.open.lattice import (
    Squares,
    Triangles,
    cell_corners,
    cells_covering,
)
from solvers.lagrangian.parts.gradient import LeastSquares
from solvers.lagrangian.parts.triggers import Shrunk
from solvers.lagrangian.remeshing.fitted import OntoLayout
from solvers.lagrangian.step import measure
from solvers.lagrangian.walled.core import Core
from solvers.lagrangian.walled.guides import Guides
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.mesh import fitted_mesh
from tests.benchmarks.peers.stopwatch import side_by_side
from tests.verification import smooth_zigzag

SIDE = math.sqrt(2 / 27**0.5)  # of a hexagon of area 1


class Hexagons(NamedTuple):
    def edge(self):
        return SIDE

    def height(self):
        """Its area over its longest edge, as the step takes it."""
        return 1 / SIDE

    # These meshes have no regular stretches and no core, so the next five only have to compile.

    def skew(self):
        return 0.0

    def parts(self):
        return 1

    def corners_of(self, vertex, part, up):
        return vertex, vertex, vertex, vertex, vertex, vertex

    def cells_around(self, vertex, down, vertices):
        return vertex, vertex, vertex

    def vertices_around(self, vertex, up, down):
        return vertex, vertex, vertex, vertex

    def corners_in_row(self, corners, row):
        a, b, c = signed(corners[row, 0]), signed(corners[row, 1]), signed(corners[row, 2])
        return a, b, c, signed(corners[row, 3]), signed(corners[row, 4]), signed(corners[row, 5])


def cells_of(lattice, box, h):
    if isinstance(lattice, Hexagons):  # one around each vertex of a lattice of triangles
        rhombi = cells_of(Triangles(), box, h / math.sqrt(2))[:, 0]
        centres = np.unique(rhombi.round(9) + 0.0, axis=0)
        angles = np.pi / 6 + np.arange(6) * np.pi / 3
        return centres[:, None] + SIDE * h * np.column_stack([np.cos(angles), np.sin(angles)])
    cells = cell_corners(lattice, cells_covering(lattice, np.array([box]), h), h)
    return cells[((box[0] < cells[:, :, 0]) & (cells[:, :, 0] < box[2])).any(axis=1)]


def started(lattice, case, box, h):
    """The polygon solver, with a listed mesh over the box in place of its own."""
    from scipy.spatial import KDTree

    solver, cells = find_solver("lagrangian-polygon")(case, h), cells_of(lattice, box, h)
    places = cells.reshape(-1, 2)
    first = [min(same) for same in KDTree(places).query_ball_point(places, 1e-6)]
    used, corners = np.unique(first, return_inverse=True)
    points, corners = places[used].T.copy(), corners.reshape(len(cells), -1)
    guides = Guides(*np.zeros((2, len(used)), bool), np.zeros_like(points))
    areas, unused = np.full(len(cells), h * h), Layout(*[None] * len(Layout._fields))
    layout = unused._replace(points=points, corners=corners, areas=areas, guides=guides)
    layout = layout._replace(to_pools=np.zeros((2, len(cells))))
    engine = solver._engine
    mesh = fitted_mesh(lattice, layout, case.people_in(cells), h)
    engine.mesh = mesh._replace(core=Core(*np.zeros((3, 0), int)))  # or hexagons would remap slower
    engine.mesh.vertices.headings[:] = case.directions(points.T).T
    step_length = engine.scheme.step_length._replace(stride=0.5)
    if isinstance(lattice, Hexagons):  # with a longer step their error stops falling
        step_length = step_length._replace(diffusion=0.1)
    engine.scheme = engine.scheme._replace(
        lattice=lattice,
        step_length=step_length,
        gradient=LeastSquares(),
        triggers=Shrunk(0.5),
        remeshing=OntoLayout(),
    )
    solver._kinds = type(lattice).__name__.encode()
    return solver


def field_of(solver):
    """In triangles that fan out from each cell's centre."""
    engine = solver._engine
    measure(engine.scheme, engine.setting, engine.mesh)
    cells, corners = engine.mesh.cells, engine.mesh.vertices.points.T[engine.mesh.corners]
    centres = np.broadcast_to(cells.centres.T[:, None], corners.shape)
    triangles = np.stack([centres, corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 3, 2)
    owners = np.arange(len(corners)).repeat(corners.shape[1])
    rises = (triangles.mean(axis=1) - cells.centres.T[owners]) * cells.slopes.T[owners]
    return Field(
        triangles, cells.density[owners] + rises.sum(axis=1), cells.slopes.T[owners], owners
    )


def smooth_error(lattice, h):
    solver = started(lattice, smooth_zigzag.CASE, (-15, -15, 15, 15), h)
    solver.advance(smooth_zigzag.TIME)
    return h, smooth_zigzag.error_of_cell_averages(field_of(solver))


def rows():
    case = load_case("zigzag", {"times": [20]})
    (truth,) = truths_of(computed_truths(case, 0.125))
    for lattice in (Triangles(), Squares(), Hexagons()):
        coarse, fine = smooth_error(lattice, 0.5), smooth_error(lattice, 0.25)
        found = {"cells": type(lattice).__name__, "smooth (%)": f"{100 * coarse[1]:.3f}"}
        found["order"] = f"{observed_order(coarse, fine):.2f}"
        for h in (1, 0.707):
            solvers = []

            def contestant(h=h, lattice=lattice, solvers=solvers):
                solvers.append(started(lattice, case, (0, 25, 85, 95), h))
                return lambda: solvers[-1].advance(20)

            (seconds,) = side_by_side(contestant, rounds=3)
            found[f"zigzag, h = {h} (%)"] = f"{100 * truth.errors(field_of(solvers[-1])).l1:.2f}"
            found[f"ms at {h}"] = f"{1e3 * seconds:.0f}"
        yield found
