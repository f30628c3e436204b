"""Remeshing between walls. Both meshes tile the same floor, so nobody can pass through a wall."""

from typing import NamedTuple

from cases.compiling import point_at, put_point, unsigned, vector_kernel
from solvers.common.loop import Remaps
from solvers.common.setting import Setting
from solvers.lagrangian.remeshing.patch import CELLS, VERTICES, Patch, adopt, empty_patch
from solvers.lagrangian.remeshing.remap import remapped_people
from solvers.lagrangian.walled.mesh import FittedMesh


class OntoLayout(NamedTuple):
    """All vertices return to where they started."""

    def renewed(self, setting: Setting, mesh: FittedMesh, time: float) -> tuple[FittedMesh, Remaps]:
        patch = empty_patch(mesh)
        _send_back(mesh, patch)
        adopt(setting, mesh, patch, remapped_people(setting, mesh, patch)[0])
        return mesh, Remaps(int(patch.counts[CELLS]), 0, 0.0)


@vector_kernel
def _send_back(mesh: FittedMesh, patch: Patch) -> None:
    """As `set_free` would for every vertex that has moved, but sooner and in the cells' order."""
    vertices = cells = 0
    for vertex in range(len(patch.has_vertex)):
        place = point_at(mesh.fresh_points, vertex)
        if place != point_at(patch.points, vertex):
            put_point(patch.points, vertex, place)
            patch.has_vertex[vertex], patch.vertices[vertices] = True, vertex
            vertices += 1
    for cell in range(len(patch.has_cell)):
        for corner in mesh.corners_of_cell(cell):
            patch.has_cell[cell] |= patch.has_vertex[unsigned(corner)]
        patch.cells[unsigned(cells)] = cell
        cells += patch.has_cell[cell]
    patch.counts[VERTICES], patch.counts[CELLS] = vertices, cells
