"""When a mesh is replaced."""

from typing import Any, NamedTuple, Protocol

from cases.compiling import expose_method
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import EDGE, HEIGHT, Mesh
from solvers.lagrangian.open.mesh import LatticeMesh
from solvers.lagrangian.open.rim import rim_crosses

SOUND, _AREA, _JAM, _FLIP, _SHAPE, _LAG, _CONTACT = range(7)
CAUSES = {
    "area": _AREA,
    "jam": _JAM,
    "flip": _FLIP,
    "shape": _SHAPE,
    "lag": _LAG,
    "contact": _CONTACT,
}
"""Where cells give several, the last counts."""

_LEAST_HEIGHT = 0.08 * HEIGHT
_LONGEST_EDGE = 2.0 * EDGE
_LIGHT = 2e7  # times what is negligible: a cell below 0.2 % of the crowd may grow twice as long
_MOST_LAG = 0.003  # in units of h: what the average person may lose to holding on one mesh


class Shape(NamedTuple):
    density: float
    area: float
    relative_size: float
    longest_edge: float


class Triggers(Protocol):
    @expose_method
    def of_cell(self, setting: Setting, cell: Shape) -> int: ...

    @expose_method
    def of_mesh(self, setting: Setting, mesh: Any) -> int:
        """Asked only if every cell is sound."""


class AreaJamFlip(NamedTuple):
    """The paper's three."""

    alpha: float

    def of_cell(self, setting: Setting, cell: Shape) -> int:
        cause = _AREA if cell.area / cell.relative_size < self.alpha * setting.h**2 else SOUND
        # A crowd may start at jam density, to round-off.
        jammed = cell.density > setting.diagram.jam_density * (1 + 1e-10)
        return (_JAM if jammed else cause) if cell.area > 0.0 else _FLIP

    def of_mesh(self, setting: Setting, mesh: Mesh) -> int:
        return SOUND


class ShapeLagContact(NamedTuple):
    """For a lattice that is held: its cells keep their area, but shear makes slivers of them."""

    def of_cell(self, setting: Setting, cell: Shape) -> int:
        light = cell.density <= _LIGHT * setting.negligible
        short = cell.longest_edge < _LONGEST_EDGE * setting.h * (2.0 if light else 1.0)
        high = 2.0 * cell.area > _LEAST_HEIGHT * setting.h * cell.longest_edge
        return SOUND if short & high else _SHAPE

    def of_mesh(self, setting: Setting, mesh: LatticeMesh) -> int:
        if mesh.cells.lag[0] > _MOST_LAG * setting.h * mesh.people:
            return _LAG
        return _CONTACT if rim_crosses(mesh.vertices.points, mesh.rim) else SOUND


class Shrunk(NamedTuple):
    share: float  # of its area on a fresh mesh

    def of_cell(self, setting: Setting, cell: Shape) -> int:
        return _SHAPE if cell.area < self.share * cell.relative_size * setting.h**2 else SOUND

    def of_mesh(self, setting: Setting, mesh: Mesh) -> int:
        return SOUND
