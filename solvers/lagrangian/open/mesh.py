"""The open mesh: the rhombi that hold people, and one ring of empty ones around them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cases.compiling import Floats, Ints, inlined, kernel, put_point, signed, unsigned
from cases.reading.schema import Point
from solvers.common import passes
from solvers.common.negligible import absorb
from solvers.common.passes import FIRST, LENGTH, Place, plain_runs
from solvers.common.runs import indices_in, joined, located, seek, starts_of, widened
from solvers.common.setting import Setting
from solvers.common.sparse import key_of, place_of
from solvers.lagrangian.mesh import (
    Cells,
    Corners,
    Neighbour,
    Vertices,
    neighbour,
    new_cells,
    new_vertices,
)
from solvers.lagrangian.open.lattice import cells_around, corners_of, from_lattice, vertices_around
from solvers.lagrangian.open.rim import DOWN, OWNS, UP, rim_edges


class Hexagon(NamedTuple):
    cells: Cells
    points: Floats
    vertex: int
    around: tuple[int, ...]
    ring: tuple[int, ...]

    def size(self) -> int:
        return 6

    def cell(self, k: int) -> Neighbour:
        return neighbour(
            self.cells, self.points, self.vertex, self.around[k], self.ring[k], self.ring[k + 1]
        )


class LatticeMesh(NamedTuple):
    cells: Cells
    """Its runs come in pairs: △ and ▽. Their offset `down` leads to the vertices that own them."""
    vertices: Vertices
    links: NDArray[np.int32]  # by vertex: UP and DOWN, or 0 for none, and whether it OWNS a rhombus
    rim: Ints
    people: float

    def corners_in_run(self, cell: Place) -> Corners:
        return corners_of(signed(cell.k) + cell.down, signed(cell.down != 0), cell.up)

    def fan(self, vertex: Place) -> Hexagon:
        k, points = signed(vertex.k), self.vertices.points
        around, ring = (
            cells_around(k, vertex.down, points.shape[1]),
            vertices_around(k, vertex.up, vertex.down),
        )
        return Hexagon(self.cells, points, k, around, ring)

    def allowed(self, vertex: int, direction: Point) -> Point:
        return direction

    def relative_size(self, cell: int) -> float:
        return 1.0

    def over_height(
        self, setting: Setting, speed: float, area: float, longest_edge: float
    ) -> float:
        return speed * 0.5 * longest_edge * (1.0 / (abs(area) + 1e-300))

    def corners_of_cell(self, cell: int) -> Corners:
        kind = int(cell >= self.links.shape[1])
        vertex = cell - kind * self.links.shape[1]
        return corners_of(vertex, kind, signed(self.links[UP, vertex]))

    def fan_size(self, vertex: int) -> int:
        return 6 if self.links[DOWN, vertex] else 3

    def cell_at(self, vertex: int, k: int) -> int:
        cell = cells_around(vertex, signed(self.links[DOWN, vertex]), self.links.shape[1])[k]
        return cell if self.links[OWNS, cell - k % 2 * self.links.shape[1]] else -1


@kernel
def lattice_mesh(setting: Setting, keys: Ints, people: Floats) -> LatticeMesh:
    """A regular mesh with these people in the lattice cells of these sorted keys."""
    h = setting.h
    spans, rest = _held_spans(keys, people, setting.negligible * h * h)
    held, count = np.empty((len(spans), 2), np.int64), 0
    for span in range(len(spans)):
        count = joined(
            held, count, _owner(keys[spans[span, 0]]), _owner(keys[spans[span, 1] - 1]) + 1
        )
    inner = widened(held[:count], 0, 1, 0, 1)
    rhombi = widened(inner, 1, 0, 1, 0)
    stored = widened(rhombi, 0, 1, 0, 1)
    starts = starts_of(stored)
    size = starts[-1]

    contents, run, total = np.zeros(2 * size), 0, 0.0
    for span in range(len(spans)):
        first, end = spans[span, 0], spans[span, 1]
        run, vertex = seek(stored, starts, run, _owner(keys[first]))
        for k in range(end - first):
            half = k + (keys[first] & 1)
            contents[unsigned(vertex + (half >> 1) + (half & 1) * size)] = people[first + k]
            total += people[first + k]
    absorb(contents, rest, setting.diagram.jam_density * h * h)
    table = located(rhombi, stored, starts)
    links = _links(table, size)
    cells = new_cells(_cell_runs(table, size), contents, np.full(2 * size, h * h))
    vertices = new_vertices(
        plain_runs(size), located(inner, stored, starts), _points(stored, starts, h)
    )
    return LatticeMesh(cells, vertices, links, rim_edges(table, links), total + rest)


def occupied(mesh: LatticeMesh) -> Ints:
    """(cells, 4): each cell that holds anyone, and its three corners."""
    _, lengths, ups, downs = mesh.cells.runs.T
    cells = indices_in(mesh.cells.runs)
    up, down = np.repeat(ups, lengths), np.repeat(downs, lengths)
    found: Ints = np.column_stack([cells, *corners_of(cells + down, down != 0, up)])  # type: ignore
    return found[mesh.cells.people[cells] != 0]


@kernel
def _held_spans(keys: Ints, people: Floats, least: float) -> tuple[Ints, float]:
    """The stretches of adjacent cells with more than so many people, and the people elsewhere."""
    spans, count, rest, k = np.empty((len(keys), 2), np.int64), 0, 0.0, 0
    while k < len(keys):
        first = k
        while k < len(keys) and people[k] > least and keys[k] - keys[first] == k - first:
            k += 1
        if k > first:
            spans[count, 0], spans[count, 1], count = first, k, count + 1
        else:
            rest, k = rest + people[k], k + 1
    return spans[:count], rest


@inlined
def _owner(cell_key: int) -> int:
    column, row = place_of(cell_key)
    return key_of(column >> 1, row)


@kernel
def _points(stored: Ints, starts: Ints, h: float) -> Floats:
    points = np.empty((2, starts[-1]))
    for run in range(len(stored)):
        u, v = place_of(stored[run, 0])
        for k in range(stored[run, 1] - stored[run, 0]):
            put_point(points, starts[run] + k, from_lattice(float(u + k), float(v), h))
    return points


@kernel
def _cell_runs(rhombi: Ints, vertices: int) -> Ints:
    runs = np.empty((2 * len(rhombi), 4), np.int64)
    for run in range(len(runs)):
        own, shift = run // 2, run % 2 * vertices
        runs[run, FIRST], runs[run, LENGTH] = rhombi[own, FIRST] + shift, rhombi[own, LENGTH]
        runs[run, passes.UP], runs[run, passes.DOWN] = rhombi[own, passes.UP], -shift
    return runs


@kernel
def _links(rhombi: Ints, vertices: int) -> NDArray[np.int32]:
    links = np.zeros((3, vertices), np.int32)
    for run in range(len(rhombi)):
        first, length, up = rhombi[run, FIRST], rhombi[run, LENGTH], rhombi[run, passes.UP]
        for vertex in range(first, first + length + 1):
            links[OWNS, unsigned(vertex)] = vertex < first + length
            links[UP, unsigned(vertex)], links[DOWN, unsigned(vertex + up)] = up, -up
    return links
