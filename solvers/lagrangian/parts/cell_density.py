"""The density within a cell. It serves the step, the remap and the output."""

from typing import NamedTuple, Protocol

from cases.compiling import dot, expose_method, greater, inlined, point_at, put_point
from cases.reading.schema import Point
from solvers.common.faces import widened_range
from solvers.common.passes import Place, each_in
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Fan, Mesh, Vertices
from solvers.lagrangian.parts.vertex_density import density_range
from solvers.lagrangian.polygons import along, between


class CellDensity(Protocol):
    @expose_method
    def note_range(self, vertices: Vertices, vertex: int, fan: Fan) -> None:
        """Of the densities around a vertex, while they are at hand."""

    @expose_method
    def fit_slopes(self, setting: Setting, mesh: Mesh) -> None: ...


class Constant(NamedTuple):
    def note_range(self, vertices: Vertices, vertex: int, fan: Fan) -> None:
        pass

    def fit_slopes(self, setting: Setting, mesh: Mesh) -> None:
        """They start out as zero."""


class LimitedSlope(NamedTuple):
    """The mean of a cell's vertex gradients, scaled until no corner leaves its vertex's range.

    This is Barth and Jespersen's limiter. It keeps the whole field within [0, jam]. A vertex on a
    wall sees cells on one side only. So its gradient counts only where there is no other, and its
    range is widened by those of the inner corners.
    """

    def note_range(self, vertices: Vertices, vertex: int, fan: Fan) -> None:
        put_point(vertices.ranges, vertex, density_range(fan))

    def fit_slopes(self, setting: Setting, mesh: Mesh) -> None:
        each_in(mesh.storage(), _limited_slope, mesh.cells.runs, setting, mesh)


@inlined
def _limited_slope(cell: Place, setting: Setting, mesh: Mesh) -> None:
    vertices, corners = mesh.vertices, mesh.corners_in_run(cell)
    density, centre = mesh.cells.density[cell.k], point_at(mesh.cells.centres, cell.k)
    slope, weights, widest = (0.0, 0.0), 0.0, 0.0
    for corner in corners:
        on_wall = not mesh.is_clear(cell) and mesh.on_wall(corner)
        weight = 1e-3 if on_wall else 1.0
        slope = along(slope, point_at(vertices.gradients, corner), weight)
        weights += weight
        low, high = point_at(vertices.ranges, corner)
        widest = greater(widest, (high - low) * (not on_wall))
    slope = slope[0] * (1.0 / weights), slope[1] * (1.0 / weights)
    share = 1.0, 1.0  # as a fraction, which saves two divisions
    for corner in corners:
        inward = between(point_at(vertices.points, corner), centre)
        fall = dot(slope, inward)
        low, high = point_at(vertices.ranges, corner)
        if not mesh.is_clear(cell):
            margin = widest * mesh.on_wall(corner)
            low, high = widened_range(low, high, margin, setting.diagram.jam_density)
        share = _lesser_fraction(
            share, (density - low if fall > 0.0 else high - density, abs(fall))
        )
    scale = share[0] / share[1] if (density > 0.0) & (share[0] > 0.0) else 0.0
    put_point(mesh.cells.slopes, cell.k, (scale * slope[0], scale * slope[1]))


@inlined
def _lesser_fraction(one: Point, other: Point) -> Point:
    return other if other[0] * one[1] < one[0] * other[1] else one
