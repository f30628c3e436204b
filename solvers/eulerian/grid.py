"""An unbounded square grid, of which only the cells around the crowd exist.

The active cells reach a little beyond the crowd. One more layer is stored but never stepped: it
stays empty and offers nothing. The grid is laid anew before anyone can reach that layer.
"""

from typing import NamedTuple

import numpy as np

from cases.jit import Floats, Ints, inlined, integer, kernel, vector_kernel
from cases.lanes import at, point_at, put, put_point
from cases.route_field import RouteField, sample_route
from solvers.crumbs import absorb
from solvers.runs import joined, located, split_by, starts_of, widened
from solvers.sparse import ROW, place_of

DENSITY, EASTWARD, NORTHWARD = range(3)
EAST_ALONG, EAST_ACROSS, NORTH_ALONG, NORTH_ACROSS = range(3, 7)

_AT_ONCE = 1 << 15  # cells whose route is sampled together
_LANES = 8  # runs are whole vectors long
_ONE = integer(1)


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
def relaid(old: Grid, route: RouteField, h: float, crumb: float, jam: float) -> tuple[Grid, float]:
    """The same people on the cells that hold them or that they are about to enter.

    Also gives the greatest |e·x̂| + |e·ŷ| on the cells that are new.
    """
    runs = _wanted(old, crumb)
    stored = widened(runs, _ONE, _ONE, _ONE, _ONE)
    starts = starts_of(stored)
    size = starts[-1] | 8  # rows a power of two apart would fight over the same cache lines
    offers = old.offers if old.offers.shape[1] >= size else np.empty((4, (size + size // 8) | 8))
    table, values = located(runs, stored, starts, True), np.empty((7, size))
    _clear_inactive(table, values)
    _clear_inactive(table, offers)

    kept, fresh = split_by(runs, old.runs)
    for first, end, run, source in kept:
        here, there = (
            _stored_at(runs, table, run, first),
            _stored_at(old.runs, old.table, source, first),
        )
        _move(old.values, there, values, here, end - first)
    for first, end, run, _ in fresh:
        here = _stored_at(runs, table, run, first)
        values[DENSITY, here : here + end - first] = 0.0
    absorb(values[DENSITY], _left_behind(old.values[DENSITY]), jam)

    grid = Grid(runs, table, _edge(runs, table), values, offers)
    unknown = fresh if len(old.values) > 1 else split_by(runs, runs)[0]
    return grid, sample_routes(route, h, grid, unknown, 0.0)


@kernel
def sample_routes(route: RouteField, h: float, grid: Grid, pieces: Ints, time: float) -> float:
    """Fill in e, from the middle of each face, on pieces of runs as `split_by` gives them."""
    cells, count, crossing = np.empty((2, _AT_ONCE + grid.table[:, 1].max()), np.int64), 0, 0.0
    for piece, (first, end, run, _) in enumerate(pieces):
        for key in range(first, end):
            cells[0, count], cells[1, count] = _stored_at(grid.runs, grid.table, run, key), key
            count += 1
        if count >= _AT_ONCE or piece + 1 == len(pieces):
            crossing = max(crossing, _sample_faces(route, h, cells, count, time, grid.values))
            count = 0
    return crossing


@kernel
def _sample_faces(
    route: RouteField, h: float, cells: Ints, count: int, time: float, values: Floats
) -> float:
    """`cells` holds where each is stored, and its key."""
    points, found = np.empty((2, 2 * count)), np.empty((2, 2 * count))
    for k in range(count):
        column, row = place_of(cells[1, k])
        put_point(points, k, ((column + 1.0) * h, (row + 0.5) * h))
        put_point(points, count + k, ((column + 0.5) * h, (row + 1.0) * h))
    sample_route(route, points, time, found)
    crossing = 0.0
    for k, cell in enumerate(cells[0, :count]):
        values[EAST_ALONG, cell], values[EAST_ACROSS, cell] = point_at(found, k)
        values[NORTH_ACROSS, cell], values[NORTH_ALONG, cell] = point_at(found, count + k)
        if time == 0.0:  # a new face starts out along the route
            values[EASTWARD, cell], values[NORTHWARD, cell] = found[0, k], found[1, count + k]
        crossing = max(crossing, abs(found[0, k]) + abs(found[1, k]))
    return crossing


@inlined
def at_edge(grid: Grid, crumb: float) -> bool:
    """Whether anyone could step off the active cells."""
    reached = False
    for cell in grid.edge:
        reached |= grid.values[DENSITY, cell] > crumb
    return reached


@kernel
def _wanted(grid: Grid, crumb: float) -> Ints:
    held, count, density = np.empty((grid.values.shape[1], 2), np.int64), 0, grid.values[DENSITY]
    for run in range(len(grid.runs)):
        k, end = grid.table[run, 0], grid.table[run, 0] + grid.table[run, 1]
        while k < end:
            first = k
            while k < end and density[np.uint64(k)] > crumb:
                k += 1
            if k > first:
                shift = grid.runs[run, 0] - grid.table[run, 0]
                count = joined(held, count, first + shift, k + shift)
            k += 1
    # A wider margin costs in every step, and a narrower one has the grid laid more often.
    margin = max(int(0.35 * len(density) ** 0.25), 2)
    runs, count = widened(held[:count], margin, margin, margin, margin), 0
    for run in range(len(runs)):
        touches = count and runs[run, 0] <= runs[count - 1, 1]
        first = runs[count - 1, 0] if touches else runs[run, 0]
        count = joined(runs, count, first, runs[run, 1] + (first - runs[run, 1]) % _LANES)
    return runs[:count]


@kernel
def _edge(runs: Ints, table: Ints) -> Ints:
    edge, count = np.empty(3 * table[:, 1].sum(), np.int64), 0
    for side in (1, -1, ROW, -ROW):
        for first, end, run, _ in split_by(runs, runs + side)[1]:
            for key in range(first, end):
                edge[count], count = _stored_at(runs, table, run, key), count + 1
    return edge[:count].copy()


@vector_kernel
def _clear_inactive(table: Ints, values: Floats) -> None:
    for run in range(len(table) + 1):
        start = table[run - 1, 0] + table[run - 1, 1] if run else 0
        for row in range(len(values)):
            for k in range(start, table[run, 0] if run < len(table) else values.shape[1]):
                put(values, row, k, 0.0)


@inlined
def _stored_at(runs: Ints, table: Ints, run: int, key: int) -> int:
    return table[run, 0] + key - runs[run, 0]


@inlined
def _left_behind(density: Floats) -> float:
    crumbs = 0.0
    for value in density:
        if value != 0.0:  # nearly all are zero, and a test is quicker than a chain of sums
            crumbs += value
    return crumbs


@vector_kernel
def _move(old: Floats, source: int, new: Floats, target: int, count: int) -> None:
    for row in range(len(old)):
        for k in range(count):
            put(new, row, target + k, at(old, row, source + k))
    for k in range(count):
        put(old, DENSITY, source + k, 0.0)
