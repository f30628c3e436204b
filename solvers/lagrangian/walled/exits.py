"""Exits. Their vertices step out as fast as people leave, and are then put back."""

import numpy as np

from cases.diagrams import Diagram, demand
from cases.jit import Floats, Ints, greater, kernel
from cases.lanes import point_at
from cases.walls.plan import EXIT
from solvers.lagrangian.mesh import DENSITY
from solvers.lagrangian.walled.clipping import overlap
from solvers.lagrangian.walled.home import Home
from solvers.lagrangian.walled.mesh import Mesh, triangle_of, width_and_normal


@kernel
def step_out(
    diagram: Diagram, dt: float, home: Home, mesh: Mesh, aims: Floats, swept: Floats
) -> None:
    """Move the exits' `aims`, and fill `swept` with the floor whose people pass each rim edge."""
    for edge, (start, end, cell, kind) in enumerate(home.rim):
        if kind == EXIT:
            density = greater(mesh.cells[DENSITY, cell], 1e-100)
            distance = dt * demand(diagram, density) / density
            swept[edge] = distance * width_and_normal(home.points, start, end)[0]
            for axis in range(2):
                aims[axis, start] += distance * home.guides.pushes[edge, 0, axis]
                aims[axis, end] += distance * home.guides.pushes[edge, 1, axis]


@kernel
def cells_at(mesh: Mesh, start: int, end: int, own: int) -> Ints:
    """Those with a corner at either end of a rim edge. Only its `own` cell has both."""
    cells, count = np.empty(mesh.fan_size(start) + mesh.fan_size(end), np.int64), 0
    for vertex in (start, end):
        for place in range(mesh.fan_size(vertex)):
            cells[count] = mesh.cell_at(vertex, place)
            count += vertex == start or cells[count] != own
    return cells[:count]


@kernel
def people_outside(
    home: Home, mesh: Mesh, aims: Floats, edge: int, cells: Ints, scratch: Floats
) -> Floats:
    """Of each cell, those whom its step would take beyond an edge of an exit, by exact overlap."""
    a, b = point_at(home.points, home.rim[edge, 0]), point_at(home.points, home.rim[edge, 1])
    # Two triangles cover the strip beyond the edge, much deeper than any step.
    depth = 100 * (b[1] - a[1]), 100 * (a[0] - b[0])
    far_a, far_b = (a[0] + depth[0], a[1] + depth[1]), (b[0] + depth[0], b[1] + depth[1])
    outside = np.empty(len(cells))
    for k, cell in enumerate(cells):
        moved = triangle_of(aims, mesh.corners, cell)
        area = overlap(moved, (b, a, far_a), scratch)[0]
        area += overlap(moved, (b, far_a, far_b), scratch)[0]
        outside[k] = area * mesh.cells[DENSITY, cell]
    return outside
