"""Whether the mesh has run into itself.

While the whole rim walks freely along the route it cannot cross itself. But `holding` keeps the
rim behind a slow crowd back, so a faster crowd that follows can run over it with no cell harmed.
"""

import numpy as np

from cases.compiling import Floats, Indices, Ints, greater, inlined, kernel, lesser, point_at
from solvers.lagrangian.polygons import signed_area

UP, DOWN, OWNS = range(3)
"""The rows of a mesh's links."""

_LOW, _HIGH, _LEFT, _RIGHT = range(4)


@kernel
def rim_edges(rhombi: Ints, links: Indices) -> Ints:
    """(edges, 2): the vertices of each edge that has a cell on one side only, row by row."""
    edges, count = np.empty((2 * links.shape[1] + 1, 2), np.int64), 0
    for first, length, up, _ in rhombi:
        for end in (first, first + length):
            edges[count, 0], edges[count, 1], count = end, end + up, count + 1
        for vertex in range(first, first + length):
            if not (links[DOWN, vertex] and links[OWNS, vertex + links[DOWN, vertex]]):
                edges[count, 0], edges[count, 1], count = vertex, vertex + 1, count + 1
            if not links[OWNS, vertex + up]:
                edges[count, 0], edges[count, 1], count = vertex + up, vertex + up + 1, count + 1
    return edges[:count].copy()


@kernel
def rim_crosses(points: Floats, edges: Ints) -> bool:
    """Sweep along y. The edges are sorted in place by insertion, as a step hardly moves them."""
    boxes = np.empty((len(edges), 4))
    for k in range(len(edges)):
        start, end = edges[k, 0], edges[k, 1]
        a, b = point_at(points, start), point_at(points, end)
        low, slot = lesser(a[1], b[1]), k
        while slot and boxes[slot - 1, _LOW] > low:
            edges[slot, 0], edges[slot, 1] = edges[slot - 1, 0], edges[slot - 1, 1]
            for side in range(4):
                boxes[slot, side] = boxes[slot - 1, side]
            slot -= 1
        edges[slot, 0], edges[slot, 1] = start, end
        boxes[slot, _LOW], boxes[slot, _HIGH] = low, greater(a[1], b[1])
        boxes[slot, _LEFT], boxes[slot, _RIGHT] = lesser(a[0], b[0]), greater(a[0], b[0])
    for one in range(len(edges)):
        other = one + 1
        while other < len(edges) and boxes[other, _LOW] < boxes[one, _HIGH]:
            near = (boxes[other, _LEFT] < boxes[one, _RIGHT]) & (
                boxes[one, _LEFT] < boxes[other, _RIGHT]
            )
            if (
                near
                and _straddles(points, edges, one, other)
                and _straddles(points, edges, other, one)
            ):
                return True
            other += 1
    return False


@inlined
def _straddles(points: Floats, edges: Ints, line: int, edge: int) -> bool:
    """Whether an edge's ends lie clearly on either side of another's line."""
    a, b = point_at(points, edges[line, 0]), point_at(points, edges[line, 1])
    start = signed_area(a, b, point_at(points, edges[edge, 0]))
    end = signed_area(a, b, point_at(points, edges[edge, 1]))
    return start * end < -1e-8 * ((b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2) ** 2
