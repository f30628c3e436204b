"""Vertices that would only wear the mesh out. They stand, and their people are handed over."""

from cases.compiling import Flags, dot, inlined, point_at, signed, unsigned
from solvers.common.passes import Place
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Mesh
from solvers.lagrangian.parts.triggers import is_light

_FOOT = 0.3  # of a slope: the least density around a vertex there, over the greatest
_HELD_UP = 0.3  # what is left of d·e in a queue; at the back of a walking crowd it is more


@inlined
def note_standing(vertex: Place, setting: Setting, mesh: Mesh, standing: Flags) -> None:
    light = is_light(setting, mesh.vertices.density[vertex.k])
    standing[vertex.k] = light or _meets_queue(mesh, signed(vertex.k))


@inlined
def _meets_queue(mesh: Mesh, vertex: int) -> bool:
    """It would run into the queue's last cell and be put back, over and over.

    A scheme that notes no ranges has no such vertex.
    """
    vertices = mesh.vertices
    (low, high), heading = point_at(vertices.ranges, vertex), point_at(vertices.headings, vertex)
    if not (low < _FOOT * high and dot(heading, point_at(vertices.gradients, vertex)) > 0.0):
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
