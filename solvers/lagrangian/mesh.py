"""The moving mesh: the rhombi that hold people, and one ring of empty ones around them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cases.jit import Floats, Ints, inlined, integer, kernel
from cases.lanes import at, put, put_point
from cases.schema import Point
from solvers.crumbs import absorb
from solvers.lagrangian.lattice import cells_around, corners_of, from_lattice
from solvers.runs import joined, located, seek, starts_of, widened
from solvers.sparse import key_of, place_of

X, Y, DENSITY, AREA, PEOPLE = range(5)
UP, DOWN, OWNS = range(3)

Corners = tuple[int, int, int]

_NONE, _ONE = map(integer, range(2))


class Mesh(NamedTuple):
    rhombi: Ints  # by run: its first vertex, its length, up
    inner: Ints  # by run of the vertices that touch anyone: the first, the length, up, down
    links: NDArray[np.int32]  # by vertex: UP and DOWN, or 0 for none, and whether it OWNS a rhombus
    points: Floats  # (2, vertices)
    cells: Floats
    """(5, 2 × vertices): centre X and Y, DENSITY and signed AREA as last measured, and PEOPLE."""

    def corners_of_cell(self, cell: int) -> Corners:
        kind = int(cell >= self.points.shape[1])
        vertex = cell - kind * self.points.shape[1]
        return corners_of(vertex, kind, self.links[UP, vertex])

    def fan_size(self, vertex: int) -> int:
        return 6 if self.links[DOWN, vertex] else 3

    def cell_at(self, vertex: int, place: int) -> int:
        cell = cells_around(vertex, self.links[DOWN, vertex], self.points.shape[1])[place]
        return cell if self.links[OWNS, cell - place % 2 * self.points.shape[1]] else -1

    def relative_size(self, cell: int) -> float:
        return 1.0


@kernel
def lattice_mesh(keys: Ints, people: Floats, h: float, crumb: float, jam: float) -> Mesh:
    """A regular, unmeasured mesh with these people in the lattice cells of these sorted keys."""
    spans, crumbs = _held_spans(keys, people, crumb * h * h)
    held, count = np.empty((len(spans), 2), np.int64), 0
    for first, end in spans:
        count = joined(held, count, _owner(keys[first]), _owner(keys[end - 1]) + 1)
    inner = widened(held[:count], _NONE, _ONE, _NONE, _ONE)
    rhombi = widened(inner, _ONE, _NONE, _ONE, _NONE)
    stored = widened(rhombi, _NONE, _ONE, _NONE, _ONE)
    starts = starts_of(stored)

    points, cells = np.empty((2, starts[-1])), np.zeros((5, 2 * starts[-1]))
    for run in range(len(stored)):
        u, v = place_of(stored[run, 0])
        for k in range(stored[run, 1] - stored[run, 0]):
            put_point(points, starts[run] + k, from_lattice(float(u + k), float(v), h))
    run = 0
    for first, end in spans:
        run, vertex = seek(stored, starts, run, _owner(keys[first]))
        for k in range(end - first):
            half = k + (keys[first] & 1)
            put(cells, PEOPLE, vertex + (half >> 1) + (half & 1) * starts[-1], people[first + k])
    absorb(cells[PEOPLE], crumbs, jam * h * h)
    table = located(rhombi, stored, starts, False)
    return Mesh(
        table, located(inner, stored, starts, True), _links(table, starts[-1]), points, cells
    )


@inlined
def signed_area(a: Point, b: Point, c: Point) -> float:
    """Positive if the corners run anticlockwise, so that a flipped cell can be seen."""
    return 0.5 * ((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]))


@inlined
def towards(cells: Floats, cell: int, point: Point) -> tuple[float, float, float]:
    """From a point to a cell's centre: Δx, Δy, and the density there."""
    return at(cells, X, cell) - point[0], at(cells, Y, cell) - point[1], at(cells, DENSITY, cell)


@kernel
def occupied(mesh: Mesh) -> Ints:
    """(cells, 4): each cell that holds anyone, and its three corners."""
    found, count = np.empty((mesh.cells.shape[1], 4), np.int64), 0
    for first, length, up in mesh.rhombi:
        for kind in range(2):
            for vertex in range(first, first + length):
                found[count, 0] = cell = vertex + kind * mesh.points.shape[1]
                found[count, 1], found[count, 2], found[count, 3] = corners_of(vertex, kind, up)
                count += at(mesh.cells, PEOPLE, cell) != 0.0
    return found[:count]


@kernel
def _held_spans(keys: Ints, people: Floats, least: float) -> tuple[Ints, float]:
    """The stretches of adjacent cells with more than so many people, and the people elsewhere."""
    spans, count, crumbs, k = np.empty((len(keys), 2), np.int64), 0, 0.0, 0
    while k < len(keys):
        first = k
        while k < len(keys) and people[k] > least and keys[k] - keys[first] == k - first:
            k += 1
        if k > first:
            spans[count, 0], spans[count, 1], count = first, k, count + 1
        else:
            crumbs, k = crumbs + people[k], k + 1
    return spans[:count], crumbs


@inlined
def _owner(cell_key: int) -> int:
    column, row = place_of(cell_key)
    return key_of(column >> 1, row)


@kernel
def _links(rhombi: Ints, vertices: int) -> NDArray[np.int32]:
    links = np.zeros((3, vertices), np.int32)
    for first, length, up in rhombi:
        links[OWNS, first : first + length] = 1
        links[UP, first : first + length + 1] = up
        links[DOWN, first + up : first + up + length + 1] = -up
    return links
