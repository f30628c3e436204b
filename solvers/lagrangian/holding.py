"""The linear scheme's limiter: a vertex is held back rather than crush a cell.

No cell is pressed above jam density, so nobody needs clipping. None shrinks below a floor either,
so the empty cells behind a crowd trail along with it instead of collapsing and forcing a remesh.
Holding a vertex squeezes the cells behind it, which are looked at in turn, as in a queue.
"""

import math
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from cases.jit import (
    Floats,
    Ints,
    expose_method,
    greater,
    inlined,
    integer,
    kernel,
    lesser,
    vector_kernel,
)
from cases.lanes import at, point_at, put_point
from cases.schema import Point
from solvers.lagrangian.lattice import corners_of
from solvers.lagrangian.mesh import AREA, PEOPLE, Corners, signed_area

FLOOR = 0.4
"""The least area of a cell, in h²."""

_MARGIN = 0.01  # of a cell's area, so that one correction is nearly always enough
_PATIENCE = 12  # corrections of one cell, after which its vertices stand still for this step
_QUEUED, _VISIT = 1, 2  # a cell's mark is _QUEUED or not, plus _VISIT for each correction


class AnyMesh(Protocol):
    @property
    def points(self) -> Floats: ...

    @property
    def cells(self) -> Floats: ...

    @expose_method
    def corners_of_cell(self, cell: int) -> Corners: ...

    @expose_method
    def fan_size(self, vertex: int) -> int: ...

    @expose_method
    def cell_at(self, vertex: int, place: int) -> int:
        """The place-th cell around a vertex, or -1 if that one is absent."""

    @expose_method
    def relative_size(self, cell: int) -> float:
        """A cell's area on a fresh mesh, over h²."""


@vector_kernel
def mark_crushed(
    floor: float, jam: float, rhombi: Ints, cells: Floats, targets: Floats, marks: NDArray[np.uint8]
) -> None:
    for row in range(2 * len(rhombi)):
        (first, count, up), kind = rhombi[row // 2], row % 2
        for vertex in range(first, first + count):
            cell, corners = vertex + kind * targets.shape[1], corners_of(vertex, kind, up)
            marks[np.uint64(cell)] = shortfall(floor, jam, cells, targets, cell, corners) > 0.0


@kernel
def hold_back(
    floor: float, jam: float, mesh: AnyMesh, targets: Floats, marks: NDArray[np.uint8]
) -> float:
    """Pull the targets back until no cell is crushed; give the metres lost, summed over people."""
    stack, size, lost = np.empty(len(marks), np.uint32), 0, 0.0
    for word, eight_marks in enumerate(marks.view(np.uint64)):
        for cell in range(8 * word, 8 * word + (8 if eight_marks else 0)):
            stack[size], size = cell, size + marks[cell]
    while size:
        cell, size = integer(stack[size - 1]), size - 1
        marks[cell] -= _QUEUED
        corners = mesh.corners_of_cell(cell)
        lacking = shortfall(
            floor * mesh.relative_size(cell), jam, mesh.cells, targets, cell, corners
        )
        if not lacking > 0.0:
            continue
        marks[cell] += _VISIT
        cuts = _cuts(
            lacking, marks[cell] // _VISIT, mesh.points, mesh.cells, targets, cell, corners
        )
        for k in range(3):
            if not cuts[k]:
                continue
            distance = _pull_back(mesh.points, targets, corners[k], cuts[k])
            for place in range(mesh.fan_size(corners[k])):
                other = mesh.cell_at(corners[k], place)
                if other >= 0 and (distance > 0.0 or other == cell):
                    lost += distance * mesh.cells[PEOPLE, other] * (1 / 3)
                    if not marks[other] & _QUEUED:
                        stack[size], size = other, size + 1
                        marks[other] += _QUEUED
    return lost


@inlined
def shortfall(
    floor: float, jam: float, cells: Floats, targets: Floats, cell: int, corners: Corners
) -> float:
    """The area that a cell would lack after the move. One that stands still lacks none."""
    area = signed_area(
        point_at(targets, corners[0]), point_at(targets, corners[1]), point_at(targets, corners[2])
    )
    needed = greater(floor, at(cells, PEOPLE, cell) * (1 / jam))
    return lesser(needed, at(cells, AREA, cell) * (1 - 1e-15)) - area


@inlined
def _cuts(
    lacking: float,
    visits: int,
    points: Floats,
    cells: Floats,
    targets: Floats,
    cell: int,
    corners: Corners,
) -> tuple[float, float, float]:
    """The share of its move that each corner gives up. Only those that squeeze the cell do."""
    i, j, k = corners
    a, b, c = (
        _squeeze(points, targets, i, j, k),
        _squeeze(points, targets, j, k, i),
        _squeeze(points, targets, k, i, j),
    )
    if visits > _PATIENCE or a + b + c == 0.0:
        return 1.0, 1.0, 1.0
    cut = lesser((lacking + _MARGIN * at(cells, AREA, cell)) / (a + b + c), 1.0)
    return cut * (a > 0.0), cut * (b > 0.0), cut * (c > 0.0)


@inlined
def _pull_back(points: Floats, targets: Floats, vertex: int, cut: float) -> float:
    """Gives the distance given up."""
    start, (x, y) = point_at(points, vertex), _move(points, targets, vertex)
    put_point(targets, vertex, (start[0] + (1.0 - cut) * x, start[1] + (1.0 - cut) * y))
    return cut * math.sqrt(x * x + y * y)


@inlined
def _squeeze(points: Floats, targets: Floats, vertex: int, start: int, end: int) -> float:
    """The area that a corner's move takes from the cell, whose far edge runs from start to end."""
    (x, y), a, b = _move(points, targets, vertex), point_at(targets, start), point_at(targets, end)
    return greater(0.5 * (x * (b[1] - a[1]) - y * (b[0] - a[0])), 0.0)


@inlined
def _move(points: Floats, targets: Floats, vertex: int) -> Point:
    start, end = point_at(points, vertex), point_at(targets, vertex)
    return end[0] - start[0], end[1] - start[1]
