"""Moving the people whom the mesh could not carry in a step.

Pins are put back after their step, and other vertices may be held short of theirs. The people walk
on all the same: each edge passes those on the floor between where it is and where it would be.
"""

from typing import NamedTuple

import numpy as np

from cases.jit import Floats, Ints, greater, inlined, kernel, lesser
from cases.lanes import point_at
from cases.walls.plan import EXIT
from solvers.lagrangian.mesh import AREA, DENSITY, PEOPLE, signed_area
from solvers.lagrangian.walled.clipping import new_scratch, overlap
from solvers.lagrangian.walled.guides import DOOR
from solvers.lagrangian.walled.home import Home
from solvers.lagrangian.walled.mesh import Mesh, triangle_of


class Pools(NamedTuple):
    of_cell: Ints
    people: Floats
    areas: Floats


@kernel
def hand_over(
    jam: float, crumb: float, home: Home, mesh: Mesh, strayed: Floats, passing: Floats
) -> float:
    """The vertices aimed for `strayed`, and are at `mesh.points`. Gives the people who left.

    The cells' densities are still those before the step.
    """
    pools = Pools(home.pools, np.zeros(len(home.pools)), np.zeros(len(home.pools)))
    for cell, pool in enumerate(home.pools):
        a, b, c = triangle_of(mesh.points, mesh.corners, cell)
        mesh.cells[AREA, cell] = signed_area(a, b, c)
        pools.areas[pool] += mesh.cells[AREA, cell]
        pools.people[pool] += mesh.cells[PEOPLE, cell]
    left, scratch = 0.0, new_scratch()
    for edge, (_, _, cell, kind) in enumerate(home.rim):
        if passing[edge] > 0.0 and mesh.cells[DENSITY, cell] > crumb:
            if kind == EXIT:
                left += _take_off(home, mesh, strayed, edge, passing[edge], pools, scratch)
            elif kind == DOOR:
                _pass(jam, pools, cell, home.beyond[edge], passing[edge])
    for seam in range(len(home.seams)):
        swept = _swept(mesh.points, strayed, home.seams[seam, 0], home.seams[seam, 1])
        if swept != 0.0:
            source, target = (
                home.seams[seam, 2 + (swept < 0.0)],
                home.seams[seam, 2 + (swept > 0.0)],
            )
            if mesh.cells[DENSITY, source] > crumb:  # fewer are not worth following
                _pass(jam, pools, source, target, abs(swept) * mesh.cells[DENSITY, source])
    for cell, pool in enumerate(home.pools):
        mesh.cells[PEOPLE, cell] = pools.people[pool] * (mesh.cells[AREA, cell] / pools.areas[pool])
    return left


@inlined
def _swept(points: Floats, strayed: Floats, start: int, end: int) -> float:
    """The area that an edge would sweep on its way, positive to its right."""
    x = (strayed[0, start] - points[0, start]) + (strayed[0, end] - points[0, end])
    y = (strayed[1, start] - points[1, start]) + (strayed[1, end] - points[1, end])
    return 0.5 * (x * (points[1, end] - points[1, start]) - y * (points[0, end] - points[0, start]))


@inlined
def _pass(jam: float, pools: Pools, source: int, target: int, people: float) -> None:
    """Those for whom there is no room stay where they are."""
    giving, taking = pools.of_cell[source], pools.of_cell[target]
    if giving != taking:
        room = jam * pools.areas[taking] * (1 - 1e-14) - pools.people[taking]
        people = lesser(lesser(people, pools.people[giving]), greater(room, 0.0))
        pools.people[giving] -= people
        pools.people[taking] += people


@kernel
def _take_off(
    home: Home, mesh: Mesh, strayed: Floats, edge: int, people: float, pools: Pools, scratch: Floats
) -> float:
    """Take an exit edge's people from the cells at it, by their exact overlap with the outside."""
    start, end = home.rim[edge, 0], home.rim[edge, 1]
    a, b = point_at(home.points, start), point_at(home.points, end)
    # Two triangles cover the strip beyond the edge, much deeper than any step.
    depth = 100 * (b[1] - a[1]), 100 * (a[0] - b[0])
    far_a, far_b = (a[0] + depth[0], a[1] + depth[1]), (b[0] + depth[0], b[1] + depth[1])
    cells = [mesh.cell_at(start, place) for place in range(mesh.fan_size(start))]
    cells += [
        cell
        for cell in mesh.fans[mesh.fan_starts[end] : mesh.fan_starts[end + 1], 0]
        if cell not in cells
    ]
    outside, left = np.empty(len(cells)), 0.0
    for k, cell in enumerate(cells):
        moved = triangle_of(strayed, mesh.corners, cell)
        area = (
            overlap(moved, (b, a, far_a), scratch)[0]
            + overlap(moved, (b, far_a, far_b), scratch)[0]
        )
        outside[k] = area * mesh.cells[DENSITY, cell]
    scale = people / (outside.sum() + 1e-300)
    for k, cell in enumerate(cells):
        leaving = lesser(scale * outside[k], pools.people[pools.of_cell[cell]])
        pools.people[pools.of_cell[cell]] -= leaving
        left += leaving
    return left
