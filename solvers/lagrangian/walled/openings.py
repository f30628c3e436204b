"""Exits and inflows. Their vertices are pinned, and people pass between an edge and its pool."""

from cases import Case
from cases.compiling import Floats, greater, lesser, vector_kernel
from cases.model.diagrams import Diagram, demand
from cases.walls.plan import EXIT
from solvers.common.inflow import Inflows, inflows_of
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Cells
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.pools import Pools


def inflows_into(pools: Pools, layout: Layout, case: Case) -> Inflows:
    cells, kinds = layout.rim[:, 2:].T
    inlets = kinds >= 0
    return inflows_of(case, kinds[inlets], pools.heads[cells[inlets]], layout.widths[inlets])


@vector_kernel
def sweep_exits(diagram: Diagram, dt: float, layout: Layout, total: Floats, swept: Floats) -> None:
    """Fill in the floor whose people pass each rim edge, from the density of all groups."""
    for edge, (_, _, cell, kind) in enumerate(layout.rim):
        if kind == EXIT:
            density = greater(total[cell], 1e-100)
            distance = dt * demand(diagram, density) / density
            swept[edge] = distance * layout.widths[edge]


@vector_kernel
def let_out(setting: Setting, layout: Layout, swept: Floats, cells: Cells, pools: Pools) -> float:
    """Gives the number who are due to leave.

    A squeezed cell passes on more than it holds, so it may run into debt until the handover.
    """
    leaving = 0.0
    for edge, cell in enumerate(layout.rim[:, 2]):
        if swept[edge] > 0.0 and cells.density[cell] > setting.negligible:
            due = swept[edge] * cells.density[cell]
            cells.people[pools.heads[cell]] -= due
            leaving += due
    return leaving


@vector_kernel
def write_off(layout: Layout, cells: Cells, pools: Pools) -> float:
    """Gives the number who were due to leave, but have not come."""
    missing = 0.0
    for _, _, cell, kind in layout.rim:
        if kind == EXIT:
            debt = -lesser(cells.people[pools.heads[cell]], 0.0)
            cells.people[pools.heads[cell]] += debt
            missing += debt
    return missing
