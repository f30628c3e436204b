"""Where among a patch's new cells each old one lies, so that its heirs are soon found."""

import numpy as np

from cases.compiling import Ints, dot, inlined, kernel, point_at, unsigned, vector_kernel
from cases.reading.schema import Point
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Mesh
from solvers.lagrangian.polygons import between, centre_of
from solvers.lagrangian.remeshing.patch import CELLS, Patch

_NEAR = 0.75  # in units of h: from a cell's centre


@kernel
def cells_reached(setting: Setting, mesh: Mesh, patch: Patch) -> Ints:
    """By old cell of the patch: a new one near it."""
    reached = np.empty(len(patch.cells), np.int64)
    _follow(setting, mesh, patch, reached)
    return reached


@vector_kernel
def _follow(setting: Setting, mesh: Mesh, patch: Patch, reached: Ints) -> None:
    """A cell that has walked far has probably passed as many as the one before it."""
    near, passed = (_NEAR * setting.h) ** 2, 0
    for cell in patch.cells[: patch.counts[CELLS]]:
        first, found = mesh.corners_of_cell(cell)[0], cell
        way = between(point_at(patch.points, first), point_at(mesh.vertices.points, first))
        if dot(way, way) > near and mesh.cells.density[unsigned(cell)] > setting.negligible:
            centre = point_at(mesh.cells.centres, cell)
            found = min(max(cell + passed, 0), len(reached) - 1)
            if not patch.has_cell[found] or _squared_distance(mesh, patch, found, centre) > near:
                found = _walk(mesh, patch, cell, centre)
            passed = found - cell
        reached[unsigned(cell)] = found


@inlined
def _walk(mesh: Mesh, patch: Patch, cell: int, goal: Point) -> int:
    """Through the new cells, for as long as that brings it nearer."""
    before, least = -1, _squared_distance(mesh, patch, cell, goal)
    while cell != before:
        before = cell
        for vertex in mesh.corners_of_cell(before):
            for k in range(mesh.fan_size(vertex)):
                other = mesh.cell_at(vertex, k)
                if other >= 0 and patch.has_cell[other]:
                    distance = _squared_distance(mesh, patch, other, goal)
                    if distance < least:
                        cell, least = other, distance
    return cell


@inlined
def _squared_distance(mesh: Mesh, patch: Patch, cell: int, point: Point) -> float:
    way = between(centre_of(patch.points, mesh.corners_of_cell(cell)), point)
    return dot(way, way)
