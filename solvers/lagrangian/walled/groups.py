"""Groups between walls. Every step ends on the layout, whose cells are the same for all.

Squares of any other grid would let them see each other through a wall.
"""

from typing import NamedTuple

from cases import Case
from cases.compiling import greater, item, point_at, put_point
from cases.walls.sight import FloorSight
from solvers.common.groups import Party, note_others
from solvers.lagrangian.groups import MeshesTogether, MeshGroups
from solvers.lagrangian.parts.triggers import GROUPS


class OnTheLayout(NamedTuple):
    def count_everybody(self, party: Party) -> None:
        everybody, areas = party.sums[0], item(party.members, 0).scheme.walls.layout.areas
        everybody[:], party.peak[0] = 0.0, 0.0
        for k in range(party.size):
            for cell, people in enumerate(item(party.members, k).mesh.cells.people):
                everybody[cell] += people
        for k in range(party.size):
            one = item(party.members, k)
            one.mingles[0], seen = True, one.seen.cells
            for cell, people in enumerate(everybody):
                seen.people[cell], seen.density[cell] = people, people / areas[cell]
        for density in seen.density:
            party.peak[0] = greater(party.peak[0], density)

    def before_walk(self, party: Party, own: int) -> None:
        one = item(party.members, own)
        walls, aversion = one.scheme.walls, one.presence.aversion
        note_others(party, own, walls.layout.areas, walls.inlets.inflows)
        for k in range(len(walls.pinned_edges.inner) * (party.sight.strength != 0)):
            ends = walls.layout.inner[walls.pinned_edges.inner[k]]
            a, b = point_at(aversion, ends[0]), point_at(aversion, ends[1])
            put_point(walls.pinned_edges.aversion, k, (0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])))

    def least_cause(self) -> int:
        return GROUPS


class WalledGroups(MeshGroups):
    scheme = MeshesTogether(OnTheLayout())

    def _sight_of(self, case: Case) -> FloorSight:
        plan, first = case.plan(), self._member(self.engines[0])
        assert plan
        return FloorSight.of(
            case.model, plan, self.setting.h, first.mesh.cells.area, first.presence
        )
