"""Whether the mesh has run into itself.

While the whole rim walks freely along the route it cannot cross itself. But `holding` keeps the
rim behind a slow crowd back, so a faster crowd that follows can run over it with no cell harmed.
"""

import math

import numpy as np

from cases.jit import Floats, Ints, greater, inlined, kernel, lesser
from solvers.lagrangian.mesh import Mesh, X, Y, signed_area
from solvers.sparse import ascending_order


@kernel
def rim_edges(mesh: Mesh) -> Ints:
    """(edges, 2): the vertices of each edge that has a cell on one side only."""
    absent, edges, count = len(mesh.people), np.empty((3 * len(mesh.points), 2), np.int64), 0
    for vertex in range(len(mesh.points)):
        for k in range(6):
            cell = mesh.fans[vertex, k]
            if cell != absent and mesh.fans[vertex, k - 1] == absent:
                edges[count, 0], edges[count, 1] = vertex, mesh.corners[cell, (k // 2 + 1) % 3]
                count += 1
    return edges[:count].copy()


@kernel
def rim_crosses(points: Floats, edges: Ints, h: float) -> bool:
    """Sweep along x in steps of h, comparing only the edges that are open together."""
    starts = np.empty(len(edges), np.int64)
    for k in range(len(edges)):
        starts[k] = math.floor(lesser(points[edges[k, 0], X], points[edges[k, 1], X]) / h)
    order = ascending_order(starts)
    for place, one in enumerate(order):
        end = greater(points[edges[one, 0], X], points[edges[one, 1], X]) / h
        for other in order[place + 1 :]:
            if starts[other] > end:
                break
            if _straddles(points, edges, one, other) and _straddles(points, edges, other, one):
                return True
    return False


@inlined
def _straddles(points: Floats, edges: Ints, line: int, edge: int) -> bool:
    """Whether an edge's ends lie clearly on either side of another's line."""
    a = points[edges[line, 0], X], points[edges[line, 0], Y]
    b = points[edges[line, 1], X], points[edges[line, 1], Y]
    start = signed_area(a, b, (points[edges[edge, 0], X], points[edges[edge, 0], Y]))
    end = signed_area(a, b, (points[edges[edge, 1], X], points[edges[edge, 1], Y]))
    return start * end < -1e-8 * ((b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2) ** 2
