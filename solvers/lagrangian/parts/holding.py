"""Holding: a vertex is held back rather than crush a cell.

No cell is pressed above jam density, so nobody needs clipping. None shrinks below a floor either,
so the empty cells behind a crowd trail along with it instead of collapsing and forcing a remesh.
Holding a vertex squeezes the cells behind it, which are looked at in turn, as in a queue.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from cases.compiling import (
    expose_method,
    greater,
    inlined,
    lesser,
    point_at,
    put_point,
    signed,
    vector_kernel,
)
from solvers.common.passes import Place, each
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import (
    Corners,
    Mesh,
    Vertices,
    along,
    between,
    signed_area,
    triangle_at,
)

_MARGIN = 0.01  # of a cell's area, so that one correction is nearly always enough
_PATIENCE = 12  # corrections of one cell, after which its vertices stand still for this step
_QUEUED, _VISIT = 1, 2  # a cell's mark is _QUEUED or not, plus _VISIT for each correction


class Holding(Protocol):
    @expose_method
    def hold(self, setting: Setting, mesh: Mesh) -> None:
        """Pull back the vertices' `targets`."""


class NoHolding(NamedTuple):
    def hold(self, setting: Setting, mesh: Mesh) -> None:
        pass


class HoldBack(NamedTuple):
    least_area: float  # as a share of the cell's area on a fresh mesh
    below_jam: bool

    def hold(self, setting: Setting, mesh: Mesh) -> None:
        jam = setting.diagram.jam_density if self.below_jam else math.inf
        least = _Least(self.least_area * setting.h**2, 1 / jam)
        each(_mark_crushed, mesh.cells.runs, setting, mesh, least)
        mesh.cells.lag[0] += _hold_back(mesh, least)


class _Least(NamedTuple):
    area: float
    area_each: float


@inlined
def _mark_crushed(cell: Place, setting: Setting, mesh: Mesh, least: _Least) -> None:
    mesh.cells.marks[cell.k] = _shortfall(mesh, least, cell.k, mesh.corners_in_run(cell)) > 0.0


@vector_kernel
def _hold_back(mesh: Mesh, least: _Least) -> float:
    """Until no cell is crushed. Gives the metres lost, summed over people."""
    cells, marks = mesh.cells, mesh.cells.marks
    stack, size, lost = cells.queue, 0, 0.0
    for word, eight_marks in enumerate(marks.view(np.uint64)):
        for cell in range(8 * word, 8 * word + (8 if eight_marks else 0)):
            stack[size], size = cell, size + marks[cell]
    while size:
        cell, size = signed(stack[size - 1]), size - 1
        marks[cell] -= _QUEUED
        corners = mesh.corners_of_cell(cell)
        lacking = _shortfall(mesh, least, cell, corners)
        if not lacking > 0.0:
            continue
        marks[cell] += _VISIT
        wanted = lacking + _MARGIN * cells.area[cell]
        cuts = _cuts(mesh.vertices, corners, wanted, marks[cell] // _VISIT > _PATIENCE)
        for k in range(3):
            if not cuts[k]:
                continue
            distance = _pull_back(mesh.vertices, corners[k], cuts[k])
            for place in range(mesh.fan_size(corners[k])):
                other = mesh.cell_at(corners[k], place)
                if other >= 0 and (distance > 0.0 or other == cell):
                    lost += distance * cells.people[other] * (1 / 3)
                    if not marks[other] & _QUEUED:
                        stack[size], size = other, size + 1
                        marks[other] += _QUEUED
    return lost


@inlined
def _shortfall(mesh: Mesh, least: _Least, cell: int, corners: Corners) -> float:
    """The area that a cell would lack after the move. One that stands still lacks none."""
    needed = greater(
        least.area * mesh.relative_size(cell), mesh.cells.people[cell] * least.area_each
    )
    a, b, c = triangle_at(mesh.vertices.targets, corners)
    return lesser(needed, mesh.cells.area[cell] * (1 - 1e-15)) - signed_area(a, b, c)


@inlined
def _cuts(
    vertices: Vertices, corners: Corners, area: float, stop: bool
) -> tuple[float, float, float]:
    """The share of its move that each corner gives up. Only those that squeeze the cell do."""
    i, j, k = corners
    a, b, c = _squeeze(vertices, i, j, k), _squeeze(vertices, j, k, i), _squeeze(vertices, k, i, j)
    if stop or a + b + c == 0.0:
        return 1.0, 1.0, 1.0
    cut = lesser(area / (a + b + c), 1.0)
    return cut * (a > 0.0), cut * (b > 0.0), cut * (c > 0.0)


@inlined
def _pull_back(vertices: Vertices, vertex: int, cut: float) -> float:
    """Gives the distance given up."""
    start = point_at(vertices.points, vertex)
    x, y = between(start, point_at(vertices.targets, vertex))
    put_point(vertices.targets, vertex, along(start, (x, y), 1.0 - cut))
    return cut * math.sqrt(x * x + y * y)


@inlined
def _squeeze(vertices: Vertices, vertex: int, start: int, end: int) -> float:
    """The area that a corner's move takes from the cell, whose far edge runs from start to end."""
    x, y = between(point_at(vertices.points, vertex), point_at(vertices.targets, vertex))
    edge = between(point_at(vertices.targets, start), point_at(vertices.targets, end))
    return greater(0.5 * (x * edge[1] - y * edge[0]), 0.0)
