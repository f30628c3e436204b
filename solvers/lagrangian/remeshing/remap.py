"""The people of a patch's new cells. Each old cell divides its own among its heirs."""

import math
from typing import Any, NamedTuple

import numpy as np

from cases.compiling import (
    Flags,
    Floats,
    Ints,
    by_reference,
    inlined,
    kernel,
    on_threads,
    point_at,
    unsigned,
    vector_kernel,
)
from solvers.common.passes import Place, each, items_of, plain_runs, share_of, threads_for
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Mesh
from solvers.lagrangian.overlaps import new_pairs
from solvers.lagrangian.polygons import box_of
from solvers.lagrangian.remeshing.heirs import ROUND_OFF, Rings, Search, find_shares, list_heirs
from solvers.lagrangian.remeshing.patch import CELLS, Patch
from solvers.lagrangian.remeshing.reach import cells_reached

_STRETCH = 2048  # old cells for a thread at a time
_AT_ONCE = 20  # old cells whose heirs fill some batches
_GIFTS, _STOPPED = range(2)


@by_reference
class _Estate(NamedTuple):
    """What one thread hands on."""

    search: Search
    heirs: Ints
    people: Floats  # for each heir
    progress: Ints  # the number of those, and where in the patch it stopped


@kernel
def remapped_people(setting: Setting, mesh: Mesh, patch: Patch) -> tuple[Floats, bool]:
    """By cell of the patch; and whether the new cells cover everybody.

    The shares are added up in the patch's order, so that no result depends on the threads.
    """
    size, threads = patch.counts[CELLS], threads_for(setting, 5 * patch.counts[CELLS])
    boxes, reached = _new_boxes(setting, mesh, patch), cells_reached(setting, mesh, patch)
    estates = _estates(patch, boxes, reached, threads)
    people, done, covers = _zeros_in(patch, np.empty(len(patch.cells))), 0, True
    while done < size:
        span = done, min(done + threads * _STRETCH, size)
        covers &= not on_threads(_in_turn, threads, (setting, mesh, patch, estates, span))
        for part, estate in enumerate(estates):
            if done == span[0] + share_of(span[1] - span[0], part, threads)[0]:
                done = _add_up(estate, people)
    return people, covers


@kernel
def _estates(patch: Patch, boxes: Floats, reached: Ints, threads: int) -> list[_Estate]:
    return [_estate(patch, boxes, reached) for _ in range(threads)]


@kernel
def _estate(patch: Patch, boxes: Floats, reached: Ints) -> _Estate:
    size = patch.counts[CELLS]
    listed, room = 2 * size + 16 * _AT_ONCE, size + 8 * min(size, _STRETCH)
    search = Search(
        boxes,
        reached,
        found=np.empty(size + 1, np.int64),
        seen_in=_zeros_in(patch, np.empty(len(boxes), np.int64)),
        searches=np.zeros(8, np.int64),  # a cache line of its own
        heirs=np.empty(listed, np.int64),
        givers=np.empty(listed, np.int64),
        shares=np.empty(listed),
        pairs=new_pairs(),
    )
    return _Estate(search, np.empty(room, np.int64), np.empty(room), np.zeros(8, np.int64))


@kernel
def _zeros_in(patch: Patch, by_cell: Any) -> Any:
    """A small patch should not pay for a large mesh."""
    for cell in patch.cells[: patch.counts[CELLS]]:
        by_cell[unsigned(cell)] = 0
    return by_cell


@kernel
def _new_boxes(setting: Setting, mesh: Mesh, patch: Patch) -> Floats:
    boxes, is_inner = np.empty((len(patch.cells), 4)), np.zeros(len(patch.has_vertex), np.bool_)
    habitable = mesh.vertices.habitable
    for run in range(len(habitable)):
        for vertex in items_of(habitable, run):
            is_inner[vertex] = True
    each(_note_box, plain_runs(patch.counts[CELLS]), setting, mesh, patch, is_inner, boxes)
    return boxes


@inlined
def _note_box(
    place: Place, setting: Setting, mesh: Mesh, patch: Patch, is_inner: Flags, boxes: Floats
) -> None:
    cell = patch.cells[place.k]
    corners, inner = mesh.corners_of_cell(cell), True
    for vertex in corners:  # the cells on an open mesh's rim must stay empty
        inner &= is_inner[unsigned(vertex)]
    for side, value in enumerate(box_of(patch.points, corners)):
        boxes[unsigned(cell), side] = value if inner else math.nan


@vector_kernel
def _add_up(estate: _Estate, people: Floats) -> int:
    for k in range(estate.progress[_GIFTS]):
        people[unsigned(estate.heirs[k])] += estate.people[k]
    return estate.progress[_STOPPED]


