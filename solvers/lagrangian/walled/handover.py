"""Moving the people whom the mesh could not carry in a step.

Pins stand still, and other vertices may be held short of their aim. The people walk on all the
same: each edge passes those on the floor that it would have swept.
"""

from typing import NamedTuple

from cases.compiling import Floats, Ints, greater, inlined, lesser, vector_kernel
from solvers.common.setting import Setting
from solvers.lagrangian.polygons import area_of
from solvers.lagrangian.walled.exits import Leavers, find_leavers
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.mesh import FittedMesh


class Swept(NamedTuple):
    """The floor whose people cross each edge in a step, positive to the edge's right."""

    aims: Floats  # (2, vertices): where they would have gone, had nothing held them
    inner: Floats
    rim: Floats


class Pools(NamedTuple):
    of_cell: Ints
    people: Floats
    areas: Floats


@vector_kernel
def sweep_edges(layout: Layout, points: Floats, aims: Floats, swept: Floats) -> None:
    """Add what each edge would sweep on its way from `points` to `aims`."""
    for edge, (start, end, _, _) in enumerate(layout.inner):
        x = (aims[0, start] - points[0, start]) + (aims[0, end] - points[0, end])
        y = (aims[1, start] - points[1, start]) + (aims[1, end] - points[1, end])
        swept[edge] += 0.5 * (
            x * (points[1, end] - points[1, start]) - y * (points[0, end] - points[0, start])
        )


@vector_kernel
def hand_over(
    setting: Setting, layout: Layout, mesh: FittedMesh, swept: Swept, pools: Pools, leavers: Leavers
) -> float:
    """Gives the people who left. The cells' densities are still those before the step."""
    pools.people[:], pools.areas[:] = 0.0, 0.0
    for cell, pool in enumerate(layout.pools):
        mesh.cells.area[cell] = area_of(mesh.vertices.points, mesh.corners_of_cell(cell))
        pools.areas[pool] += mesh.cells.area[cell]
        pools.people[pool] += mesh.cells.people[cell]
    left, densities = 0.0, mesh.cells.density
    for edge in range(len(layout.rim)):
        density = densities[layout.rim[edge, 2]]
        if swept.rim[edge] > 0.0 and density > setting.negligible:
            count, outside = find_leavers(layout, mesh, swept.aims, edge, leavers), 0.0
            for k in range(count):
                outside += leavers.people[k]
            scale = swept.rim[edge] * density / (outside + 1e-300)
            for k in range(count):
                left += _take(pools, leavers.cells[k], scale * leavers.people[k])
    for edge, (_, _, near, far) in enumerate(layout.inner):
        source, target = (near, far) if swept.inner[edge] > 0.0 else (far, near)
        if swept.inner[edge] != 0.0 and densities[source] > setting.negligible:
            _pass(
                setting.diagram.jam_density,
                pools,
                source,
                target,
                abs(swept.inner[edge]) * densities[source],
            )
    for cell, pool in enumerate(layout.pools):
        mesh.cells.people[cell] = pools.people[pool] * (mesh.cells.area[cell] / pools.areas[pool])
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
