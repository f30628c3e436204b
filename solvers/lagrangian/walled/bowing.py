"""The people who cross an edge because its middle would walk otherwise than its ends.

The gradients at an edge's ends do not see a checkerboard, so moving the vertices never evens one
out. In a standing queue it would build up. What they miss of the rise across the edge diffuses.
"""

from typing import NamedTuple, Protocol

from cases.compiling import (
    Floats,
    expose_method,
    greater,
    lesser,
    point_at,
    unsigned,
    vector_kernel,
)
from cases.model.diagrams import flow
from solvers.common.setting import Setting
from solvers.lagrangian.polygons import between
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.mesh import FittedMesh

_MEAN_BULGE = 2 / 3  # of a parabola
_MOST = 1 / 8  # of a cell's area; this much through four edges just evens a checkerboard out


class Bowing(Protocol):
    @expose_method
    def cross(
        self, setting: Setting, dt: float, layout: Layout, mesh: FittedMesh, swept: Floats
    ) -> None:
        """Add to each inner edge's `swept`."""


class StraightEdges(NamedTuple):
    def cross(
        self, setting: Setting, dt: float, layout: Layout, mesh: FittedMesh, swept: Floats
    ) -> None:
        pass


class DiffusingEdges(NamedTuple):
    def cross(
        self, setting: Setting, dt: float, layout: Layout, mesh: FittedMesh, swept: Floats
    ) -> None:
        if setting.beta > 0.0:
            _diffuse(setting, dt, layout, mesh, swept)


@vector_kernel
def _diffuse(setting: Setting, dt: float, layout: Layout, mesh: FittedMesh, swept: Floats) -> None:
    """Not at a pin, where an edge has a direction of its own."""
    cells, gradients, diagram = mesh.cells, mesh.vertices.gradients, setting.diagram
    pinned = mesh.guides.pinned
    for edge, (start, end, near, far) in enumerate(layout.inner):
        here, there = cells.density[unsigned(near)], cells.density[unsigned(far)]
        if lesser(here, there) <= setting.negligible or pinned[start] or pinned[end]:
            continue
        x, y = between(point_at(cells.centres, near), point_at(cells.centres, far))
        a, b = point_at(gradients, start), point_at(gradients, end)
        missed = there - here - 0.5 * ((a[0] + b[0]) * x + (a[1] + b[1]) * y)
        diffusion = setting.beta * lesser(flow(diagram, here), flow(diagram, there))
        most = _MOST * lesser(cells.area[unsigned(near)], cells.area[unsigned(far)])
        swept[edge] -= lesser(_MEAN_BULGE * dt * diffusion, most) * missed / greater(here, there)
