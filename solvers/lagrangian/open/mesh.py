"""The open mesh: the rhombi that hold people, and one ring of empty ones around them."""

from typing import NamedTuple

import numpy as np

from cases.compiling import (
    Floats,
    Indices,
    Ints,
    by_reference,
    expose_method,
    inlined,
    kernel,
    put_point,
    signed,
    unsigned,
)
from cases.reading.schema import Point
from solvers.common import passes
from solvers.common.negligible import absorb
from solvers.common.passes import FIRST, LENGTH, InRows, Place, plain_runs
from solvers.common.runs import indices_in, joined, located, seek, starts_of, widened
from solvers.common.setting import Setting
from solvers.common.sparse import key_of, place_of
from solvers.lagrangian.mesh import (
    Cells,
    Neighbour,
    Vertices,
    neighbour,
    new_cells,
    new_vertices,
)
from solvers.lagrangian.open.lattice import Lattice, from_lattice, whole_fan
from solvers.lagrangian.open.rim import DOWN, OWNS, UP, rim_edges
from solvers.lagrangian.polygons import Corners


class Ring(NamedTuple):
    cells: Cells
    points: Floats
    vertex: int
    around: tuple[int, ...]
    ring: tuple[int, ...]

    def size(self) -> int:
        return len(self.around)

    def cell(self, k: int) -> Neighbour:
        return neighbour(
            self.cells, self.points, self.vertex, self.around[k], self.ring[k], self.ring[k + 1]
        )


@by_reference
class LatticeMesh(NamedTuple):
    lattice: Lattice
    cells: Cells
    """A run for each part of some rhombi. Its offset `down` leads to the vertices that own them."""
    vertices: Vertices
    links: Indices  # by vertex: UP and DOWN, or 0 for none, and whether it OWNS a rhombus
    rim: Ints
    people: float

    def storage(self) -> InRows:
        return InRows()

    def corners_in_run(self, cell: Place) -> Corners:
        return self.lattice.corners_of(signed(cell.k) + cell.down, signed(cell.down != 0), cell.up)

    def fan(self, vertex: Place) -> Ring:
        k, points = signed(vertex.k), self.vertices.points
        around = self.lattice.cells_around(k, vertex.down, points.shape[1])
        ring = self.lattice.vertices_around(k, vertex.up, vertex.down)
        return Ring(self.cells, points, k, around, ring)

    def allowed(self, vertex: Place, direction: Point) -> Point:
        return direction

    def is_clear(self, cell: Place) -> bool:
        return True

    def on_wall(self, vertex: int) -> bool:
        return False

    def relative_size(self, cell: int) -> float:
        return 1.0

    def stiffness(self, vertex: int) -> float:
        """In the open such cells shorten the step."""
        return 1.0

    def note_stiffness(self, vertex: int, stiffness: float) -> None:
        pass

    def corners_of_cell(self, cell: int) -> Corners:
        vertex = _owner_of_cell(self, cell)
        return self.lattice.corners_of(vertex, int(cell != vertex), signed(self.links[UP, vertex]))

    def fan_size(self, vertex: int) -> int:
        size = whole_fan(self.lattice)
        return size if self.links[DOWN, vertex] else size // 2

    def cell_at(self, vertex: int, k: int) -> int:
        down, vertices = signed(self.links[DOWN, vertex]), self.links.shape[1]
        cell = self.lattice.cells_around(vertex, down, vertices)[k]
        return cell if self.links[OWNS, _owner_of_cell(self, cell)] else -1

    @expose_method
    def vertex_at(self, vertex: int, k: int) -> int:
        """The k-th cell around a vertex lies between the k-th of these and the next."""
        up, down = signed(self.links[UP, vertex]), signed(self.links[DOWN, vertex])
        return self.lattice.vertices_around(vertex, up, down)[k]


