"""The people who cross an edge because its middle would walk otherwise than its ends.

The gradients at an edge's ends do not see a checkerboard, so moving the vertices never evens one
out. In a standing queue it would build up. What they miss of the rise across the edge diffuses.
"""

from typing import NamedTuple, Protocol

from cases.compiling import expose_method, greater, inlined, lesser, point_at
from cases.model.diagrams import flow
from solvers.common.lists import InLists
from solvers.common.passes import Place, each, each_in
from solvers.common.setting import Setting
from solvers.lagrangian.polygons import between
from solvers.lagrangian.walled.handover import Edges
from solvers.lagrangian.walled.mesh import FittedMesh

_MEAN_BULGE = 2 / 3  # of a parabola
_MOST = 1 / 8  # of a cell's area; this much through four edges just evens a checkerboard out


class Bowing(Protocol):
    @expose_method
    def cross(self, setting: Setting, dt: float, edges: Edges, mesh: FittedMesh) -> None:
        """Set each inner edge's `swept`, to which the other crossings add."""


class StraightEdges(NamedTuple):
    def cross(self, setting: Setting, dt: float, edges: Edges, mesh: FittedMesh) -> None:
        each(_clear, edges.runs, setting, edges)


class DiffusingEdges(NamedTuple):
    def cross(self, setting: Setting, dt: float, edges: Edges, mesh: FittedMesh) -> None:
        if setting.beta > 0.0:
            each_in(InLists(), _diffuse, edges.runs, setting, edges, mesh, dt)
        else:
            StraightEdges().cross(setting, dt, edges, mesh)


@inlined
def _clear(edge: Place, setting: Setting, edges: Edges) -> None:
    edges.swept[edge.k] = 0.0


@inlined
def _diffuse(edge: Place, setting: Setting, edges: Edges, mesh: FittedMesh, dt: float) -> None:
    """Not at a pin, where an edge has a direction of its own."""
    cells, gradients = mesh.cells, mesh.vertices.gradients
    start, end, left, right = edges.listed(edge)
    here, there = cells.density[left], cells.density[right]
    idle = (lesser(here, there) <= setting.negligible) | edges.is_at_pin(edge, mesh)
    x, y = between(point_at(cells.centres, left), point_at(cells.centres, right))
    a, b = point_at(gradients, start), point_at(gradients, end)
    missed = there - here - 0.5 * ((a[0] + b[0]) * x + (a[1] + b[1]) * y)
    diffusion = setting.beta * lesser(flow(setting.diagram, here), flow(setting.diagram, there))
    most = _MOST * lesser(cells.area[left], cells.area[right])
    swept = lesser(_MEAN_BULGE * dt * diffusion, most) * missed / greater(here, there)
    edges.swept[edge.k] = 0.0 if idle else -swept
