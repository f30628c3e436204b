"""Moving the people whom the mesh could not carry in a step.

Pins stand still, and other vertices may be held short of their aim. The people walk on all the
same: each edge passes those on the floor that it would have swept.
"""

from typing import NamedTuple

from cases.compiling import (
    Floats,
    Indices,
    Ints,
    by_reference,
    dot,
    expose_method,
    greater,
    inlined,
    lesser,
    point_at,
    unsigned,
    vector_kernel,
)
from solvers.common.lists import is_regular, row_and_shift
from solvers.common.marks import Marks, queue_marked
from solvers.common.passes import LENGTH, Place, first_of
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Cells
from solvers.lagrangian.parts.triggers import is_fringe
from solvers.lagrangian.polygons import between
from solvers.lagrangian.walled.edges import LEFT, RIGHT, Edge, shifted_edge
from solvers.lagrangian.walled.mesh import FittedMesh
from solvers.lagrangian.walled.pools import Pools, greatest_density

_ROUND_OFF = 1e-14  # of a cell's area; in an even crowd every edge sweeps about this
_MOST_TILT = 0.8  # of a cell's density, so that a dead end still empties


@by_reference
class Swept(NamedTuple):
    """The floor whose people cross each edge in a step, positive to the edge's right."""

    aims: Floats  # (2, vertices): where they would have gone, had nothing held them
    inner: Floats
    rim: Floats


@by_reference
class Edges(NamedTuple):
    """The inner ones."""

    runs: Ints
    table: Indices  # as in the layout
    swept: Floats
    marks: Marks  # on those that anybody crosses
    passing: Floats  # room for the people who cross those of one run

    @expose_method
    def listed(self, edge: Place) -> Edge:
        row, shift = row_and_shift(edge)
        return shifted_edge(self.table, row, shift)

    @expose_method
    def is_at_pin(self, edge: Place, mesh: FittedMesh) -> bool:
        pinned, ends = mesh.guides.pinned, self.listed(edge)
        return not is_regular(edge) and pinned[ends.start] | pinned[ends.end]


@inlined
def sweep_edge(edge: Place, setting: Setting, edges: Edges, mesh: FittedMesh, aims: Floats) -> None:
    """Add what it would sweep on its way to `aims`."""
    start, end, left, right = edges.listed(edge)
    a, b = point_at(mesh.vertices.points, start), point_at(mesh.vertices.points, end)
    one, other = between(a, point_at(aims, start)), between(b, point_at(aims, end))
    x, y = one[0] + other[0], one[1] + other[1]
    held, crossed = 0.5 * (x * (b[1] - a[1]) - y * (b[0] - a[0])), edges.swept[edge.k]
    swept = held + crossed
    if edges.is_at_pin(edge, mesh) and held * crossed < 0.0:
        # Its halves pass people both ways. By floor, an empty cell could cancel a jam's outflow.
        here, there = mesh.cells.density[left], mesh.cells.density[right]
        people = greater(held, crossed) * here + lesser(held, crossed) * there
        swept = people / greater(here if people > 0.0 else there, 1e-100)
    edges.swept[edge.k], edges.marks.flags[edge.k] = swept, abs(swept) > _ROUND_OFF * setting.h**2


@vector_kernel
def hand_over(setting: Setting, edges: Edges, cells: Cells, pools: Pools) -> None:
    """From pool to pool, at the densities before the step. Those who find no room stay."""
    marks, runs = edges.marks, edges.runs
    for run in range(len(runs)):
        first, length = first_of(runs, run), runs[run, LENGTH]
        if is_regular(first) and _is_busy(marks, first.k, length):
            _hand_over_at_once(setting, edges, cells, pools, first, length)
    for edge in marks.queue[: queue_marked(marks)]:
        swept, marks.flags[edge] = edges.swept[edge], 0
        source = unsigned(edges.table[edge, unsigned(LEFT + (swept < 0.0))])
        target = unsigned(edges.table[edge, unsigned(RIGHT - (swept < 0.0))])
        giving, taking = unsigned(pools.heads[source]), unsigned(pools.heads[target])
        if cells.density[source] > setting.negligible and giving != taking:
            most = _most_to_pass(setting, cells, pools, giving, taking)
            density = _density_swept(setting, _giver(cells, pools, source, target), swept)
            people = lesser(abs(swept) * density, most)
            cells.people[giving] -= people
            cells.people[taking] += people


@inlined
def _is_busy(marks: Marks, first: int, length: int) -> bool:
    """Whether vectors would be quicker than taking the marked edges one by one."""
    marked = 0
    for k in range(unsigned(length)):
        marked += marks.flags[first + k]
    return marked > 4 + length // 4


@inlined
def _hand_over_at_once(
    setting: Setting, edges: Edges, cells: Cells, pools: Pools, first: Place, length: int
) -> None:
    """Along a regular run, which has no pools. A cell has at most two of its edges.

    So each of those may pass half of what it could alone. One that has more to pass stays marked.
    """
    sides, flags, passing = edges.listed(first), edges.marks.flags, edges.passing
    for k in range(unsigned(length)):
        edge, left, right = first.k + k, sides.left + k, sides.right + k
        swept = edges.swept[edge]
        here, there = _giver(cells, pools, left, right), _giver(cells, pools, right, left)
        onward = _most_to_pass(setting, cells, pools, left, right)
        back = _most_to_pass(setting, cells, pools, right, left)
        giver, most = (here, onward) if swept > 0.0 else (there, back)
        density = _density_swept(setting, giver, swept)
        due = (flags[edge] != 0) & (giver.density > setting.negligible)
        fits = abs(swept) * density <= 0.5 * most
        passing[k], flags[edge] = swept * density if due & fits else 0.0, due & (not fits)
    for k in range(unsigned(length)):
        cells.people[sides.left + k] -= passing[k]
    for k in range(unsigned(length)):
        cells.people[sides.right + k] += passing[k]


class _Giver(NamedTuple):
    density: float
    area: float
    everybody: float  # the density of all groups
    rise: float  # of that, from its centre to the edge


@inlined
def _giver(cells: Cells, pools: Pools, cell: int, across: int) -> _Giver:
    way = between(point_at(cells.centres, cell), point_at(cells.centres, across))
    density, rise = cells.density[cell], 0.5 * dot(point_at(cells.slopes, cell), way)
    return _Giver(density, pools.areas[cell], density + pools.others[cell], rise)


@inlined
def _density_swept(setting: Setting, cell: _Giver, swept: float) -> float:
    """The fringe walks by being handed over, and at its cells' means it would smear."""
    if not is_fringe(setting, cell.everybody):
        return cell.density
    tilt = cell.rise * greater(cell.area - abs(swept), 0.0) / (cell.area * cell.everybody + 1e-200)
    return cell.density * (1.0 + lesser(greater(tilt, -_MOST_TILT), _MOST_TILT))


@inlined
def _most_to_pass(setting: Setting, cells: Cells, pools: Pools, giving: int, taking: int) -> float:
    room = greatest_density(setting, pools, taking) * pools.areas[taking] - cells.people[taking]
    return greater(lesser(cells.people[giving], room), 0.0)
