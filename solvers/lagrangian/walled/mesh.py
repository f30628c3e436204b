"""A fitted mesh in motion. Its cells and vertices never change, only where they are."""

import math
from typing import NamedTuple

import numpy as np

from cases.jit import Floats, Ints, inlined
from cases.lanes import point_at
from cases.quadrature import triangle_areas
from cases.schema import Point
from solvers.lagrangian.mesh import PEOPLE, Corners
from solvers.lagrangian.walled.home import Home

Triangle = tuple[Point, Point, Point]


class Mesh(NamedTuple):
    points: Floats  # (2, vertices)
    cells: Floats  # as on the open plane
    corners: Ints  # (cells, 3)
    fan_starts: Ints  # where each vertex's rows of `fans` start
    fans: Ints  # a cell, and the start and end of its far edge
    sizes: Floats  # each cell's area at home, over h²

    def corners_of_cell(self, cell: int) -> Corners:
        return self.corners[cell, 0], self.corners[cell, 1], self.corners[cell, 2]

    def fan_size(self, vertex: int) -> int:
        return self.fan_starts[vertex + 1] - self.fan_starts[vertex]

    def cell_at(self, vertex: int, place: int) -> int:
        return self.fans[self.fan_starts[vertex] + place, 0]

    def relative_size(self, cell: int) -> float:
        return self.sizes[cell]


def mesh_at(home: Home, people: Floats, h: float) -> Mesh:
    order = np.argsort(home.corners.ravel(), kind="stable")
    far_edges = [np.roll(home.corners, -k, axis=1).ravel()[order] for k in (1, 2)]
    starts = np.append(0, np.cumsum(np.bincount(home.corners.ravel())))
    cells = np.zeros((5, len(people)))
    cells[PEOPLE] = people
    sizes = triangle_areas(home.points.T[home.corners]) / h**2
    return Mesh(
        home.points.copy(),
        cells,
        home.corners,
        starts,
        np.column_stack([order // 3, *far_edges]),
        sizes,
    )


@inlined
def width_and_normal(points: Floats, start: int, end: int) -> tuple[float, Point]:
    """Of an edge; the normal points to its right."""
    a, b = point_at(points, start), point_at(points, end)
    width = math.hypot(b[0] - a[0], b[1] - a[1])
    return width, ((b[1] - a[1]) / width, (a[0] - b[0]) / width)


@inlined
def triangle_of(points: Floats, corners: Ints, cell: int) -> Triangle:
    return (
        point_at(points, corners[cell, 0]),
        point_at(points, corners[cell, 1]),
        point_at(points, corners[cell, 2]),
    )
