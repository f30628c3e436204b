"""Moving the people whom the mesh could not carry in a step.

Pins stand still, and other vertices may be held short of their aim. The people walk on all the
same: each edge passes those on the floor that it would have swept.
"""

from typing import NamedTuple

from cases.compiling import (
    Floats,
    Ints,
    by_reference,
    expose_method,
    greater,
    inlined,
    lesser,
    point_at,
    unsigned,
    vector_kernel,
)
from solvers.common.lists import row_and_shift
from solvers.common.passes import Place, items_of
from solvers.common.setting import Setting
from solvers.lagrangian.polygons import area_of, between
from solvers.lagrangian.walled.exits import Leavers, find_leavers
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.mesh import FittedMesh


@by_reference
class Swept(NamedTuple):
    """The floor whose people cross each edge in a step, positive to the edge's right."""

    aims: Floats  # (2, vertices): where they would have gone, had nothing held them
    inner: Floats
    rim: Floats


class Edges(NamedTuple):
    """The inner ones."""

    runs: Ints
    table: Ints  # as in the layout
    swept: Floats

    @expose_method
    def entry(self, edge: Place, column: int) -> int:
        row, shift = row_and_shift(edge)
        return unsigned(self.table[unsigned(row), column] + shift)


@by_reference
class Pools(NamedTuple):
    of_cell: Ints
    people: Floats
    areas: Floats
    others: Floats  # the density of other groups


@inlined
def sweep_edge(edge: Place, setting: Setting, edges: Edges, points: Floats, aims: Floats) -> None:
    """Add what it would sweep on its way from `points` to `aims`."""
    start, end = edges.entry(edge, 0), edges.entry(edge, 1)
    a, b = point_at(points, start), point_at(points, end)
    one, other = between(a, point_at(aims, start)), between(b, point_at(aims, end))
    x, y = one[0] + other[0], one[1] + other[1]
    edges.swept[edge.k] += 0.5 * (x * (b[1] - a[1]) - y * (b[0] - a[0]))


@vector_kernel
def let_out(
    setting: Setting, layout: Layout, mesh: FittedMesh, swept: Swept, pools: Pools, leavers: Leavers
) -> float:
    """Gather everybody into the pools, less those who leave. Gives their number."""
    cells, left = mesh.cells, 0.0
    pools.people[:], pools.areas[:] = 0.0, 0.0
    for run in range(len(cells.runs)):
        for cell in items_of(cells.runs, run):
            cells.area[cell] = area_of(mesh.vertices.points, mesh.corners_of_cell(cell))
            pools.areas[unsigned(pools.of_cell[cell])] += cells.area[cell]
            pools.people[unsigned(pools.of_cell[cell])] += cells.people[cell]
    for edge in range(len(layout.rim)):
        density = cells.density[layout.rim[edge, 2]]
        if swept.rim[edge] > 0.0 and density > setting.negligible:
            count, outside = find_leavers(layout, mesh, swept.aims, edge, leavers), 0.0
            for k in range(count):
                outside += leavers.people[k]
            scale = swept.rim[edge] * density / (outside + 1e-300)
            for k in range(count):
                left += _take(pools, leavers.cells[k], scale * leavers.people[k])
    return left


@vector_kernel
def hand_over(setting: Setting, edges: Edges, mesh: FittedMesh, pools: Pools) -> None:
    """From pool to pool, and back into the cells, whose densities are those before the step."""
    cells, jam = mesh.cells, setting.diagram.jam_density
    for run in range(len(edges.runs)):
        for edge in items_of(edges.runs, run):
            swept, near, far = edges.swept[edge], edges.table[edge, 2], edges.table[edge, 3]
            source, target = (near, far) if swept > 0.0 else (far, near)
            density = cells.density[unsigned(source)]
            if swept != 0.0 and density > setting.negligible:
                _pass(jam, pools, source, target, abs(swept) * density)
    for run in range(len(cells.runs)):
        for cell in items_of(cells.runs, run):
            pool = unsigned(pools.of_cell[cell])
            cells.people[cell] = pools.people[pool] * (cells.area[cell] / pools.areas[pool])


@inlined
def _pass(jam: float, pools: Pools, source: int, target: int, people: float) -> None:
    """Those for whom there is no room stay where they are."""
    taking = unsigned(pools.of_cell[unsigned(target)])
    if unsigned(pools.of_cell[unsigned(source)]) != taking:
        most = (jam * (1 - 1e-14) - pools.others[taking]) * pools.areas[taking]
        room = most - pools.people[taking]
        pools.people[taking] += _take(pools, source, lesser(people, greater(room, 0.0)))


@inlined
def _take(pools: Pools, cell: int, people: float) -> float:
    pool = unsigned(pools.of_cell[unsigned(cell)])
    people = lesser(people, pools.people[pool])
    pools.people[pool] -= people
    return people
