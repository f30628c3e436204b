"""The unbounded lattice of equilateral triangles of area h², on which every mesh starts.

Vertex (u, v) lies at a (u + v/2, v √3/2), where a is the edge. Keys count half edges along a row:
the vertex has key (2u, v), the triangle △ to its upper right too, and the ▽ after that (2u + 1, v).

        c + ROW              c + ROW − 1 ----- c + ROW + 1
         /   \\                         \\  c  /
        /  c  \\                         \\   /
       c ----- c + 2                    c + 1
"""

import math

import numpy as np
from numpy.typing import NDArray

from cases.jit import Floats, Ints, inlined, kernel
from solvers.sparse import ROW, keys_covering, place_of

Indices = NDArray[np.uint32]  # unsigned, so that numba does not test each for wrapping round

EDGE = 2 / 3**0.25
HEIGHT = EDGE * math.sqrt(3) / 2
"""A triangle's edge and height, in units of h."""


@inlined
def to_lattice(x: float, y: float, h: float) -> tuple[float, float]:
    v = y * (1 / (HEIGHT * h))
    return x * (1 / (EDGE * h)) - 0.5 * v, v


@inlined
def gradient_to_lattice(x: float, y: float, h: float) -> tuple[float, float]:
    return x * EDGE * h, (0.5 * EDGE * x + HEIGHT * y) * h


def cells_covering(boxes: Floats, h: float) -> Ints:
    """The keys of enough cells to cover boxes, each a row (left, bottom, right, top)."""
    left, bottom, right, top = boxes.T / h
    bottom, top = bottom / HEIGHT, top / HEIGHT
    first, last = 2 * left / EDGE - top - 2, 2 * right / EDGE - bottom + 2
    return keys_covering(np.column_stack([first, bottom, last, top]))


@kernel
def vertices_of(cells: Ints) -> Ints:
    near = _within_one(cells, 1, ROW)
    count = 0
    for key in near:
        near[count] = key
        count += key % 2 == 0
    return near[:count]


@kernel
def cells_around(vertices: Ints) -> Ints:
    return _within_one(vertices, -ROW, -1)


@kernel
def positions(vertices: Ints, h: float) -> Floats:
    points = np.empty((len(vertices), 2))
    for k in range(len(vertices)):
        column, row = place_of(vertices[k])
        points[k, 0], points[k, 1] = 0.5 * (column + row) * EDGE * h, row * HEIGHT * h
    return points


@kernel
def connect(cells: Ints, vertices: Ints) -> tuple[Indices, Indices]:
    """Each cell's three vertices and each vertex's six cells, both anticlockwise.

    An absent cell has the index len(cells).
    """
    corners = np.empty((len(cells), 3), np.uint32)
    fans = np.full((len(vertices), 6), len(cells), np.uint32)
    low = high = 0
    for cell in range(len(cells)):
        while vertices[low] < cells[cell]:
            low += 1
        while vertices[high] < cells[cell] + ROW - 1:
            high += 1
        down = cells[cell] % 2
        for corner, vertex in enumerate((low, high + 1 if down else low + 1, high)):
            corners[cell, corner] = vertex
            fans[vertex, 2 * corner + down] = cell
    return corners, fans


@kernel
def _within_one(keys: Ints, lesser_shift: int, greater_shift: int) -> Ints:
    """The sorted keys within one column of `keys` shifted either way."""
    near = np.empty(6 * len(keys), np.int64)
    count = a = 0
    unused = -(1 << 62)  # the least key that may come next
    for b in range(len(keys)):
        while True:
            from_a = a < len(keys) and keys[a] + lesser_shift < keys[b] + greater_shift
            middle = keys[a] + lesser_shift if from_a else keys[b] + greater_shift
            for key in range(max(middle - 1, unused), middle + 2):
                near[count] = key
                count += 1
            unused = middle + 2
            if not from_a:
                break
            a += 1
    return near[:count]
