"""Groups on the open plane. Each mesh is laid onto fixed squares, where the others read it."""

from typing import NamedTuple

import numpy as np

from cases import Case
from cases.compiling import (
    Floats,
    as_bits,
    from_bits,
    greater,
    inlined,
    item,
    kernel,
    point_at,
    unsigned,
)
from cases.model.aversion import OpenSight
from cases.model.raster import Raster, bound, meets_another, others_around, raster_over, value_at
from solvers.common.groups import Party
from solvers.common.overlay import overlay
from solvers.common.passes import Place, each
from solvers.common.setting import Setting
from solvers.common.sparse import place_of
from solvers.lagrangian.groups import MeshesTogether, MeshGroups, OnMesh
from solvers.lagrangian.mesh import Cells
from solvers.lagrangian.open.lattice import Squares
from solvers.lagrangian.parts.triggers import SOUND
from solvers.lagrangian.remeshing.lattice import polygons_on
from solvers.lagrangian.step import measure


class ThroughSquares(NamedTuple):
    """By exact overlap. Counting whole cells would give ripples that no refinement removes."""

    def count_everybody(self, party: Party) -> None:
        boxes, party.peak[0] = np.empty((party.size, 4)), 0.0
        for k in range(party.size):
            bound(item(party.members, k).mesh.vertices.points, boxes[k])
        for k in range(party.size):
            one = item(party.members, k)
            one.mingles[0] = meets_another(boxes, k, one.setting.h + party.sight.reach)
        rasters = _all_on_squares(party, boxes)
        for k in range(party.size):
            one = item(party.members, k)
            if one.mingles[0]:
                others, cells = others_around(rasters, k, 0), one.mesh.cells
                each(_count, cells.runs, one.setting, cells, others, one.seen.cells.people)
                party.peak[0] = greater(party.peak[0], _peak(rasters[k].values, others.values))

    def before_walk(self, party: Party, own: int) -> None:
        pass

    def least_cause(self) -> int:
        return SOUND


class OpenGroups(MeshGroups):
    scheme = MeshesTogether(ThroughSquares())

    def _sight_of(self, case: Case) -> OpenSight:
        return OpenSight.of(case.model, self.setting.h)


@kernel
def _all_on_squares(party: Party, boxes: Floats) -> list[Raster]:
    return [_on_squares(item(party.members, k), boxes[k]) for k in range(party.size)]


@kernel
def _on_squares(one: OnMesh, box: Floats) -> Raster:
    """The value (u, v) is the mean density in the square whose lower left corner is there."""
    if not one.mingles[0]:
        return Raster(0, 0, np.zeros((0, 0)))
    h, raster = one.setting.h, raster_over(box, one.setting.h)
    measure(one.scheme, one.setting, one.mesh)
    keys, people = overlay(polygons_on(Squares(), one.mesh, h), 1, one.setting.threads)
    for k, key in enumerate(keys):
        column, row = place_of(key)
        raster.values[unsigned(row - raster.row), unsigned(column - raster.column)] = people[k] * (
            1 / h**2
        )
    return raster


@inlined
def _count(cell: Place, setting: Setting, cells: Cells, others: Raster, people: Floats) -> None:
    x, y = point_at(cells.centres, cell.k)
    density = value_at(others, (x * (1 / setting.h) - 0.5, y * (1 / setting.h) - 0.5))
    people[cell.k] = cells.people[cell.k] + density * cells.area[cell.k]


@inlined
def _peak(own: Floats, others: Floats) -> float:
    peak = 0
    for row in range(len(own)):
        for k in range(own.shape[1]):
            peak = max(peak, as_bits(own[row, k] + others[row, k]))
    return from_bits(peak)
