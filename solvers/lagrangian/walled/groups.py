"""Groups between walls. Every step ends on the layout, whose cells are the same for all.

The cells of any other grid would let them see each other through a wall.
"""

import math
from typing import Any, NamedTuple

from cases.compiling import (
    Floats,
    greater,
    greatest,
    inlined,
    item,
    lesser,
    point_at,
    put_point,
    vector_kernel,
    with_field,
)
from solvers.common.groups import Party, share_inflows
from solvers.common.inflow import Inflows
from solvers.common.passes import Place, each, items_of
from solvers.common.setting import Setting
from solvers.lagrangian.groups import MeshesTogether, MeshGroups, OnMesh, longest_step_among
from solvers.lagrangian.parts.triggers import GROUPS
from solvers.lagrangian.walled.edges import edge_at
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.mesh import FittedMesh
from solvers.lagrangian.walled.pools import greatest_density
from solvers.lagrangian.walled.walls import FloorWalls

_PEOPLE, _DENSITY = range(2)  # everybody's, as the rows of a party's sums
_TRACE = 0.1  # of a group's density in a full cell; a neighbour with less is not its crowd
_MOST_ROUNDS = 10  # of turning back, where the cells behind are full too
_SETTLED = 1e-3  # of the jam density: a round that relieves no cell by more is the last


class OnTheLayout(NamedTuple):
    """The speeds follow the total before the step, and the room what the earlier groups left."""

    def count_everybody(self, party: Party) -> float:
        everybody, totals = party.sums[_PEOPLE], party.sums[_DENSITY]
        share_inflows(party, _inflows_of)
        everybody[:], longest = 0.0, math.inf
        for k in range(party.size):
            _count_in(party, k)
        for cell, area in enumerate(item(party.members, 0).scheme.walls.layout.areas):
            totals[cell] = everybody[cell] / area
        for k in range(party.size):
            one = item(party.members, k)
            one.mingles[0], longest = True, lesser(longest, longest_step_among(one, totals))
        party.peak[0] = greatest(totals)
        return longest

    def seen_by(self, party: Party, own: int) -> Any:
        one = item(party.members, own)
        _note_others(one, party.sums[_PEOPLE])
        cells = with_field(one.mesh.cells, "density", party.sums[_DENSITY])
        vertices = one.mesh.vertices
        if party.sight.strength:
            _avert_pinned_edges(one.scheme.walls, one.presence.aversion)
            vertices = with_field(vertices, "routes", vertices.routes.copy())
        return with_field(with_field(one.mesh, "cells", cells), "vertices", vertices)

    def restrain(self, one: OnMesh, seen: FittedMesh) -> None:
        pass

    def before_remesh(self, one: OnMesh) -> None:
        pass

    def after_walk(self, party: Party, own: int) -> None:
        one = item(party.members, own)
        setting, walls, cells = one.setting, one.scheme.walls, one.mesh.cells
        is_overfull = each(_excess_at, cells.runs, setting, walls, cells.people) > 0.0
        for _ in range(_MOST_ROUNDS * is_overfull):
            if _turn_back(setting, walls, cells.people) < _SETTLED:
                break
        _count_in(party, own)

    def least_cause(self) -> int:
        return GROUPS


class WalledGroups(MeshGroups):
    def _stepper(self) -> MeshesTogether:
        return MeshesTogether(OnTheLayout())


@inlined
def _count_in(party: Party, own: int) -> None:
    for cell, people in enumerate(item(party.members, own).mesh.cells.people):
        party.sums[_PEOPLE, cell] += people


@vector_kernel
def _turn_back(setting: Setting, walls: FloorWalls, people: Floats) -> float:
    """The remesh, or a pool, can lay a group's people into a cell that the others have filled.

    Gives the greatest relief, over the jam density.
    """
    layout, runs, most = walls.layout, walls.awake.edges.awake, 0.0
    for run in range(len(runs)):
        for edge in items_of(runs, run):
            if not layout.in_door[edge]:
                sides = edge_at(layout.inner, edge)
                most = greater(most, _relieve(setting, walls, people, sides.left, sides.right))
                most = greater(most, _relieve(setting, walls, people, sides.right, sides.left))
    return most / setting.diagram.jam_density


@inlined
def _relieve(setting: Setting, walls: FloorWalls, people: Floats, full: int, back: int) -> float:
    """They return towards their own crowd, but leave no cell fuller than the one they quit."""
    areas, excess = walls.layout.areas, _excess(setting, walls, people, full)
    if excess > 0.0 and _feeds(walls.layout, people, back, full):
        fall = greater(excess - _excess(setting, walls, people, back), 0.0)
        evening = fall / (1 / areas[full] + 1 / areas[back])
        turned = lesser(lesser(excess * areas[full], evening), people[full])
        people[full] -= turned
        people[back] += turned
        return turned / areas[full]
    return 0.0


@inlined
def _excess(setting: Setting, walls: FloorWalls, people: Floats, cell: int) -> float:
    """Of everybody's density, over that of a jam."""
    return people[cell] / walls.layout.areas[cell] - greatest_density(setting, walls.pools, cell)


@inlined
def _excess_at(cell: Place, setting: Setting, walls: FloorWalls, people: Floats) -> float:
    return _excess(setting, walls, people, cell.k)


@inlined
def _feeds(layout: Layout, people: Floats, one: int, other: int) -> bool:
    holds_them = people[one] * layout.areas[other] > _TRACE * people[other] * layout.areas[one]
    return holds_them or layout.pools[one] == layout.pools[other]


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
        ends = edge_at(walls.layout.inner, edge)
        a, b = point_at(at_vertices, ends.start), point_at(at_vertices, ends.end)
        put_point(walls.pinned_edges.aversion, k, (0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])))
