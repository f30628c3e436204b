"""Moving the people whom the mesh could not carry in a step.

Pins stand still, and other vertices may be held short of their aim. The people walk on all the
same: each edge passes those on the floor that it would have swept.
"""

from typing import NamedTuple

import numpy as np

from cases.jit import Floats, Ints, greater, inlined, kernel, lesser
from solvers.lagrangian.mesh import AREA, DENSITY, PEOPLE, signed_area
from solvers.lagrangian.walled.clipping import new_scratch
from solvers.lagrangian.walled.exits import cells_at, people_outside
from solvers.lagrangian.walled.home import Home
from solvers.lagrangian.walled.mesh import Mesh, triangle_of


class Swept(NamedTuple):
    """The floor whose people cross each edge in a step, positive to the edge's right."""

    seams: Floats
    rim: Floats


class Pools(NamedTuple):
    of_cell: Ints
    people: Floats
    areas: Floats


@kernel
def sweep_seams(home: Home, points: Floats, aims: Floats, swept: Floats) -> None:
    """Add what each seam would sweep on its way from `points` to `aims`."""
    for seam, (start, end, _, _) in enumerate(home.seams):
        x = (aims[0, start] - points[0, start]) + (aims[0, end] - points[0, end])
        y = (aims[1, start] - points[1, start]) + (aims[1, end] - points[1, end])
        swept[seam] += 0.5 * (
            x * (points[1, end] - points[1, start]) - y * (points[0, end] - points[0, start])
        )


@kernel
def hand_over(
    jam: float, crumb: float, home: Home, mesh: Mesh, aims: Floats, swept: Swept
) -> float:
    """Gives the people who left. The cells' densities are still those before the step."""
    pools = Pools(home.pools, np.zeros(len(home.pools)), np.zeros(len(home.pools)))
    for cell, pool in enumerate(home.pools):
        a, b, c = triangle_of(mesh.points, mesh.corners, cell)
        mesh.cells[AREA, cell] = signed_area(a, b, c)
        pools.areas[pool] += mesh.cells[AREA, cell]
        pools.people[pool] += mesh.cells[PEOPLE, cell]
    left, scratch, densities = 0.0, new_scratch(), mesh.cells[DENSITY]
    for edge, (start, end, cell, _) in enumerate(home.rim):
        if swept.rim[edge] > 0.0 and densities[cell] > crumb:  # fewer are not worth following
            cells = cells_at(mesh, start, end, cell)
            outside = people_outside(home, mesh, aims, edge, cells, scratch)
            scale = swept.rim[edge] * densities[cell] / (outside.sum() + 1e-300)
            for k, leaving in enumerate(cells):
                left += _take(pools, leaving, scale * outside[k])
    for seam, (_, _, near, far) in enumerate(home.seams):
        source, target = (near, far) if swept.seams[seam] > 0.0 else (far, near)
        if swept.seams[seam] != 0.0 and densities[source] > crumb:
            _pass(jam, pools, source, target, abs(swept.seams[seam]) * densities[source])
    for cell, pool in enumerate(home.pools):
        mesh.cells[PEOPLE, cell] = pools.people[pool] * (mesh.cells[AREA, cell] / pools.areas[pool])
    return left


@inlined
def _pass(jam: float, pools: Pools, source: int, target: int, people: float) -> None:
    """Those for whom there is no room stay where they are."""
    taking = pools.of_cell[target]
    if pools.of_cell[source] != taking:
        room = jam * pools.areas[taking] * (1 - 1e-14) - pools.people[taking]
        pools.people[taking] += _take(pools, source, lesser(people, greater(room, 0.0)))


@inlined
def _take(pools: Pools, cell: int, people: float) -> float:
    people = lesser(people, pools.people[pools.of_cell[cell]])
    pools.people[pools.of_cell[cell]] -= people
    return people
