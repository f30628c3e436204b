"""Remeshing between walls. Both meshes tile the same floor, so nobody can pass through a wall."""

from typing import NamedTuple

import numpy as np

from cases.compiling import Ints, dot, inlined, kernel, point_at
from cases.reading.schema import Point
from solvers.common.loop import Remaps
from solvers.common.setting import Setting
from solvers.lagrangian.polygons import between, centre_of
from solvers.lagrangian.remeshing.patch import adopt, whole_patch
from solvers.lagrangian.remeshing.remap import remapped_people
from solvers.lagrangian.walled.mesh import FittedMesh

_NEAR = 0.75  # in units of h: from a cell's centre


class OntoLayout(NamedTuple):
    """All vertices return to where they started."""

    def renewed(self, setting: Setting, mesh: FittedMesh, time: float) -> tuple[FittedMesh, Remaps]:
        patch = whole_patch(mesh, mesh.fresh_points, _cells_reached(setting, mesh))
        adopt(setting, mesh, patch, remapped_people(setting, mesh, patch)[0])
        return mesh, Remaps(len(mesh.corners), 0, 0.0)


@kernel
def _cells_reached(setting: Setting, mesh: FittedMesh) -> Ints:
    """For each cell, one of the layout near which it now is.

    A cell that has walked far has probably passed as many as the one before it in its row.
    """
    reached, near, passed = np.arange(len(mesh.corners)), (_NEAR * setting.h) ** 2, 0
    for cell, first in enumerate(mesh.corners[:, 0]):
        drift = between(point_at(mesh.fresh_points, first), point_at(mesh.vertices.points, first))
        if dot(drift, drift) > near and mesh.cells.density[cell] > setting.negligible:
            centre = point_at(mesh.cells.centres, cell)
            found = min(max(cell + passed, 0), len(reached) - 1)
            if _squared_distance(mesh, found, centre) > near:
                found = _walk(mesh, cell, centre)
            reached[cell], passed = found, found - cell
    return reached


@inlined
def _walk(mesh: FittedMesh, cell: int, goal: Point) -> int:
    """Through the layout, for as long as that brings it nearer."""
    before, least = -1, _squared_distance(mesh, cell, goal)
    while cell != before:
        before = cell
        for vertex in mesh.corners_of_cell(before):
            for k in range(mesh.fan_size(vertex)):
                distance = _squared_distance(mesh, mesh.cell_at(vertex, k), goal)
                if distance < least:
                    cell, least = mesh.cell_at(vertex, k), distance
    return cell


@inlined
def _squared_distance(mesh: FittedMesh, cell: int, point: Point) -> float:
    way = between(centre_of(mesh.fresh_points, mesh.corners_of_cell(cell)), point)
    return dot(way, way)
