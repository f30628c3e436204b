"""The repair of a patch between walls: its vertices go back towards their places in the layout.

In a queue a few go all the way. But in a walking crowd each that did would crush the cell behind
it, and so on through the whole crowd. So as a patch grows, each cell takes up some of the drift.
"""

import math
from typing import NamedTuple

from cases.compiling import Floats, dot, greater, inlined, lesser, point_at, put_point, unsigned
from cases.reading.schema import Point
from solvers.common.setting import Setting
from solvers.lagrangian.parts.triggers import is_fringe
from solvers.lagrangian.polygons import Corners, along, area_of, between, sound_area
from solvers.lagrangian.remeshing.patch import VERTICES, Patch, set_free
from solvers.lagrangian.walled.mesh import FittedMesh

_LEAST_AREA = 0.55  # as a share of that in the layout
_MOST_STRAIN = 0.7  # the change of an edge, over the root of its cell's area, as are the next three
_MOST_TAKEN_UP = 0.35
_MORE_EACH_TURN = 0.1
_LEAST_PULL = 0.2
_EARLY_TURNS = 3  # which pull further than is needed, so that a small repair lasts
_LONGEST_LEASH = 7.0  # in units of h; the patch that takes up more is dearer than a global remesh


class Easing(NamedTuple):
    def is_worn(
        self, setting: Setting, mesh: FittedMesh, points: Floats, cell: int, corners: Corners
    ) -> bool:
        fresh, strain = mesh.relative_size(cell) * setting.h**2, 0.0
        for k in range(len(corners)):
            one, other = _drift(mesh, points, corners[k - 1]), _drift(mesh, points, corners[k])
            strain = greater(strain, _square(between(one, other)))
        shrunk = area_of(points, corners) < _LEAST_AREA * fresh
        matters = not is_fringe(setting, mesh.cells.density[unsigned(cell)])
        strained = matters & (strain > _MOST_STRAIN**2 * fresh)
        return shrunk | strained | (sound_area(points, corners) <= 0.0)

    def include(
        self, setting: Setting, mesh: FittedMesh, patch: Patch, cell: int, turn: int
    ) -> None:
        """Its corners may drift as far as the one that has drifted least, and what it takes up."""
        least, furthest = _drifts(mesh, patch.points, cell)
        size = math.sqrt(mesh.relative_size(cell)) * setting.h
        taken_up = lesser(_MORE_EACH_TURN * (turn - _EARLY_TURNS), _MOST_TAKEN_UP) * size
        leash = greater(lesser(least + taken_up, furthest - _LEAST_PULL * size), 0.0)
        far = 0.7 * leash + 0.3 * furthest  # it is not worth remapping for less
        for vertex in mesh.corners_of_cell(cell):
            is_shorter = not patch.has_vertex[vertex] or leash < patch.leashes[vertex]
            if is_shorter and _square(_drift(mesh, patch.points, vertex)) >= far * far:
                patch.leashes[vertex] = leash
                set_free(mesh, patch, vertex)

    def place(self, setting: Setting, mesh: FittedMesh, patch: Patch, new: int) -> int:
        """On the straight way back, which keeps a vertex on its wall."""
        for vertex in patch.vertices[new : patch.counts[VERTICES]]:
            leash, drift = patch.leashes[vertex], _drift(mesh, patch.points, vertex)
            if leash > _LONGEST_LEASH * setting.h:
                return -1
            kept = leash / (math.sqrt(_square(drift)) + 1e-300)
            put_point(patch.points, vertex, along(point_at(mesh.fresh_points, vertex), drift, kept))
        return new


@inlined
def _drifts(mesh: FittedMesh, points: Floats, cell: int) -> tuple[float, float]:
    """The least and the greatest of its corners'."""
    least, greatest = math.inf, 0.0
    for vertex in mesh.corners_of_cell(cell):
        square = _square(_drift(mesh, points, vertex))
        least, greatest = lesser(least, square), greater(greatest, square)
    return math.sqrt(least), math.sqrt(greatest)


@inlined
def _drift(mesh: FittedMesh, points: Floats, vertex: int) -> Point:
    return between(point_at(mesh.fresh_points, vertex), point_at(points, vertex))


@inlined
def _square(vector: Point) -> float:
    return dot(vector, vector)
