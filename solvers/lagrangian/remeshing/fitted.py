"""Remeshing between walls. Both meshes tile the same floor, so nobody can pass through a wall."""

from typing import NamedTuple

from cases.compiling import Floats, dot, greater, inlined, point_at, put_point
from cases.reading.schema import Point
from solvers.common.loop import Remaps
from solvers.common.setting import Setting
from solvers.lagrangian.polygons import Corners, area_of, between, sound_area
from solvers.lagrangian.remeshing.patch import (
    VERTICES,
    Patch,
    adopt,
    set_free,
    whole_patch,
)
from solvers.lagrangian.remeshing.remap import remapped_people
from solvers.lagrangian.walled.mesh import FittedMesh

_LEAST_AREA = 0.65  # as a share of that in the layout
_MOST_STRAIN = 0.7  # the change of an edge, over the root of its cell's area


class OntoLayout(NamedTuple):
    """Vertices return to where they started: all of them, or as the repair of a patch."""

    def renewed(self, setting: Setting, mesh: FittedMesh, time: float) -> tuple[FittedMesh, Remaps]:
        patch = whole_patch(mesh, mesh.fresh_points)
        adopt(setting, mesh, patch, remapped_people(setting, mesh, patch)[0])
        return mesh, Remaps(len(mesh.corners), 0, 0.0)

    def is_worn(
        self, setting: Setting, mesh: FittedMesh, points: Floats, cell: int, corners: Corners
    ) -> bool:
        fresh, strain = mesh.relative_size(cell) * setting.h**2, 0.0
        for k in range(len(corners)):
            one, other = _drift(mesh, points, corners[k - 1]), _drift(mesh, points, corners[k])
            strain = greater(strain, _square(between(one, other)))
        shrunk = area_of(points, corners) < _LEAST_AREA * fresh
        return shrunk | (strain > _MOST_STRAIN**2 * fresh) | (sound_area(points, corners) <= 0.0)

    def include(self, mesh: FittedMesh, patch: Patch, cell: int) -> None:
        """The corners that have drifted more than half as far as the furthest."""
        furthest = 0.0
        for vertex in mesh.corners_of_cell(cell):
            furthest = greater(furthest, _square(_drift(mesh, patch.points, vertex)))
        for vertex in mesh.corners_of_cell(cell):
            if _square(_drift(mesh, patch.points, vertex)) >= 0.25 * furthest:
                set_free(mesh, patch, vertex)

    def place(self, setting: Setting, mesh: FittedMesh, patch: Patch, new: int) -> int:
        for vertex in patch.vertices[new : patch.counts[VERTICES]]:
            put_point(patch.points, vertex, point_at(mesh.fresh_points, vertex))
        return new


@inlined
def _drift(mesh: FittedMesh, points: Floats, vertex: int) -> Point:
    return between(point_at(mesh.fresh_points, vertex), point_at(points, vertex))


@inlined
def _square(vector: Point) -> float:
    return dot(vector, vector)
