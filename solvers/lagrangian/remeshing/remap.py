"""The people of a patch's new cells. Each old cell looks for its heirs in the rings around it."""

import math
from typing import NamedTuple

import numpy as np

from cases.compiling import (
    Flags,
    Floats,
    Ints,
    inlined,
    kernel,
    on_threads,
    point_at,
    unsigned,
    vector_kernel,
)
from solvers.common.passes import items_of, share_of, threads_for
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Mesh
from solvers.lagrangian.overlaps import (
    BATCH,
    WINDOWS,
    Outline,
    intersect,
    people_in_window,
    put_window,
)
from solvers.lagrangian.polygons import box_of
from solvers.lagrangian.remeshing.patch import CELLS, Patch

_ROUND_OFF = 1e-13  # of a cell's people
_STRETCH = 2048  # old cells for a thread at a time
_SEARCHES, _HEIRS, _STOPPED = range(3)


class _Search(NamedTuple):
    """Each thread has a row of all but the first."""

    boxes: Floats  # (cells, 4): of the new cells; NaN for those that may take nobody in
    found: Ints  # the cells around an old one, ring after ring
    seen_from: Ints  # by cell: the last search to find it
    heirs: Ints  # those found whose boxes meet the old one's, for one old cell after another
    shares: Floats  # the people for each heir
    batch: Floats
    progress: Ints  # its searches so far, its number of heirs, and where in the patch it stopped


@kernel
def remapped_people(setting: Setting, mesh: Mesh, patch: Patch) -> tuple[Floats, bool]:
    """By cell; and whether the new cells cover everybody.

    The shares are added up in the patch's order, so that no result depends on the threads.
    """
    count, size = len(patch.cells), patch.counts[CELLS]
    threads, room = threads_for(setting, 5 * size), size + 1 + 8 * min(size, _STRETCH)
    search = _Search(
        boxes=np.empty((count, 4)),
        found=np.empty((threads, size + 1), np.int64),
        seen_from=np.zeros((threads, count), np.int64),
        heirs=np.empty((threads, room), np.int64),
        shares=np.empty((threads, room)),
        batch=np.zeros((threads, BATCH)),
        progress=np.zeros((threads, 8), np.int64),  # a cache line each
    )
    _note_boxes(mesh, patch, np.zeros(len(patch.vertices), np.bool_), search.boxes)
    people, done, covers = np.zeros(count), 0, True
    while done < size:
        span = done, min(done + threads * _STRETCH, size)
        covers &= not on_threads(_bequeath, threads, (setting, mesh, patch, search, span))
        for part in range(threads):
            if done == span[0] + share_of(span[1] - span[0], part, threads)[0]:
                for k in range(search.progress[part, _HEIRS]):
                    people[unsigned(search.heirs[part, k])] += search.shares[part, k]
                done = search.progress[part, _STOPPED]
    return people, covers


@vector_kernel
def _note_boxes(mesh: Mesh, patch: Patch, is_inner: Flags, boxes: Floats) -> None:
    for run in range(len(mesh.vertices.habitable)):
        for vertex in items_of(mesh.vertices.habitable, run):
            is_inner[vertex] = True
    for cell in patch.cells[: patch.counts[CELLS]]:
        corners, inner = mesh.corners_of_cell(cell), True
        for vertex in corners:  # the cells on an open mesh's rim must stay empty
            inner &= is_inner[unsigned(vertex)]
        for side, value in enumerate(box_of(patch.points, corners)):
            boxes[unsigned(cell), side] = value if inner else math.nan


@vector_kernel
def _bequeath(
    part: int,
    parts: int,
    setting: Setting,
    mesh: Mesh,
    patch: Patch,
    searches: _Search,
    span: tuple[int, int],
) -> float:
    """For one thread's old cells, as far as its row has room. Gives 1 if any is not covered.

    Shares are divided by their own sum, so a cell hands over exactly what it holds.
    """
    boxes, found, seen_from, heirs, shares, batch, progress = searches
    own = _Search(
        boxes, found[part], seen_from[part], heirs[part], shares[part], batch[part], progress[part]
    )
    cells, used, covers = mesh.cells, 0, True
    first, last = share_of(span[1] - span[0], part, parts)
    place = span[0] + first
    while place < span[0] + last and used + patch.counts[CELLS] < len(own.heirs):
        cell, end, total, place = patch.cells[place], used, 0.0, place + 1
        if cells.density[cell] > setting.negligible and _moves(mesh, patch, cell):
            end, total = _find_shares(setting, mesh, patch, own, cell, used)
            covers &= abs(cells.people[cell] - total) <= 5 * _round_off(setting, mesh, cell)
        if not total > 0.0:
            own.heirs[used], own.shares[used], end, total = cell, 1.0, used + 1, 1.0
        for k in range(used, end):
            own.shares[unsigned(k)] *= cells.people[cell] / total
        used = end
    own.progress[_HEIRS], own.progress[_STOPPED] = used, place
    return 0.0 if covers else 1.0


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
    setting: Setting, mesh: Mesh, patch: Patch, search: _Search, cell: int, count: int
) -> tuple[int, float]:
    """After so many earlier heirs. Gives the new count, and the sum of their shares."""
    left, bottom, right, top = box_of(mesh.vertices.points, mesh.corners_of_cell(cell))
    search.progress[_SEARCHES] += 1
    search.found[0], search.seen_from[cell] = cell, search.progress[_SEARCHES]
    ring, end, total, boxes = 0, 1, 0.0, search.boxes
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
    mark, count = search.progress[_SEARCHES], end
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