@inlined
def _owner_of_cell(mesh: LatticeMesh, cell: int) -> int:
    return cell - mesh.links.shape[1] if cell >= mesh.links.shape[1] else cell


@kernel
def lattice_mesh(setting: Setting, lattice: Lattice, keys: Ints, people: Floats) -> LatticeMesh:
    """A regular mesh with these people in the lattice cells of these sorted keys."""
    h, parts = setting.h, lattice.parts()
    spans, rest = _held_spans(keys, people, setting.negligible * h * h)
    held, count = np.empty((len(spans), 2), np.int64), 0
    for span in range(len(spans)):
        first, last = keys[spans[span, 0]], keys[spans[span, 1] - 1]
        count = joined(held, count, _owner(first, parts), _owner(last, parts) + 1)
    inner = widened(held[:count], 0, 1, 0, 1)
    rhombi = widened(inner, 1, 0, 1, 0)
    stored = widened(rhombi, 0, 1, 0, 1)
    starts = starts_of(stored)
    size = starts[-1]

    contents, run, total = np.zeros(parts * size), 0, 0.0
    for span in range(len(spans)):
        first, end = spans[span, 0], spans[span, 1]
        run, vertex = seek(stored, starts, run, _owner(keys[first], parts))
        for k in range(end - first):
            rhombus, part = divmod(k + keys[first] % parts, parts)
            contents[unsigned(vertex + rhombus + part * size)] = people[first + k]
            total += people[first + k]
    absorb(contents, rest, setting.diagram.jam_density * h * h)
    table = located(rhombi, stored, starts)
    links = _links(table, size)
    cells = new_cells(_cell_runs(table, size, parts), contents, np.full(parts * size, h * h))
    vertices = new_vertices(
        plain_runs(size), located(inner, stored, starts), _points(lattice, stored, starts, h)
    )
    return LatticeMesh(lattice, cells, vertices, links, rim_edges(table, links), total + rest)


def occupied(mesh: LatticeMesh) -> Ints:
    """A row for each cell that holds anyone: the cell, and then its corners."""
    _, lengths, ups, downs = mesh.cells.runs.T
    cells = indices_in(mesh.cells.runs)
    up, down = np.repeat(ups, lengths), np.repeat(downs, lengths)
    found: Ints = np.column_stack([cells, *mesh.lattice.corners_of(cells + down, down != 0, up)])  # type: ignore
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
def _owner(cell_key: int, parts: int) -> int:
    column, row = place_of(cell_key)
    return key_of(column // parts, row)


@kernel
def _points(lattice: Lattice, stored: Ints, starts: Ints, h: float) -> Floats:
    points = np.empty((2, starts[-1]))
    for run in range(len(stored)):
        u, v = place_of(stored[run, 0])
        for k in range(stored[run, 1] - stored[run, 0]):
            put_point(points, starts[run] + k, from_lattice(lattice, (float(u + k), float(v)), h))
    return points


@kernel
def _cell_runs(rhombi: Ints, vertices: int, parts: int) -> Ints:
    runs = np.empty((parts * len(rhombi), 4), np.int64)
    for run in range(len(runs)):
        own, shift = run // parts, run % parts * vertices
        runs[run, FIRST], runs[run, LENGTH] = rhombi[own, FIRST] + shift, rhombi[own, LENGTH]
        runs[run, passes.UP], runs[run, passes.DOWN] = rhombi[own, passes.UP], -shift
    return runs


@kernel
def _links(rhombi: Ints, vertices: int) -> Indices:
    links = np.zeros((3, vertices), np.int32)
    for run in range(len(rhombi)):
        first, length, up = rhombi[run, FIRST], rhombi[run, LENGTH], rhombi[run, passes.UP]
        for vertex in range(first, first + length + 1):
            links[OWNS, unsigned(vertex)] = vertex < first + length
            links[UP, unsigned(vertex)], links[DOWN, unsigned(vertex + up)] = up, -up
    return links
