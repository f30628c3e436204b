"""Exits. Their vertices step out as fast as people leave, and are then put back."""

from typing import NamedTuple

from cases.compiling import (
    Floats,
    Ints,
    by_reference,
    greater,
    inlined,
    point_at,
    put_point,
    vector_kernel,
)
from cases.model.diagrams import Diagram, demand
from cases.walls.plan import EXIT
from solvers.common.batches import BATCH
from solvers.lagrangian.overlaps import Outline, Pairs, Ramp, intersect, put_pair
from solvers.lagrangian.polygons import along
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.mesh import FittedMesh, width_and_normal


@vector_kernel
def sweep_exits(
    diagram: Diagram, dt: float, layout: Layout, mesh: FittedMesh, swept: Floats
) -> None:
    """Fill in the floor whose people pass each rim edge."""
    for edge, (start, end, cell, kind) in enumerate(layout.rim):
        if kind == EXIT:
            density = greater(mesh.cells.density[cell], 1e-100)
            distance = dt * demand(diagram, density) / density
            swept[edge] = distance * width_and_normal(layout.points, start, end)[0]


@vector_kernel
def step_out(layout: Layout, swept: Floats, aims: Floats) -> None:
    for edge, (start, end, _, kind) in enumerate(layout.rim):
        if kind == EXIT:
            distance = swept[edge] / width_and_normal(layout.points, start, end)[0]
            for axis in range(2):
                aims[axis, start] += distance * layout.guides.pushes[edge, 0, axis]
                aims[axis, end] += distance * layout.guides.pushes[edge, 1, axis]


@by_reference
class Leavers(NamedTuple):
    """Room for the work on one edge of an exit."""

    cells: Ints
    people: Floats
    strip: Floats  # (2, 4)
    pairs: Pairs


@inlined
def find_leavers(
    layout: Layout, mesh: FittedMesh, aims: Floats, edge: int, leavers: Leavers
) -> int:
    """For each cell at the edge, those whom its step would take beyond it. Counts the cells."""
    start, end, own = layout.rim[edge, 0], layout.rim[edge, 1], layout.rim[edge, 2]
    a, b = point_at(layout.points, start), point_at(layout.points, end)
    outward, count, strip = (b[1] - a[1], a[0] - b[0]), 0, Outline(leavers.strip, (0, 1, 2, 3))
    for k, point in enumerate((b, a, along(a, outward, 100.0), along(b, outward, 100.0))):
        put_point(strip.points, k, point)  # it is much deeper than any step
    for vertex in (start, end):
        for k in range(mesh.fan_size(vertex)):
            leavers.cells[count] = cell = mesh.cell_at(vertex, k)
            count += vertex == start or cell != own  # which alone has both ends
    for first in range(0, count, BATCH):
        cells = leavers.cells[first : min(first + BATCH, count)]
        for k, cell in enumerate(cells):
            ramp = Ramp(a, mesh.cells.density[cell], (0.0, 0.0))
            put_pair(leavers.pairs, k, Outline(aims, mesh.corners_of_cell(cell)), ramp, strip)
        intersect(leavers.pairs, len(cells), mesh.corners.shape[1], 4)
        for k in range(len(cells)):
            leavers.people[first + k] = abs(leavers.pairs.people[k])
    return count
