"""An unbounded square grid, of which only the cells around the crowd exist.

The active cells reach a little beyond the crowd. One more layer is stored but never stepped: it
stays empty and lets nobody in. The grid is laid anew before anyone can reach that layer.
"""

from typing import NamedTuple

import numpy as np

from cases.compiling import (
    Floats,
    Ints,
    at,
    by_reference,
    greater,
    inlined,
    kernel,
    point_at,
    put,
    put_point,
    unsigned,
    vector_piece,
)
from solvers.common.negligible import absorb
from solvers.common.passes import FIRST, LENGTH, VECTOR, sample_route, size_of
from solvers.common.runs import joined, located, split_by, starts_of, widened
from solvers.common.setting import Setting
from solvers.common.sparse import place_of

EAST, NORTH = range(2)

_AT_ONCE = 1 << 15  # cells whose route is sampled together


@by_reference
class Cells(NamedTuple):
    runs: Ints  # the active ones, by key; each is whole vectors long
    table: Ints  # the same, by where they are stored
    edge: Ints  # the active ones that touch one that is not, if only at a corner
    density: Floats
    headings: Floats  # (2, cells): d·n at the EAST and the NORTH face
    routes: Floats  # (4, cells): e along and across the normal of the one, then of the other
    flows: Floats  # (2, cells): the demand or supply at the back and the front face of a sweep


def bare_cells(runs: Ints, density: Floats) -> Cells:
    """With nothing but their density, for `laid_around` to complete."""
    starts, none = starts_of(runs), np.empty((0, 0))
    table = np.column_stack([starts[:-1], np.diff(starts)])
    return Cells(runs, table, np.empty(0, np.int64), density, none, none, none)


@kernel
def laid_around(setting: Setting, old: Cells) -> tuple[Cells, float]:
    """The same people on the cells that hold them or that they are about to enter.

    Also gives the greatest |e·n| on the faces that are new.
    """
    runs = _wanted(old, setting.negligible)
    stored = widened(runs, 1, 1, 1, 1)
    starts = starts_of(stored)
    size = starts[-1] | 8  # rows a power of two apart would fight over the same cache lines
    flows = old.flows if old.flows.shape[1] >= size else np.empty((2, (size + size // 8) | 8))
    table, faces = located(runs, stored, starts), np.empty((6, size))
    edge = _edge(runs, table, stored)
    cells = Cells(runs, table, edge, np.zeros(size), faces[:2], faces[2:], flows)
    _clear_inactive(table, faces)
    _clear_inactive(table, flows)
    kept, fresh = split_by(runs, old.runs)
    _move(old, cells, kept)
    absorb(cells.density, _left_behind(old.density), setting.diagram.jam_density)
    if len(old.headings):
        return cells, _sample_faces(setting, cells, fresh, 0.0, True)
    return cells, sample_all_faces(setting, cells, 0.0, True)


@kernel
def sample_all_faces(setting: Setting, cells: Cells, time: float, fresh: bool) -> float:
    return _sample_faces(setting, cells, split_by(cells.runs, cells.runs)[0], time, fresh)


@kernel
def _sample_faces(setting: Setting, cells: Cells, pieces: Ints, time: float, fresh: bool) -> float:
    """Fill in e, from the middle of each face, on pieces of runs as `split_by` gives them."""
    crossing, start, h = 0.0, 0, setting.h
    while start < len(pieces):
        end, count = start, 0
        while end < len(pieces) and count < _AT_ONCE:
            end, count = end + 1, count + pieces[end, 1] - pieces[end, 0]
        points, found = np.empty((2, 2 * count)), np.empty((2, 2 * count))
        places, k = np.empty(count, np.int64), 0
        for first, beyond, run, _ in pieces[start:end]:
            for key in range(first, beyond):
                column, row = place_of(key)
                put_point(points, k, ((column + 1.0) * h, (row + 0.5) * h))
                put_point(points, count + k, ((column + 0.5) * h, (row + 1.0) * h))
                places[k], k = _stored_at(cells.runs, cells.table, run, key), k + 1
        sample_route(setting, points, time, found)
        for k in range(count):
            east, north = point_at(found, k), point_at(found, count + k)
            for row, e in enumerate((east[0], east[1], north[1], north[0])):
                put(cells.routes, row, places[k], e)
            if fresh or not setting.swerves:  # a new face starts out along the route
                put_point(cells.headings, places[k], (east[0], north[1]))
            crossing = greater(crossing, greater(abs(east[0]), abs(north[1])))
        start = end
    return crossing


@kernel
def _wanted(cells: Cells, negligible: float) -> Ints:
    density, table = cells.density, cells.table
    held, count = np.empty((len(density), 2), np.int64), 0
    for run in range(len(cells.runs)):
        k, end = table[run, FIRST], table[run, FIRST] + table[run, LENGTH]
        while k < end:
            first = k
            while k < end and density[unsigned(k)] > negligible:
                k += 1
            if k > first:
                shift = cells.runs[run, 0] - table[run, FIRST]
                count = joined(held, count, first + shift, k + shift)
            k += 1
    # A wider margin costs in every step, and a narrower one has the grid laid more often.
    margin = max(int(0.35 * len(density) ** 0.25), 2)
    runs, count = widened(held[:count], margin, margin, margin, margin), 0
    for run in range(len(runs)):
        touches = count and runs[run, 0] <= runs[count - 1, 1]
        first = runs[count - 1, 0] if touches else runs[run, 0]
        count = joined(runs, count, first, runs[run, 1] + (first - runs[run, 1]) % VECTOR)
    return runs[:count]


@kernel
def _edge(runs: Ints, table: Ints, stored: Ints) -> Ints:
    near = widened(split_by(stored, runs)[1][:, :2].copy(), 1, 1, 1, 1)
    edge, count = np.empty(size_of(table), np.int64), 0
    for first, end, run, _ in split_by(runs, near)[0]:
        for key in range(first, end):
            edge[count], count = _stored_at(runs, table, run, key), count + 1
    return edge[:count].copy()


@vector_piece
def _clear_inactive(table: Ints, values: Floats) -> None:
    for run in range(len(table) + 1):
        start = table[run - 1, FIRST] + table[run - 1, LENGTH] if run else 0
        for row in range(len(values)):
            for k in range(start, table[run, FIRST] if run < len(table) else values.shape[1]):
                values[row, unsigned(k)] = 0.0


@vector_piece
def _move(old: Cells, new: Cells, pieces: Ints) -> None:
    for first, end, run, source in pieces:
        here = _stored_at(new.runs, new.table, run, first)
        there = _stored_at(old.runs, old.table, source, first)
        for k in range(end - first):
            new.density[unsigned(here + k)] = old.density[unsigned(there + k)]
            old.density[unsigned(there + k)] = 0.0
        for k in range(end - first if len(old.headings) else 0):
            put_point(new.headings, here + k, point_at(old.headings, there + k))
            for row in range(4):
                put(new.routes, row, here + k, at(old.routes, row, there + k))


@inlined
def _stored_at(runs: Ints, table: Ints, run: int, key: int) -> int:
    return table[run, FIRST] + key - runs[run, 0]


@inlined
def _left_behind(density: Floats) -> float:
    rest = 0.0
    for value in density:
        if value != 0.0:  # nearly all are zero, and a test is quicker than a chain of sums
            rest += value
    return rest
