"""Returning to the home mesh, by exact overlap."""

from typing import NamedTuple

import numpy as np
import shapely

from cases.jit import Floats, Ints, greater, kernel
from cases.lanes import point_at
from solvers.lagrangian.lattice import EDGE
from solvers.lagrangian.mesh import AREA, DENSITY, PEOPLE
from solvers.lagrangian.walled.clipping import new_scratch, overlap
from solvers.lagrangian.walled.home import Home
from solvers.lagrangian.walled.mesh import Mesh, triangle_of


class Nearby(NamedTuple):
    """The home cells within a likely move of each cell."""

    starts: Ints  # where each cell's entries start
    cells: Ints


def nearby_cells(home: Home, h: float) -> Nearby:
    shapes = shapely.polygons(home.points.T[home.corners])
    reach = shapely.bounds(shapes) + EDGE * h * np.array([-1, -1, 1, 1])
    cell, near = shapely.STRtree(shapes).query(shapely.box(*reach.T))
    return Nearby(np.searchsorted(cell, np.arange(len(shapes) + 1)), near.copy())


@kernel
def go_home(home: Home, nearby: Nearby, mesh: Mesh, slopes: Floats, crumb: float) -> None:
    """Remesh. Both meshes tile the same floor, so nobody can pass through a wall."""
    cells = mesh.cells.shape[1]
    people, shares, scratch = np.zeros(cells), np.empty(cells), new_scratch()
    everywhere = np.arange(cells)
    for cell in range(cells):
        density = mesh.cells[DENSITY, cell]
        if density <= crumb:  # too few to follow
            people[cell] += mesh.cells[PEOPLE, cell]
            continue
        moved, slope = triangle_of(mesh.points, mesh.corners, cell), point_at(slopes, cell)
        likely = nearby.cells[nearby.starts[cell] : nearby.starts[cell + 1]]
        for targets in (likely, everywhere):
            covered = total = 0.0
            for k, target in enumerate(targets):
                area, x, y = overlap(moved, triangle_of(home.points, mesh.corners, target), scratch)
                shares[k] = greater(density * area + slope[0] * x + slope[1] * y, 0.0)
                covered, total = covered + area, total + shares[k]
            if covered > (1 - 1e-6) * mesh.cells[AREA, cell]:
                break
        for k, target in enumerate(targets):
            people[target] += shares[k] * (mesh.cells[PEOPLE, cell] / total)
    for cell in range(cells):
        mesh.cells[PEOPLE, cell] = people[cell]
    for vertex in range(mesh.points.shape[1]):
        mesh.points[0, vertex], mesh.points[1, vertex] = point_at(home.points, vertex)
