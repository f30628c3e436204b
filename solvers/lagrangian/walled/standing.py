"""Vertices that would only wear the mesh out. They stand, and their people are handed over."""

from cases.compiling import (
    Floats,
    dot,
    inlined,
    point_at,
    put_point,
    signed,
    unsigned,
    vector_kernel,
)
from solvers.common.marks import Marks, queue_marked
from solvers.common.passes import Place, each
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Mesh
from solvers.lagrangian.parts.triggers import is_light
from solvers.lagrangian.walled.guides import slid
from solvers.lagrangian.walled.mesh import FittedMesh

_FOOT = 0.3  # of a slope: the least density around a vertex there, over the greatest
_HELD_UP = 0.3  # what is left of d·e in a queue; at the back of a walking crowd it is more


@inlined
def set_out(setting: Setting, mesh: FittedMesh, aims: Floats, marks: Marks) -> None:
    """Note the `aims` of the people at the vertices, and leave these their own targets."""
    each(_mark_foot, mesh.vertices.inner_runs, setting, mesh, marks)
    _keep_those_at_queues(mesh, marks)
    each(_set_out, mesh.vertices.runs, setting, mesh, aims, marks)


@inlined
def _set_out(vertex: Place, setting: Setting, mesh: FittedMesh, aims: Floats, marks: Marks) -> None:
    vertices, k = mesh.vertices, vertex.k
    start, aim = point_at(vertices.points, k), point_at(vertices.targets, k)
    aim = aim if vertices.density[k] > 0.0 else start  # or its fan may be asleep
    target = slid(mesh.guides, k, start, aim)
    stands = is_light(setting, vertices.density[k]) | (marks.flags[k] != 0)
    put_point(aims, k, aim if stands else target)
    put_point(vertices.targets, k, start if stands else target)
    marks.flags[k] = 0


@inlined
def _mark_foot(vertex: Place, setting: Setting, mesh: Mesh, marks: Marks) -> None:
    """A scheme that notes no ranges has no such vertex."""
    low, high = point_at(mesh.vertices.ranges, vertex.k)
    light = is_light(setting, mesh.vertices.density[vertex.k])
    marks.flags[vertex.k] = (low < _FOOT * high) & (not light)


@vector_kernel
def _keep_those_at_queues(mesh: Mesh, marks: Marks) -> None:
    for vertex in marks.queue[: queue_marked(marks)]:
        marks.flags[vertex] = _meets_queue(mesh, signed(vertex))


@inlined
def _meets_queue(mesh: Mesh, vertex: int) -> bool:
    """It would run into the queue's last cell and be put back, over and over."""
    vertices = mesh.vertices
    high, heading = point_at(vertices.ranges, vertex)[1], point_at(vertices.headings, vertex)
    if not dot(heading, point_at(vertices.gradients, vertex)) > 0.0:
        return False
    held_up, route = False, point_at(vertices.routes, vertex)
    for k in range(mesh.fan_size(vertex)):
        cell = mesh.cell_at(vertex, k)
        if mesh.cells.density[unsigned(cell)] >= high:
            for corner in mesh.corners_of_cell(cell):
                turned = dot(route, point_at(vertices.headings, corner)) < _HELD_UP
                uphill = vertices.density[unsigned(corner)] > high  # any sharp back turns d
                inside = not mesh.on_wall(corner)  # at a wall the gradient is one-sided
                held_up |= turned & uphill & inside
    return held_up
