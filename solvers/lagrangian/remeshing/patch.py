"""A patch of the mesh whose vertices move to better places. Who neighbours whom does not change."""

from typing import NamedTuple

import numpy as np

from cases.compiling import (
    Flags,
    Floats,
    Ints,
    by_reference,
    inlined,
    kernel,
    point_at,
    put_point,
    unsigned,
)
from solvers.common.passes import Place, each, plain_runs
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Mesh
from solvers.lagrangian.polygons import area_of

VERTICES, CELLS = range(2)
"""The entries of a patch's counts."""

_MOVES = 4  # for which there is room, on average for each vertex of the mesh


@by_reference
class Patch(NamedTuple):
    points: Floats  # (2, vertices): where they will be
    vertices: Ints  # those that move, once more for each further move
    cells: Ints  # those with such a corner
    counts: Ints  # how much of the last two is in use
    has_vertex: Flags
    has_cell: Flags
    checked: Ints  # by cell: the last turn of growing in which it was
    leashes: Floats  # by vertex that moves between walls: how far off its place it may stay


@kernel
def empty_patch(mesh: Mesh) -> Patch:
    vertices, cells = mesh.vertices.points.shape[1], len(mesh.cells.people)
    return Patch(
        mesh.vertices.points.copy(),
        vertices=np.empty(_MOVES * vertices, np.int64),
        cells=np.empty(cells, np.int64),
        counts=np.zeros(2, np.int64),
        has_vertex=np.zeros(vertices, np.bool_),
        has_cell=np.zeros(cells, np.bool_),
        checked=np.empty(cells, np.int64),
        leashes=np.empty(vertices),
    )


@inlined
def set_free(mesh: Mesh, patch: Patch, vertex: int) -> None:
    counts = patch.counts
    if counts[VERTICES] == len(patch.vertices):
        return
    patch.has_vertex[vertex], patch.vertices[counts[VERTICES]] = True, vertex
    counts[VERTICES] += 1
    for k in range(mesh.fan_size(vertex)):
        cell = mesh.cell_at(vertex, k)
        if cell >= 0 and not patch.has_cell[cell]:
            patch.has_cell[cell], patch.cells[counts[CELLS]] = True, cell
            patch.checked[cell] = 0
            counts[CELLS] += 1


@kernel
def adopt(setting: Setting, mesh: Mesh, patch: Patch, people: Floats) -> None:
    each(_adopt_vertex, plain_runs(patch.counts[VERTICES]), setting, mesh, patch)
    each(_adopt_cell, plain_runs(patch.counts[CELLS]), setting, mesh, patch, people)
    mesh.cells.rate[0] = mesh.cells.lag[0] = 0.0


@inlined
def _adopt_vertex(place: Place, setting: Setting, mesh: Mesh, patch: Patch) -> None:
    vertex = patch.vertices[place.k]
    put_point(mesh.vertices.points, vertex, point_at(patch.points, vertex))


@inlined
def _adopt_cell(place: Place, setting: Setting, mesh: Mesh, patch: Patch, people: Floats) -> None:
    cell = patch.cells[place.k]
    mesh.cells.people[unsigned(cell)] = people[unsigned(cell)]
    mesh.cells.area[unsigned(cell)] = area_of(patch.points, mesh.corners_of_cell(cell))
