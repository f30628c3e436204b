"""Handing people over by exact overlap: at the pins in each step, and everywhere in a remesh."""

from typing import NamedTuple

import numpy as np
import shapely

from cases.jit import Floats, Ints, greater, kernel, lesser
from cases.lanes import point_at
from cases.walls.plan import EXIT, Plan
from solvers.lagrangian.lattice import EDGE
from solvers.lagrangian.mesh import AREA, DENSITY, PEOPLE, signed_area
from solvers.lagrangian.walled.clipping import new_scratch, overlap
from solvers.lagrangian.walled.home import CORNER, OUTLET, Home
from solvers.lagrangian.walled.mesh import Mesh, Triangle, triangle_of


class Partners(NamedTuple):
    """Which cells can come to overlap which."""

    near_starts: Ints  # where each cell's entries of `near` start
    near: Ints  # the home cells within a likely move of it
    at_pins: Ints  # pairs of cells that share a pinned vertex
    at_exits: Ints  # pairs of a cell and an exit edge, by its row of `rim`, that share a vertex


def partners_of(plan: Plan, home: Home, mesh: Mesh, h: float) -> Partners:
    shapes = shapely.polygons(home.points.T[home.corners])
    reach = np.hstack(
        [shapely.bounds(shapes)[:, :2] - EDGE * h, shapely.bounds(shapes)[:, 2:] + EDGE * h]
    )
    cell, near = shapely.STRtree(shapes).query(shapely.box(*reach.T))

    def fan(vertex: int) -> list[int]:
        return [mesh.cell_at(vertex, place) for place in range(mesh.fan_size(vertex))]

    pins = np.flatnonzero(np.isin(home.roles, [CORNER, OUTLET])).tolist()
    at_pins = {
        (one, other) for pin in pins for one in fan(pin) for other in fan(pin) if one != other
    }
    # The two sides of a knife-edged wall share its tip, and must not trade through it.
    centres = home.points.T[home.corners].mean(axis=1)
    at_pins = {
        pair
        for pair in at_pins
        if plan.region.covers(shapely.LineString(centres[list(pair)]))
        or len(set(home.corners[list(pair)].flat)) == 4
    }
    exits = np.flatnonzero(home.rim[:, 3] == EXIT)
    at_exits = {(one, edge) for edge in exits for end in home.rim[edge, :2] for one in fan(end)}
    pairs = (np.array(sorted(found), np.int64).reshape(-1, 2) for found in (at_pins, at_exits))
    return Partners(np.searchsorted(cell, np.arange(len(shapes) + 1)), near.copy(), *pairs)


@kernel
def put_back(
    jam: float, crumb: float, home: Home, partners: Partners, mesh: Mesh, strayed: Floats
) -> float:
    """The mesh has moved to `strayed`, and its pins are back at `mesh.points`.

    Gives the people who were beyond an exit. Those whom a cell has no room for stay where they
    were, as do those who overlap a wall.
    """
    people, scratch, left = mesh.cells[PEOPLE], new_scratch(), 0.0
    before = people * (mesh.cells[DENSITY] > crumb)  # fewer are not worth following
    for cell, edge in partners.at_exits:
        moved = triangle_of(strayed, mesh.corners, cell)
        a, b = point_at(home.points, home.rim[edge, 0]), point_at(home.points, home.rim[edge, 1])
        # Two triangles cover the strip beyond the edge, much deeper than any step.
        depth = 100 * (b[1] - a[1]), 100 * (a[0] - b[0])
        far_a, far_b = (a[0] + depth[0], a[1] + depth[1]), (b[0] + depth[0], b[1] + depth[1])
        share = _share(moved, (b, a, far_a), scratch) + _share(moved, (b, far_a, far_b), scratch)
        leaving = lesser(before[cell] * share, people[cell])
        people[cell] -= leaving
        left += leaving
    for cell, other in partners.at_pins:
        if before[cell] > 0.0:
            window = triangle_of(mesh.points, mesh.corners, other)
            room = jam * signed_area(window[0], window[1], window[2]) * (1 - 1e-14) - people[other]
            share = _share(triangle_of(strayed, mesh.corners, cell), window, scratch)
            passing = lesser(lesser(before[cell] * share, people[cell]), greater(room, 0.0))
            people[cell] -= passing
            people[other] += passing
    return left


@kernel
def go_home(home: Home, partners: Partners, mesh: Mesh, slopes: Floats, crumb: float) -> None:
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
        likely = partners.near[partners.near_starts[cell] : partners.near_starts[cell + 1]]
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


@kernel
def _share(moved: Triangle, window: Triangle, scratch: Floats) -> float:
    return overlap(moved, window, scratch)[0] / (
        abs(signed_area(moved[0], moved[1], moved[2])) + 1e-300
    )
