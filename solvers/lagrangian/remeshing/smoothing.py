"""The repair of a patch in the open, where a vertex has no place of its own to return to."""

from typing import NamedTuple

from cases.compiling import Floats, inlined, point_at, put_point
from cases.reading.schema import Point
from solvers.common.setting import Setting
from solvers.lagrangian.open.lattice import from_lattice
from solvers.lagrangian.open.mesh import LatticeMesh
from solvers.lagrangian.open.rim import rim_crosses
from solvers.lagrangian.polygons import (
    Corners,
    along,
    area_of,
    longest_edge,
    signed_area,
    sound_area,
)
from solvers.lagrangian.remeshing.patch import VERTICES, Patch, set_free

_SWEEPS = 4


class Smoothing(NamedTuple):
    """Each vertex goes to the mean of where its neighbours would have it on a fresh lattice."""

    least_area: float  # as a share of a fresh cell's, as is the next
    longest_edge: float

    def is_worn(
        self, setting: Setting, mesh: LatticeMesh, points: Floats, cell: int, corners: Corners
    ) -> bool:
        h = setting.h
        long = longest_edge(points, corners) > self.longest_edge * mesh.lattice.edge() * h
        least = self.least_area * h * h
        return long or area_of(points, corners) < least or sound_area(points, corners) < 0.5 * least

    def include(
        self, setting: Setting, mesh: LatticeMesh, patch: Patch, cell: int, turn: int
    ) -> None:
        for vertex in mesh.corners_of_cell(cell):
            if not patch.has_vertex[vertex]:
                set_free(mesh, patch, vertex)

    def place(self, setting: Setting, mesh: LatticeMesh, patch: Patch, new: int) -> int:
        for _ in range(_SWEEPS):
            for vertex in patch.vertices[: patch.counts[VERTICES]]:
                place = _mean_place(mesh, patch.points, vertex, setting.h)
                if _covers_crowd(setting, mesh, patch.points, vertex, place):
                    put_point(patch.points, vertex, place)
        return -1 if rim_crosses(patch.points, mesh.rim) else 0


@inlined
def _covers_crowd(
    setting: Setting, mesh: LatticeMesh, points: Floats, vertex: int, place: Point
) -> bool:
    """The crowd's edge may move only outward, since the empty ring can take nobody in."""
    size, covers = mesh.fan_size(vertex), True
    right = _is_occupied(setting, mesh, mesh.cell_at(vertex, size - 1))
    for k in range(size):
        left = _is_occupied(setting, mesh, mesh.cell_at(vertex, k))
        if left != right:
            end = point_at(points, mesh.vertex_at(vertex, k))
            covers &= (signed_area(point_at(points, vertex), end, place) > 0.0) == right
        right = left
    return covers


@inlined
def _is_occupied(setting: Setting, mesh: LatticeMesh, cell: int) -> bool:
    return cell >= 0 and mesh.cells.density[cell] > setting.negligible


@inlined
def _mean_place(mesh: LatticeMesh, points: Floats, vertex: int, h: float) -> Point:
    total, count, lattice = (0.0, 0.0), 0, mesh.lattice
    places = lattice.vertices_around(5, 4, -4)  # round (1, 1) on a lattice four vertices wide
    for k in range(mesh.fan_size(vertex)):
        if mesh.cell_at(vertex, k) >= 0:
            for end in (k, k + 1):
                fresh = from_lattice(lattice, (places[end] % 4 - 1.0, places[end] // 4 - 1.0), h)
                place = along(point_at(points, mesh.vertex_at(vertex, end)), fresh, -1.0)
                total, count = along(total, place, 1.0), count + 1
    return total[0] / count, total[1] / count