@kernel
def _in_turn(
    part: int,
    parts: int,
    setting: Setting,
    mesh: Mesh,
    patch: Patch,
    estates: list[_Estate],
    span: tuple[int, int],
) -> float:
    """Gives 1 if any of the thread's old cells is not covered."""
    first, last = share_of(span[1] - span[0], part, parts)
    return _bequeath(setting, mesh, patch, estates[part], (span[0] + first, span[0] + last))


@vector_kernel
def _bequeath(
    setting: Setting, mesh: Mesh, patch: Patch, estate: _Estate, span: tuple[int, int]
) -> float:
    """For a stretch of the patch, as far as the estate has room."""
    (place, last), search, gifts, covers = span, estate.search, 0, True
    while place < last and gifts + patch.counts[CELLS] <= len(estate.heirs):
        until, listed = place, 0
        while until < min(place + _AT_ONCE, last) and listed < 16 * _AT_ONCE:
            cell = patch.cells[until]
            if _has_to_give(setting, mesh, patch, cell):
                rings = Rings(search.reached[unsigned(cell)], 1)
                listed = list_heirs(mesh, patch, search, cell, rings, listed)[0]
            until += 1
        find_shares(mesh, patch, search, 0, listed)
        end = 0
        while place < until and gifts + patch.counts[CELLS] <= len(estate.heirs):
            cell, start, place = patch.cells[place], end, place + 1
            while end < listed and search.givers[unsigned(end)] == cell:
                end += 1
            heirs, total = (start, end), _sum_of(search, (start, end))
            if _lacks(setting, mesh, cell, total, 1.0) and _has_to_give(setting, mesh, patch, cell):
                # The cell that it seemed to have reached may lie behind a wall.
                rings = Rings(search.reached[unsigned(cell)] if total > 0.0 else cell, 2)
                heirs, total = _looking_further(setting, mesh, patch, search, cell, rings, listed)
                covers &= not _lacks(setting, mesh, cell, total, 5.0)
            gifts = _divide(estate, cell, mesh.cells.people[cell], heirs, total, gifts)
    estate.progress[_GIFTS], estate.progress[_STOPPED] = gifts, place
    return 0.0 if covers else 1.0


@inlined
def _looking_further(
    setting: Setting, mesh: Mesh, patch: Patch, search: Search, cell: int, rings: Rings, start: int
) -> tuple[tuple[int, int], float]:
    """Until a wider ring adds nothing. Gives where the heirs are listed, and their shares' sum."""
    total = -1.0
    while True:
        end, more = list_heirs(mesh, patch, search, cell, rings, start)
        find_shares(mesh, patch, search, start, end)
        before, total = total, _sum_of(search, (start, end))
        rings = Rings(rings.around, rings.number + rings.number // 2)
        if not (more and _lacks(setting, mesh, cell, total, 1.0)) or total == before > 0.0:
            return (start, end), total


@inlined
def _divide(
    estate: _Estate, cell: int, people: float, heirs: tuple[int, int], total: float, gifts: int
) -> int:
    """Shares are divided by their own sum, so a cell hands over exactly what it holds."""
    if not total > 0.0:
        estate.heirs[gifts], estate.people[gifts] = cell, people
        return gifts + 1
    for k in range(heirs[0], heirs[1]):
        estate.heirs[unsigned(gifts)] = estate.search.heirs[unsigned(k)]
        estate.people[unsigned(gifts)] = estate.search.shares[unsigned(k)] * (people / total)
        gifts += 1
    return gifts


@inlined
def _sum_of(search: Search, heirs: tuple[int, int]) -> float:
    total = 0.0
    for k in range(heirs[0], heirs[1]):
        total += search.shares[unsigned(k)]
    return total


@inlined
def _lacks(setting: Setting, mesh: Mesh, cell: int, total: float, slack: float) -> bool:
    """Beyond round-off. Far from the origin, coordinates have fewer digits to spare."""
    (x, y), people = point_at(mesh.cells.centres, cell), mesh.cells.people[unsigned(cell)]
    return abs(people - total) > slack * people * (
        ROUND_OFF + 1e-15 / setting.h * (abs(x) + abs(y))
    )


@inlined
def _has_to_give(setting: Setting, mesh: Mesh, patch: Patch, cell: int) -> bool:
    """A vertex that is set free may yet stay put, and then its cells keep their people exactly."""
    if not mesh.cells.density[unsigned(cell)] > setting.negligible:
        return False
    moves = False
    for vertex in mesh.corners_of_cell(cell):
        moves |= point_at(patch.points, vertex) != point_at(mesh.vertices.points, vertex)
    return moves
