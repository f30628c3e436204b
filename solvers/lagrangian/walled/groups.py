"""Groups between walls. Every step ends on the layout, whose cells are the same for all.

The cells of any other grid would let them see each other through a wall.
"""

import math
from typing import Any, NamedTuple

from cases.compiling import Floats, greatest, inlined, item, point_at, put_point
from solvers.common.groups import Party, share_inflows
from solvers.common.inflow import Inflows
from solvers.lagrangian.groups import MeshesTogether, MeshGroups, OnMesh
from solvers.lagrangian.parts.triggers import GROUPS
from solvers.lagrangian.walled.walls import FloorWalls


class OnTheLayout(NamedTuple):
    """The speeds follow the total before the step, and the room what the earlier groups left."""

    def count_everybody(self, party: Party) -> float:
        everybody, areas = party.sums[0], item(party.members, 0).scheme.walls.layout.areas
        share_inflows(party, _inflows_of)
        everybody[:] = 0.0
        for k in range(party.size):
            self.after_walk(party, k)
        for k in range(party.size):
            one = item(party.members, k)
            one.mingles[0], seen = True, one.seen.cells
            for cell, people in enumerate(everybody):
                seen.density[cell] = people / areas[cell]
        party.peak[0] = greatest(seen.density)
        return math.inf

    def before_walk(self, party: Party, own: int) -> None:
        one, others = item(party.members, own), party.sums[0]
        walls, inflows = one.scheme.walls, _inflows_of(one)
        for cell, people in enumerate(one.mesh.cells.people):
            others[cell] -= people
            walls.pools.others[walls.pools.of_cell[cell]] = others[cell] / walls.layout.areas[cell]
        for piece, cell in enumerate(inflows.cell):
            inflows.others[piece] = others[cell] / walls.layout.areas[cell]
        if party.sight.strength:
            _avert_pinned_edges(walls, one.presence.aversion)

    def restrain(self, one: OnMesh) -> None:
        pass

    def before_remesh(self, one: OnMesh) -> None:
        pass

    def after_walk(self, party: Party, own: int) -> None:
        for cell, people in enumerate(item(party.members, own).mesh.cells.people):
            party.sums[0, cell] += people

    def least_cause(self) -> int:
        return GROUPS


class WalledGroups(MeshGroups):
    def _stepper(self) -> MeshesTogether:
        return MeshesTogether(OnTheLayout())


@inlined
def _inflows_of(one: Any) -> Inflows:
    return one.scheme.walls.inlets.inflows


@inlined
def _avert_pinned_edges(walls: FloorWalls, at_vertices: Floats) -> None:
    for k, edge in enumerate(walls.pinned_edges.inner):
        a = point_at(at_vertices, walls.layout.inner[edge, 0])
        b = point_at(at_vertices, walls.layout.inner[edge, 1])
        put_point(walls.pinned_edges.aversion, k, (0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])))
