"""Holding: a vertex is held back rather than crush a cell.

No cell is pressed above jam density, so nobody needs clipping. None shrinks below a floor either,
so the empty cells behind a crowd trail along with it instead of collapsing and forcing a remesh.
Holding a vertex squeezes the cells behind it, which are looked at in turn, as in a queue.
"""

import math
from typing import NamedTuple, Protocol

from cases.compiling import (
    dot,
    expose_method,
    greater,
    inlined,
    lesser,
    point_at,
    put_point,
    signed,
    unit,
    vector_kernel,
)
from solvers.common.marks import queue_marked
from solvers.common.passes import Place, each_in
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Mesh, Vertices
from solvers.lagrangian.parts.triggers import is_light
from solvers.lagrangian.polygons import Corners, along, area_of, between, corner_count, lesser_half

_MARGIN = 0.01  # of a cell's area, so that one correction is nearly always enough
_GRAZING = 1e-9  # of its area; a corner that walks along the far edge squeezes it by round-off
_LEAST_HALF = 0.1  # of the floor: what keeps a quadrilateral from twisting
_SPREADING = 0.05  # β|∇ρ| along a move downhill
_SMALL_MESH = 500  # cells; on a larger one a dam weighs more in proportion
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
    densest: float = 1.0  # over the jam density
    least_if_light: float = 0.0  # a greater share, for a cell that is all but empty

    def hold(self, setting: Setting, mesh: Mesh) -> None:
        densest, fresh = self.densest * setting.diagram.jam_density, setting.h**2
        if_light = greater(self.least_area, self.least_if_light)
        least = _Least(self.least_area * fresh, if_light * fresh, 1 / densest)
        each_in(mesh.storage(), _mark_crushed, mesh.cells.runs, setting, mesh, least)
        mesh.cells.lag[0] += _hold_back(setting, mesh, least)


class _Least(NamedTuple):
    area: float
    area_if_light: float
    area_each: float


@inlined
def _mark_crushed(cell: Place, setting: Setting, mesh: Mesh, least: _Least) -> None:
    lacking = _shortfall(setting, mesh, least, cell.k, mesh.corners_in_run(cell))[0]
    mesh.cells.marks.flags[cell.k] = lacking > 0.0


@vector_kernel
def _hold_back(setting: Setting, mesh: Mesh, least: _Least) -> float:
    """Until no cell is crushed. Gives the metres lost, weighted and summed over people."""
    cells, marks = mesh.cells, mesh.cells.marks.flags
    stack, size, lost = cells.marks.queue, queue_marked(cells.marks), 0.0
    while size:
        cell, size = signed(stack[size - 1]), size - 1
        marks[cell] -= _QUEUED
        whole = mesh.corners_of_cell(cell)
        lacking, half = _shortfall(setting, mesh, least, cell, whole)
        if not lacking > 0.0:
            continue
        marks[cell] += _VISIT
        stop = marks[cell] // _VISIT > _PATIENCE
        corners = _half_from(whole, half) if half >= 0 and not stop else whole
        count, squeezing, squeezed = corner_count(corners), 0, 0.0
        for k in range(count):
            squeeze = _squeeze(mesh.vertices, corners, k)
            squeezing |= (squeeze > _GRAZING * cells.area[cell]) << k
            squeezed += squeeze
        # Only the corners that squeeze the cell give up a share of their move.
        cut = lesser((lacking + _MARGIN * cells.area[cell]) / squeezed, 1.0)
        if not squeezing or stop:
            squeezing, cut = -1, 1.0
        for k in range(count):
            if not squeezing >> k & 1:
                continue
            weight = _weight_of_loss(setting, mesh, cell, corners[k])
            distance = weight * _pull_back(mesh.vertices, corners[k], cut)
            for place in range(mesh.fan_size(corners[k])):
                other = mesh.cell_at(corners[k], place)
                if other >= 0 and (distance > 0.0 or (other == cell and not stop)):
                    lost += distance * cells.people[other] * (1 / len(corners))
                    if not marks[other] & _QUEUED:
                        stack[size], size = other, size + 1
                        marks[other] += _QUEUED
    marks[:] = 0
    return lost


@inlined
def _shortfall(
    setting: Setting, mesh: Mesh, least: _Least, cell: int, corners: Corners
) -> tuple[float, int]:
    """The area that a cell would lack after the move. One that stands still lacks none.

    If a quadrilateral's lesser half lacks more, it is that and the half's first corner; else -1.
    """
    density = mesh.cells.density[cell]  # of other groups too
    floor = least.area_if_light if is_light(setting, density) else least.area
    everybody = density * mesh.cells.area[cell]
    needed = greater(floor * mesh.relative_size(cell), everybody * least.area_each)
    moved = area_of(mesh.vertices.targets, corners)
    lacking = lesser(needed, mesh.cells.area[cell] * (1 - 1e-15)) - moved
    if len(corners) != 4:
        return lacking, -1
    half, first = lesser_half(mesh.vertices.targets, corners)
    now = lesser_half(mesh.vertices.points, corners)[0]
    twist = lesser(_LEAST_HALF * least.area * mesh.relative_size(cell), now * (1 - 1e-15)) - half
    return (twist, first) if (twist > lacking) & (corner_count(corners) == 4) else (lacking, -1)


@inlined
def _half_from(corners: Corners, first: int) -> Corners:
    if len(corners) == 4:
        return corners[first], corners[(first + 1) % 4], corners[(first + 2) % 4], corners[first]
    return corners


@inlined
def _weight_of_loss(setting: Setting, mesh: Mesh, cell: int, vertex: int) -> float:
    """A thin cell that holds the edge of a spreading crowd dams the people further in too.

    The edge's own share of the people vanishes on a fine mesh, and would never set off a remesh.
    """
    vertices = mesh.vertices
    move = between(point_at(vertices.points, vertex), point_at(vertices.targets, vertex))
    spreads = setting.beta * dot(unit(*move), point_at(vertices.gradients, vertex)) < -_SPREADING
    dams = spreads & (mesh.cells.density[cell] < 0.5 * vertices.density[vertex])
    return greater(len(mesh.cells.people) / _SMALL_MESH, 1.0) if dams else 1.0


@inlined
def _pull_back(vertices: Vertices, vertex: int, cut: float) -> float:
    """Gives the distance given up."""
    start = point_at(vertices.points, vertex)
    x, y = between(start, point_at(vertices.targets, vertex))
    put_point(vertices.targets, vertex, along(start, (x, y), 1.0 - cut))
    return cut * math.sqrt(x * x + y * y)


@inlined
def _squeeze(vertices: Vertices, corners: Corners, k: int) -> float:
    """The area that the k-th corner's move takes from the cell."""
    count = corner_count(corners)
    vertex, start = corners[k], corners[k + 1 if k + 1 < count else 0]
    end = corners[k - 1 if k else count - 1]
    x, y = between(point_at(vertices.points, vertex), point_at(vertices.targets, vertex))
    edge = between(point_at(vertices.targets, start), point_at(vertices.targets, end))
    return greater(0.5 * (x * edge[1] - y * edge[0]), 0.0)
