"""The people of a patch's new cells. Each old cell looks for its heirs in the rings around it."""

import math
from typing import NamedTuple

import numpy as np

from cases.compiling import Flags, Floats, Ints, inlined, kernel, point_at, unsigned, vector_kernel
from solvers.common.passes import FIRST, LENGTH
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Mesh
from solvers.lagrangian.overlaps import (
    WINDOWS,
    Outline,
    intersect,
    new_batch,
    people_in_window,
    put_window,
)
from solvers.lagrangian.polygons import box_of
from solvers.lagrangian.remeshing.patch import CELLS, Patch

_ROUND_OFF = 1e-13  # of a cell's people


class _Search(NamedTuple):
    boxes: Floats  # (cells, 4): of the new cells; NaN for those that may take nobody in
    found: Ints  # the cells around an old one, ring after ring
    seen_from: Ints  # by cell: the last one to find it, plus one
    heirs: Ints  # those found whose boxes meet the old one's
    shares: Floats  # the people for each heir
    batch: Floats


@kernel
def remapped_people(setting: Setting, mesh: Mesh, patch: Patch) -> tuple[Floats, bool]:
    """By cell; and whether the new cells cover everybody."""
    count, is_inner = len(patch.cells), np.zeros(len(patch.vertices), np.bool_)
    found, heirs = np.empty(count + 1, np.int64), np.empty(count + 1, np.int64)
    boxes, seen_from, people = np.empty((count, 4)), np.zeros(count, np.int64), np.zeros(count)
    search = _Search(boxes, found, seen_from, heirs, np.empty(count), new_batch())
    _note_boxes(mesh, patch, is_inner, boxes)
    return people, _hand_over(setting, mesh, patch, search, people)


@vector_kernel
def _note_boxes(mesh: Mesh, patch: Patch, is_inner: Flags, boxes: Floats) -> None:
    for run in mesh.vertices.habitable:
        for vertex in range(run[FIRST], run[FIRST] + run[LENGTH]):
            is_inner[unsigned(vertex)] = True
    for cell in patch.cells[: patch.counts[CELLS]]:
        corners, inner = mesh.corners_of_cell(cell), True
        for vertex in corners:  # the cells on an open mesh's rim must stay empty
            inner &= is_inner[unsigned(vertex)]
        for side, value in enumerate(box_of(patch.points, corners)):
            boxes[unsigned(cell), side] = value if inner else math.nan


@vector_kernel
def _hand_over(setting: Setting, mesh: Mesh, patch: Patch, search: _Search, people: Floats) -> bool:
    """Shares are divided by their own sum, so a cell hands over exactly what it holds."""
    cells, covers = mesh.cells, True
    for cell in patch.cells[: patch.counts[CELLS]]:
        count, total = 0, 0.0
        if cells.density[cell] > setting.negligible and _moves(mesh, patch, cell):
            count, total = _find_shares(setting, mesh, patch, search, cell)
            covers &= abs(cells.people[cell] - total) <= 5 * _round_off(setting, mesh, cell)
        if total > 0.0:
            scale = cells.people[cell] / total
            for k in range(count):
                people[unsigned(search.heirs[k])] += search.shares[k] * scale
        else:
            people[cell] += cells.people[cell]
    return covers


@inlined
def _round_off(setting: Setting, mesh: Mesh, cell: int) -> float:
    """In people. Far from the origin, coordinates have fewer digits to spare."""
    x, y = point_at(mesh.cells.centres, cell)
    return mesh.cells.people[cell] * (_ROUND_OFF + 1e-15 * (abs(x) + abs(y)) / setting.h)


@inlined
def _moves(mesh: Mesh, patch: Patch, cell: int) -> bool:
    moves = False
    for vertex in mesh.corners_of_cell(cell):
        moves |= point_at(patch.points, vertex) != point_at(mesh.vertices.points, vertex)
    return moves


@inlined
def _find_shares(
    setting: Setting, mesh: Mesh, patch: Patch, search: _Search, cell: int
) -> tuple[int, float]:
    """Gives the number of heirs, and the sum of their shares."""
    left, bottom, right, top = box_of(mesh.vertices.points, mesh.corners_of_cell(cell))
    search.found[0], search.seen_from[cell] = cell, cell + 1
    ring, end, count, total, boxes = 0, 1, 0, 0.0, search.boxes
    while ring < end and total < mesh.cells.people[cell] - _round_off(setting, mesh, cell):
        unseen, first, before = end if ring else 0, count, total
        ring, end = end, _add_ring(mesh, patch, search, ring, end)
        for place in range(unseen, end):
            k = search.heirs[unsigned(count)] = unsigned(search.found[unsigned(place)])
            across = (left < boxes[k, 2]) & (boxes[k, 0] < right)
            count += across & (bottom < boxes[k, 3]) & (boxes[k, 1] < top)
        for start in range(first, count, WINDOWS):
            total += _share_among(mesh, patch, search, start, min(count - start, WINDOWS))
        if total == before and total > 0.0:
            break
    return count, total


@inlined
def _add_ring(mesh: Mesh, patch: Patch, search: _Search, start: int, end: int) -> int:
    mark, count = search.found[0] + 1, end
    for cell in search.found[start:end]:
        for vertex in mesh.corners_of_cell(cell):
            for k in range(mesh.fan_size(vertex)):
                other = mesh.cell_at(vertex, k)
                if other >= 0:
                    search.found[unsigned(count)], place = other, unsigned(other)
                    count += (search.seen_from[place] != mark) & patch.has_cell[place]
                    search.seen_from[place] = mark
    return count


@inlined
def _share_among(mesh: Mesh, patch: Patch, search: _Search, first: int, count: int) -> float:
    """Fill in the shares of one batch of heirs, and give their sum."""
    cells, cell, batch = mesh.cells, search.found[0], search.batch
    old = Outline(mesh.vertices.points, mesh.corners_of_cell(cell), point_at(cells.centres, cell))
    sides, sign, total = len(old.corners), math.copysign(1.0, cells.area[cell]), 0.0
    for slot in range(count):
        corners = mesh.corners_of_cell(search.heirs[unsigned(first + slot)])
        put_window(batch, slot, Outline(patch.points, corners, old.origin))
    intersect(batch, count * sides, old, cells.density[cell], point_at(cells.slopes, cell))
    for slot in range(count):
        share = sign * people_in_window(batch, slot, sides)
        share = share if share > 0.1 * _ROUND_OFF * cells.people[cell] else 0.0
        search.shares[unsigned(first + slot)], total = share, total + share
    return total
