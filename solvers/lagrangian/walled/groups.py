"""Groups between walls. Every step ends on the layout, whose cells are the same for all.

The cells of any other grid would let them see each other through a wall.
"""

import math
from typing import Any, NamedTuple

from cases.compiling import Floats, greatest, inlined, item, lesser, point_at, put_point, with_field
from solvers.common.groups import Party, share_inflows
from solvers.common.inflow import Inflows
from solvers.lagrangian.groups import MeshesTogether, MeshGroups, OnMesh, longest_step_among
from solvers.lagrangian.parts.triggers import GROUPS
from solvers.lagrangian.walled.walls import FloorWalls


class OnTheLayout(NamedTuple):
    """The speeds follow the total before the step, and the room what the earlier groups left."""

    def count_everybody(self, party: Party) -> float:
        everybody, totals = party.sums[0], party.sums[1]
        share_inflows(party, _inflows_of)
        everybody[:], longest = 0.0, math.inf
        for k in range(party.size):
            self.after_walk(party, k)
        for cell, area in enumerate(item(party.members, 0).scheme.walls.layout.areas):
            totals[cell] = everybody[cell] / area
        for k in range(party.size):
            one = item(party.members, k)
            one.mingles[0], longest = True, lesser(longest, longest_step_among(one, totals))
        party.peak[0] = greatest(totals)
        return longest

    def seen_by(self, party: Party, own: int) -> Any:
        one = item(party.members, own)
        _note_others(one, party.sums[0])
        cells, vertices = with_field(one.mesh.cells, "density", party.sums[1]), one.mesh.vertices
        if party.sight.strength:
            _avert_pinned_edges(one.scheme.walls, one.presence.aversion)
            vertices = with_field(vertices, "routes", vertices.routes.copy())
        return with_field(with_field(one.mesh, "cells", cells), "vertices", vertices)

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
    return one.scheme.walls.inflows


@inlined
def _note_others(one: Any, people: Floats) -> None:
    """Take its own out of everybody's `people`, until it has walked."""
    walls, inflows = one.scheme.walls, _inflows_of(one)
    for cell, own in enumerate(one.mesh.cells.people):
        people[cell] -= own
        walls.pools.others[cell] = people[cell] / walls.layout.areas[cell]
    for piece, cell in enumerate(inflows.cell):
        inflows.others[piece] = people[cell] / walls.layout.areas[cell]


@inlined
def _avert_pinned_edges(walls: FloorWalls, at_vertices: Floats) -> None:
    for k, edge in enumerate(walls.pinned_edges.inner):
        a = point_at(at_vertices, walls.layout.inner[edge, 0])
        b = point_at(at_vertices, walls.layout.inner[edge, 1])
        put_point(walls.pinned_edges.aversion, k, (0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])))
