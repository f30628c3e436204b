"""A fitted mesh in motion. Its cells and vertices never change, only where they are."""

import math
from typing import NamedTuple

import numpy as np

from cases.compiling import Flags, Floats, Ints, greater, inlined, point_at, signed, unsigned
from cases.crowds.quadrature import triangle_areas
from cases.reading.schema import Point
from solvers.common.passes import Place, plain_runs
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import (
    HEIGHT,
    Cells,
    Corners,
    Neighbour,
    Vertices,
    neighbour,
    new_cells,
    new_vertices,
)
from solvers.lagrangian.walled.layout import Layout


class ListedFan(NamedTuple):
    cells: Cells
    points: Floats
    fans: Ints
    vertex: int
    first: int
    end: int

    def size(self) -> int:
        return self.end - self.first

    def cell(self, k: int) -> Neighbour:
        fans, row = self.fans, unsigned(self.first + k)
        return neighbour(
            self.cells, self.points, self.vertex, fans[row, 0], fans[row, 1], fans[row, 2]
        )


class FittedMesh(NamedTuple):
    cells: Cells
    vertices: Vertices
    corners: Ints  # (cells, 3)
    fan_starts: Ints  # where each vertex's rows of `fans` start
    fans: Ints  # a cell, and the start and end of its far edge
    sizes: Floats  # each cell's area in the layout, over h²
    pinned: Flags
    wall_normals: Floats  # (2, vertices): of the wall along which one slides, or zero

    def corners_in_run(self, cell: Place) -> Corners:
        return self.corners_of_cell(cell.k)

    def fan(self, vertex: Place) -> ListedFan:
        k, starts = signed(vertex.k), self.fan_starts
        return ListedFan(self.cells, self.vertices.points, self.fans, k, starts[k], starts[k + 1])

    def allowed(self, vertex: int, direction: Point) -> Point:
        if self.pinned[vertex]:
            return 0.0, 0.0
        x, y = point_at(self.wall_normals, vertex)
        into_wall = direction[0] * x + direction[1] * y
        return direction[0] - into_wall * x, direction[1] - into_wall * y

    def relative_size(self, cell: int) -> float:
        return self.sizes[cell]

    def over_height(
        self, setting: Setting, speed: float, area: float, longest_edge: float
    ) -> float:
        """A cell of under half the usual height counts as that; holding keeps it sound."""
        return speed / greater(2.0 * area / longest_edge, 0.5 * HEIGHT * setting.h)

    def corners_of_cell(self, cell: int) -> Corners:
        return self.corners[cell, 0], self.corners[cell, 1], self.corners[cell, 2]

    def fan_size(self, vertex: int) -> int:
        return self.fan_starts[vertex + 1] - self.fan_starts[vertex]

    def cell_at(self, vertex: int, k: int) -> int:
        return self.fans[self.fan_starts[vertex] + k, 0]


def fitted_mesh(layout: Layout, people: Floats, h: float) -> FittedMesh:
    order = np.argsort(layout.corners.ravel(), kind="stable")
    far_edges = [np.roll(layout.corners, -k, axis=1).ravel()[order] for k in (1, 2)]
    areas, everyone = (
        triangle_areas(layout.points.T[layout.corners]),
        plain_runs(layout.points.shape[1]),
    )
    return FittedMesh(
        new_cells(plain_runs(len(people)), people, areas),
        new_vertices(everyone, everyone, layout.points.copy()),
        layout.corners,
        fan_starts=np.append(0, np.cumsum(np.bincount(layout.corners.ravel()))),
        fans=np.column_stack([order // 3, *far_edges]),
        sizes=areas / h**2,
        pinned=layout.guides.pinned,
        wall_normals=layout.guides.walls,
    )


@inlined
def width_and_normal(points: Floats, start: int, end: int) -> tuple[float, Point]:
    """Of an edge; the normal points to its right."""
    a, b = point_at(points, start), point_at(points, end)
    width = math.hypot(b[0] - a[0], b[1] - a[1])
    return width, ((b[1] - a[1]) / width, (a[0] - b[0]) / width)
