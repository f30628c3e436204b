"""Exits and inflows. Their vertices are pinned, and people pass between an edge and its pool."""

from cases import Case
from cases.compiling import Floats, greater, lesser, vector_kernel
from cases.model.diagrams import Diagram, demand
from cases.walls.plan import EXIT
from solvers.common.inflow import Inflows, inflows_of
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Cells
from solvers.lagrangian.walled.edges import Rim
from solvers.lagrangian.walled.pools import Pools


def inflows_into(pools: Pools, rim: Rim, case: Case) -> Inflows:
    inlets = rim.kinds >= 0
    return inflows_of(case, rim.kinds[inlets], pools.heads[rim.cells[inlets]], rim.widths[inlets])


@vector_kernel
def sweep_exits(diagram: Diagram, dt: float, rim: Rim, total: Floats, swept: Floats) -> None:
    """Fill in the floor whose people pass each rim edge, from the density of all groups."""
    for edge, cell in enumerate(rim.cells):
        if rim.kinds[edge] == EXIT:
            density = greater(total[cell], 1e-100)
            distance = dt * demand(diagram, density) / density
            swept[edge] = distance * rim.widths[edge]


@vector_kernel
def let_out(setting: Setting, rim: Rim, swept: Floats, cells: Cells, pools: Pools) -> float:
    """Gives the number who are due to leave.

    A squeezed cell passes on more than it holds, so it may run into debt until the handover.
    """
    leaving = 0.0
    for edge, cell in enumerate(rim.cells):
        if swept[edge] > 0.0 and cells.density[cell] > setting.negligible:
            due = swept[edge] * cells.density[cell]
            cells.people[pools.heads[cell]] -= due
            leaving += due
    return leaving


@vector_kernel
def write_off(rim: Rim, cells: Cells, pools: Pools) -> float:
    """Gives the number who were due to leave, but have not come."""
    missing = 0.0
    for edge, cell in enumerate(rim.cells):
        if rim.kinds[edge] == EXIT:
            debt = -lesser(cells.people[pools.heads[cell]], 0.0)
            cells.people[pools.heads[cell]] += debt
            missing += debt
    return missing
