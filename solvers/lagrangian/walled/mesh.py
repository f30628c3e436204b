"""A fitted mesh in motion. Its cells and vertices never change, only where they are."""

import math
from typing import NamedTuple

import numpy as np

from cases.compiling import (
    Flags,
    Floats,
    Indices,
    Ints,
    by_reference,
    grouped,
    inlined,
    point_at,
    signed,
    unsigned,
)
from cases.reading.schema import Point
from solvers.common.lists import InLists, is_regular, row_and_shift, stretches_of
from solvers.common.passes import Place, plain_runs
from solvers.lagrangian.mesh import (
    Cells,
    Neighbour,
    Vertices,
    neighbour,
    new_cells,
    new_vertices,
)
from solvers.lagrangian.open.lattice import Lattice, whole_fan
from solvers.lagrangian.polygons import Corners, along
from solvers.lagrangian.walled.core import Core, core_of
from solvers.lagrangian.walled.guides import Guides, allowed
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.regular import are_lattice_fans, lattice_corners, lattice_neighbour


class ListedFan(NamedTuple):
    mesh: "FittedMesh"
    row: int  # the vertex whose fan is read
    shift: int
    regular: bool

    def size(self) -> int:
        return whole_fan(self.mesh.lattice) if self.regular else self.mesh.fan_size(self.row)

    def cell(self, k: int) -> Neighbour:
        mesh, row, shift = self.mesh, self.row, self.shift
        fans, first = mesh.fans, mesh.fan_starts[unsigned(row)]
        cells, points = mesh.cells, mesh.vertices.points
        if self.regular:
            cell, start, end = lattice_neighbour(mesh.lattice, fans, row, first, shift, k)
            return neighbour(cells, points, row + shift, cell, start, end)
        at = unsigned(first + k)
        own = neighbour(cells, points, row, fans[0, at], fans[1, at], fans[2, at])
        offset = along(own.offset, point_at(mesh.to_pools, fans[0, at]), 1.0)
        return Neighbour(offset, own.density, own.area, own.centre, own.slope, own.far_edge)


@by_reference
class FittedMesh(NamedTuple):
    lattice: Lattice
    cells: Cells
    vertices: Vertices
    fresh_points: Floats  # in the layout
    asked_at: Floats  # where each vertex last asked for the route
    must_ask: Flags  # again, in this step
    far_from_pins: Flags  # by vertex: whether none of its cells has one
    corners: Indices
    fan_starts: Ints  # where each vertex's part of `fans` starts
    fans: Indices  # (3, corners): a cell, and its far edge's two ends; anticlockwise from the east
    sizes: Floats  # each cell's area in the layout, over h²
    to_pools: Floats  # as in the layout
    stiffnesses: Floats  # by vertex
    guides: Guides
    core: Core

    def storage(self) -> InLists:
        return InLists()

    def corners_in_run(self, cell: Place) -> Corners:
        row, shift = row_and_shift(cell)
        listed = self.corners_of_cell(row)
        return lattice_corners(self.lattice, listed, shift) if is_regular(cell) else listed

    def fan(self, vertex: Place) -> ListedFan:
        row, shift = row_and_shift(vertex)
        return ListedFan(self, row, shift, is_regular(vertex))

    def allowed(self, vertex: Place, direction: Point) -> Point:
        return direction if is_regular(vertex) else allowed(self.guides, vertex.k, direction)

    def is_clear(self, cell: Place) -> bool:
        return is_regular(cell)

    def on_wall(self, vertex: int) -> bool:
        return self.guides.bound[unsigned(vertex)]

    def relative_size(self, cell: int) -> float:
        return self.sizes[cell]

    def stiffness(self, vertex: int) -> float:
        return self.stiffnesses[vertex]

    def note_stiffness(self, vertex: int, stiffness: float) -> None:
        self.stiffnesses[vertex] = stiffness

    def corners_of_cell(self, cell: int) -> Corners:
        return self.lattice.corners_in_row(self.corners, unsigned(cell))

    def fan_size(self, vertex: int) -> int:
        return self.fan_starts[unsigned(vertex + 1)] - self.fan_starts[unsigned(vertex)]

    def cell_at(self, vertex: int, k: int) -> int:
        return signed(self.fans[0, unsigned(self.fan_starts[unsigned(vertex)] + k)])


def fan_stretches(mesh: FittedMesh) -> tuple[Ints, Flags]:
    starts, size = mesh.fan_starts, whole_fan(mesh.lattice)
    fans = mesh.fans.T.take(starts[:-1, None] + np.arange(size), axis=0, mode="clip")
    whole = are_lattice_fans(mesh.lattice, mesh.fans, starts) & ~mesh.guides.bound
    pooled = mesh.to_pools[:, fans[:, :, 0]].any(axis=(0, 2))
    return stretches_of(fans.reshape(len(fans), -1), whole & ~pooled)


def fitted_mesh(lattice: Lattice, layout: Layout, people: Floats, h: float) -> FittedMesh:
    corners, everyone = layout.corners, plain_runs(layout.points.shape[1])
    counts = corners.shape[1] - (corners[:, -1] == corners[:, 0])
    cell, k = np.nonzero(np.arange(corners.shape[1]) < counts[:, None])
    vertex, after, before = (corners[cell, (k + shift) % counts[cell]] for shift in (0, 1, -1))
    x, y = layout.points[:, after] - layout.points[:, vertex]
    angles = (np.arctan2(y, x) + 1e-6) % (2 * np.pi)  # east comes first, despite round-off
    anticlockwise = np.argsort(angles, kind="stable")
    order, fan_starts = grouped(vertex[anticlockwise], layout.points.shape[1])
    pins = layout.guides.pinned[corners].sum(axis=1)
    return FittedMesh(
        lattice,
        new_cells(plain_runs(len(people)), people, layout.areas.copy()),
        new_vertices(everyone, everyone, layout.points.copy()),
        layout.points,
        np.full_like(layout.points, np.nan),
        np.ones(layout.points.shape[1], bool),
        np.bincount(vertex, pins[cell]) == 0,
        corners,
        fan_starts,
        fans=np.stack([cell, after, before]).take(anticlockwise[order], axis=1).astype(np.int32),
        sizes=layout.areas / h**2,
        to_pools=layout.to_pools,
        stiffnesses=np.ones(layout.points.shape[1]),
        guides=layout.guides,
        core=core_of(lattice, layout.points, corners, layout.guides.bound, h),
    )


@inlined
def pools_centre(mesh: FittedMesh, cell: int) -> Point:
    """Slivers lie close together, so a gradient between their own centres would be too steep."""
    return along(point_at(mesh.cells.centres, cell), point_at(mesh.to_pools, cell), 1.0)


@inlined
def width_and_normal(points: Floats, start: int, end: int) -> tuple[float, Point]:
    """Of an edge; the normal points to its right."""
    a, b = point_at(points, start), point_at(points, end)
    width = math.sqrt((b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2)
    return width, ((b[1] - a[1]) / width, (a[0] - b[0]) / width)
