"""Remeshing between walls. Both meshes tile the same floor, so nobody can pass through a wall."""

from typing import NamedTuple

from cases.compiling import point_at, put_point, unsigned, vector_kernel
from solvers.common.loop import Remaps
from solvers.common.marks import queue_marked
from solvers.common.setting import Setting
from solvers.lagrangian.remeshing.patch import CELLS, VERTICES, Patch, adopt, empty_patch
from solvers.lagrangian.remeshing.remap import remapped_people
from solvers.lagrangian.remeshing.within_core import lifted, set_down
from solvers.lagrangian.walled.mesh import FittedMesh


class OntoLayout(NamedTuple):
    """All vertices return to where they started."""

    def renewed(self, setting: Setting, mesh: FittedMesh, time: float) -> tuple[FittedMesh, Remaps]:
        patch = empty_patch(mesh)
        send_back(mesh, patch)
        keys, people = lifted(setting, mesh, patch)
        adopt(setting, mesh, patch, remapped_people(setting, mesh, patch)[0])
        set_down(mesh, keys, people)
        return mesh, Remaps(int(patch.counts[CELLS]), 0, 0.0)


@vector_kernel
def send_back(mesh: FittedMesh, patch: Patch) -> None:
    """As `set_free` would for every vertex that has moved, but sooner and in the cells' order."""
    marks, moved = mesh.cells.marks, 0
    for vertex in range(len(patch.has_vertex)):  # apart from the next loop, so that it vectorises
        place, point = point_at(mesh.fresh_points, vertex), point_at(mesh.vertices.points, vertex)
        patch.has_vertex[unsigned(vertex)] = (place[0] != point[0]) | (place[1] != point[1])
    for vertex, has_moved in enumerate(patch.has_vertex):
        if has_moved:
            put_point(patch.points, vertex, point_at(mesh.fresh_points, vertex))
            patch.vertices[unsigned(moved)], moved = vertex, moved + 1
            for k in range(mesh.fan_size(vertex)):
                marks.flags[unsigned(mesh.cell_at(vertex, k))] = 1
    patch.counts[VERTICES], patch.counts[CELLS] = moved, queue_marked(marks)
    for k, cell in enumerate(marks.queue[: patch.counts[CELLS]]):
        patch.cells[unsigned(k)], patch.has_cell[cell], marks.flags[cell] = cell, True, 0
