"""The unbounded lattice of equilateral triangles of area h², on which every mesh starts.

Vertex (u, v) lies at a (u + v/2, v √3/2), where a is the edge. It owns the rhombus to its upper
right, which is the cells △ and ▽. Vertices are stored in runs along u (see `common.runs`), and
`up` and `down` are the offsets from a vertex to (u, v + 1) and (u, v − 1).

    n + up − 1 ---- n + up ---- n + up + 1
          \\        /    \\   ▽   /
           \\      /  △   \\     /
    n − 1 ----- n -------- n + 1
"""

import numpy as np

from cases.compiling import Floats, Ints, inlined
from cases.reading.schema import Point
from solvers.common.sparse import keys_covering, places_of
from solvers.lagrangian.mesh import EDGE, HEIGHT

_CORNERS = np.array([[(0, 0), (1, 0), (0, 1)], [(1, 0), (1, 1), (0, 1)]])


@inlined
def to_lattice(point: Point, h: float) -> Point:
    v = point[1] * (1 / (HEIGHT * h))
    return point[0] * (1 / (EDGE * h)) - 0.5 * v, v


@inlined
def from_lattice(u: float, v: float, h: float) -> Point:
    return (u + 0.5 * v) * (EDGE * h), v * (HEIGHT * h)


@inlined
def gradient_to_lattice(gradient: Point, h: float) -> Point:
    return gradient[0] * EDGE * h, (0.5 * EDGE * gradient[0] + HEIGHT * gradient[1]) * h


@inlined
def corners_of(vertex: int, kind: int, up: int) -> tuple[int, int, int]:
    """Those of a vertex's △ (kind 0) or ▽ (kind 1), anticlockwise."""
    return vertex + kind, vertex + 1 + kind * up, vertex + up


@inlined
def cells_around(vertex: int, down: int, vertices: int) -> tuple[int, int, int, int, int, int]:
    """Anticlockwise from its own △. Every ▽ is stored `vertices` after its △."""
    left, below = vertex - 1, vertex + down
    return vertex, left + vertices, left, below - 1 + vertices, below, below + vertices


@inlined
def vertices_around(vertex: int, up: int, down: int) -> tuple[int, ...]:
    """The k-th cell around lies between the k-th of these and the next. The last is the first."""
    right, above, below = vertex + 1, vertex + up, vertex + down
    return right, above, above - 1, vertex - 1, below, below + 1, right


def cells_covering(boxes: Floats, h: float) -> Ints:
    """The keys of enough cells to cover boxes, each a row (left, bottom, right, top).

    The △ and ▽ of (u, v) have the keys (2u, v) and (2u + 1, v).
    """
    left, bottom, right, top = boxes.T / h
    bottom, top = bottom / HEIGHT, top / HEIGHT
    first, last = 2 * left / EDGE - top - 2, 2 * right / EDGE - bottom + 2
    return keys_covering(np.column_stack([first, bottom, last, top]))


def cell_corners(keys: Ints, h: float) -> Floats:
    columns, rows = places_of(keys).T
    places = np.column_stack([columns // 2, rows])[:, None] + _CORNERS[columns % 2]
    return places @ np.array([[EDGE, 0], [EDGE / 2, HEIGHT]]) * h
