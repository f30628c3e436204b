"""An unbounded square grid, of which only the cells around the crowd exist.

The active cells reach a little beyond the crowd. One more layer is stored but never stepped: it
stays empty and offers nothing. The grid is laid anew before anyone can reach that layer.
"""

from typing import NamedTuple

import numpy as np

from cases.jit import Floats, Ints, inlined, integer, kernel, vector_kernel
from cases.lanes import at, put
from cases.route_field import RouteField, sample_route
from solvers.crumbs import absorb
from solvers.runs import joined, seek, starts_of, widened
from solvers.sparse import ROW, place_of

DENSITY, EASTWARD, NORTHWARD = range(3)
EAST_ALONG, EAST_ACROSS, NORTH_ALONG, NORTH_ACROSS = range(3, 7)

_MARGIN = integer(3)  # cells, so that one laying serves several steps
_ONE = integer(1)
_LANES = 8  # runs are whole vectors long


class Grid(NamedTuple):
    runs: Ints  # the active cells
    table: (
        Ints  # by run: where it is stored, its length, and the offsets to the rows above and below
    )
    edge: Ints  # the active cells beside one that is not
    values: Floats
    """A column for each cell: its DENSITY, d through its east and its north face in the last step,
    and e along and across the normals of those faces."""
    offers: Floats  # west, east, south, north


def bare_grid(runs: Ints, density: Floats) -> Grid:
    """Cells with nothing but their density, for `relaid` to complete."""
    starts = starts_of(runs)
    table = np.column_stack([starts[:-1], np.diff(starts)])
    return Grid(runs, table, np.empty(0, np.int64), density.reshape(1, -1), np.empty((0, 0)))


@kernel
def relaid(old: Grid, route: RouteField, h: float, crumb: float, jam: float) -> Grid:
    """The same people on the cells that hold them or that they are about to enter."""
    runs = _wanted(old, crumb)
    stored = widened(runs, _ONE, _ONE, _ONE, _ONE)
    starts, table = starts_of(stored), np.empty((len(runs), 4), np.int64)
    here = above = below = 0
    for run in range(len(runs)):
        here, first = seek(stored, starts, here, runs[run, 0])
        above, over = seek(stored, starts, above, runs[run, 0] + ROW)
        below, under = seek(stored, starts, below, runs[run, 0] - ROW)
        table[run, 0], table[run, 1] = first, runs[run, 1] - runs[run, 0]
        table[run, 2], table[run, 3] = over - first, under - first
    size = starts[-1] | 8  # rows a power of two apart would fight over the same cache lines
    grid = Grid(runs, table, _edge(table, size), np.zeros((7, size)), np.zeros((4, size)))
    known = _take_over(old, grid)
    absorb(grid.values[DENSITY], old.values[DENSITY].sum(), jam)
    sample_routes(route, h, grid, known, 0.0)
    return grid


@kernel
def sample_routes(route: RouteField, h: float, grid: Grid, known: Ints, time: float) -> None:
    """Fill in e, from the middle of each face, for the active cells that are not `known`."""
    cells, count = np.empty((2, len(known)), np.int64), 0
    for run in range(len(grid.runs)):
        for k in range(grid.table[run, 1]):
            cells[0, count], cells[1, count] = grid.table[run, 0] + k, grid.runs[run, 0] + k
            count += not known[grid.table[run, 0] + k]
    points, found, values = np.empty((2, 2 * count)), np.empty((2, 2 * count)), grid.values
    for k in range(count):
        column, row = place_of(cells[1, k])
        points[0, k], points[1, k] = (column + 1.0) * h, (row + 0.5) * h
        points[0, count + k], points[1, count + k] = (column + 0.5) * h, (row + 1.0) * h
    sample_route(route, points, time, found)
    for k in range(count):
        cell = cells[0, k]
        values[EAST_ALONG, cell], values[EAST_ACROSS, cell] = found[0, k], found[1, k]
        values[NORTH_ACROSS, cell], values[NORTH_ALONG, cell] = (
            found[0, count + k],
            found[1, count + k],
        )
        if time == 0.0:  # a new face starts out along the route
            values[EASTWARD, cell], values[NORTHWARD, cell] = found[0, k], found[1, count + k]


@inlined
def at_edge(grid: Grid, crumb: float) -> bool:
    """Whether anyone could step off the active cells."""
    reached = False
    for cell in grid.edge:
        reached |= grid.values[DENSITY, cell] > crumb
    return reached


@kernel
def _wanted(grid: Grid, crumb: float) -> Ints:
    held, count = np.empty((grid.values.shape[1], 2), np.int64), 0
    for run in range(len(grid.runs)):
        for k in range(grid.table[run, 1]):
            if grid.values[DENSITY, grid.table[run, 0] + k] > crumb:
                count = joined(held, count, grid.runs[run, 0] + k, grid.runs[run, 0] + k + 1)
    runs, count = widened(held[:count], _MARGIN, _MARGIN, _MARGIN, _MARGIN), 0
    for run in range(len(runs)):
        first = runs[count - 1, 0] if count and runs[run, 0] <= runs[count - 1, 1] else runs[run, 0]
        count = joined(runs, count, first, runs[run, 1] + (first - runs[run, 1]) % _LANES)
    return runs[:count]


@kernel
def _edge(table: Ints, size: int) -> Ints:
    active, edge, count = np.zeros(size, np.bool_), np.empty(size + 1, np.int64), 0
    for run in range(len(table)):
        active[table[run, 0] : table[run, 0] + table[run, 1]] = True
    for run in range(len(table)):
        for k in range(table[run, 0], table[run, 0] + table[run, 1]):
            inner = (
                active[k - 1]
                & active[k + 1]
                & active[k + table[run, 2]]
                & active[k + table[run, 3]]
            )
            edge[count], count = k, count + (not inner)
    return edge[:count].copy()


@kernel
def _take_over(old: Grid, new: Grid) -> Ints:
    """Move the values of the cells in both grids, which leaves only crumbs in the old one."""
    known = np.zeros(new.values.shape[1], np.int64)
    a = b = 0
    while a < len(old.runs) and b < len(new.runs):
        first, end = max(old.runs[a, 0], new.runs[b, 0]), min(old.runs[a, 1], new.runs[b, 1])
        if first < end:
            source = old.table[a, 0] + first - old.runs[a, 0]
            target = new.table[b, 0] + first - new.runs[b, 0]
            _move(old.values, source, new.values, target, end - first)
            known[target : target + end - first] = len(old.values) > 1
        a, b = (a + 1, b) if old.runs[a, 1] < new.runs[b, 1] else (a, b + 1)
    return known


@vector_kernel
def _move(old: Floats, source: int, new: Floats, target: int, count: int) -> None:
    for row in range(len(old)):
        for k in range(count):
            put(new, row, target + k, at(old, row, source + k))
    for k in range(count):
        put(old, DENSITY, source + k, 0.0)
