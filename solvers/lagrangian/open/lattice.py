"""The unbounded lattices of cells of area h², on which every mesh starts.

Vertex (u, v) owns the rhombus to its upper right, which is one square or the triangles △ and ▽.
Vertices are stored in runs along u (see `common.runs`), and `up` and `down` are the offsets from a
vertex to (u, v + 1) and (u, v − 1). Every ▽ is stored as far after its △ as there are vertices.

    n + up − 1 ---- n + up ---- n + up + 1        n + up ---- n + up + 1
          \\        /    \\   ▽   /                   |            |
           \\      /  △   \\     /                    |            |
    n − 1 ----- n -------- n + 1                    n -------- n + 1
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from cases.compiling import Floats, Indices, Ints, expose_method, inlined, signed
from cases.reading.schema import Point
from solvers.common.sparse import keys_covering, places_of
from solvers.lagrangian.polygons import Corners


class Lattice(Protocol):
    @expose_method
    def parts(self) -> int:
        """The cells of a rhombus."""

    @expose_method
    def edge(self) -> float:
        """In units of h, as is the next."""

    @expose_method
    def height(self) -> float: ...

    @expose_method
    def skew(self) -> float:
        """The edges by which each row is shifted against the one below."""

    @expose_method
    def corners_of(self, vertex: int, part: int, up: int) -> Corners: ...

    @expose_method
    def corners_in_row(self, corners: Indices, row: int) -> Corners:
        """For a mesh that lists them."""

    @expose_method
    def cells_around(self, vertex: int, down: int, vertices: int) -> tuple[int, ...]:
        """Anticlockwise from its own. The first half lie above it."""

    @expose_method
    def vertices_around(self, vertex: int, up: int, down: int) -> tuple[int, ...]:
        """The k-th cell lies between the k-th of these and the next. The last is the first."""


class Triangles(NamedTuple):
    """Equilateral, as in the paper."""

    def parts(self) -> int:
        return 2

    def edge(self) -> float:
        return float(2 / 3**0.25)

    def height(self) -> float:
        return self.edge() * math.sqrt(3) / 2

    def skew(self) -> float:
        return 0.5

    def corners_of(self, vertex: int, part: int, up: int) -> Corners:
        return vertex + part, vertex + 1 + part * up, vertex + up

    def corners_in_row(self, corners: Indices, row: int) -> Corners:
        return signed(corners[row, 0]), signed(corners[row, 1]), signed(corners[row, 2])

    def cells_around(self, vertex: int, down: int, vertices: int) -> tuple[int, ...]:
        left, below = vertex - 1, vertex + down
        return vertex, left + vertices, left, below - 1 + vertices, below, below + vertices

    def vertices_around(self, vertex: int, up: int, down: int) -> tuple[int, ...]:
        right, above, below = vertex + 1, vertex + up, vertex + down
        return right, above, above - 1, vertex - 1, below, below + 1, right


class Squares(NamedTuple):
    def parts(self) -> int:
        return 1

    def edge(self) -> float:
        return 1.0

    def height(self) -> float:
        return 1.0

    def skew(self) -> float:
        return 0.0

    def corners_of(self, vertex: int, part: int, up: int) -> Corners:
        return vertex, vertex + 1, vertex + 1 + up, vertex + up

    def corners_in_row(self, corners: Indices, row: int) -> Corners:
        a, b, c, d = corners[row, 0], corners[row, 1], corners[row, 2], corners[row, 3]
        return signed(a), signed(b), signed(c), signed(d)

    def cells_around(self, vertex: int, down: int, vertices: int) -> tuple[int, ...]:
        return vertex, vertex - 1, vertex + down - 1, vertex + down

    def vertices_around(self, vertex: int, up: int, down: int) -> tuple[int, ...]:
        return vertex + 1, vertex + up, vertex - 1, vertex + down, vertex + 1


@inlined
def whole_fan(lattice: Lattice) -> int:
    """The number of cells around a vertex."""
    return len(lattice.cells_around(0, 0, 0))


@inlined
def to_lattice(lattice: Lattice, point: Point, h: float) -> Point:
    v = point[1] * (1 / (lattice.height() * h))
    return point[0] * (1 / (lattice.edge() * h)) - lattice.skew() * v, v


@inlined
def from_lattice(lattice: Lattice, place: Point, h: float) -> Point:
    u, v = place
    return (u + lattice.skew() * v) * (lattice.edge() * h), v * (lattice.height() * h)


@inlined
def gradient_to_lattice(lattice: Lattice, gradient: Point, h: float) -> Point:
    along = gradient[0] * lattice.edge()
    return along * h, (lattice.skew() * along + lattice.height() * gradient[1]) * h


def cells_covering(lattice: Lattice, boxes: Floats, h: float) -> Ints:
    """The keys of enough cells to cover boxes, each a row (left, bottom, right, top).

    Part k of the rhombus (u, v) has the key (parts × u + k, v).
    """
    left, bottom, right, top = boxes.T
    (first, top), (last, bottom) = (
        to_lattice(lattice, at, h) for at in [(left, top), (right, bottom)]
    )
    first, last = lattice.parts() * (first - 1), lattice.parts() * (last + 1)
    return keys_covering(np.column_stack([first, bottom, last, top]))


def cell_corners(lattice: Lattice, keys: Ints, h: float) -> Floats:
    columns, rows = places_of(keys).T
    rhombi, parts = np.divmod(columns, lattice.parts())
    ups, alongs = np.divmod([lattice.corners_of(0, part, 2) for part in range(lattice.parts())], 2)
    place = rhombi[:, None] + alongs[parts], rows[:, None] + ups[parts]
    return np.stack(from_lattice(lattice, place, h), axis=2)
