"""When a mesh is replaced."""

from typing import Any, NamedTuple, Protocol

from cases.compiling import expose_method, inlined
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Mesh
from solvers.lagrangian.open.lattice import Lattice
from solvers.lagrangian.open.mesh import LatticeMesh
from solvers.lagrangian.open.rim import rim_crosses

SOUND, _AREA, _JAM, _FLIP, _SHAPE, _LAG, _CONTACT, STALE, GROUPS = range(9)
CAUSES = {
    "area": _AREA,
    "jam": _JAM,
    "flip": _FLIP,
    "shape": _SHAPE,
    "lag": _LAG,
    "contact": _CONTACT,
    "stale": STALE,
    "groups": GROUPS,
}
"""Where cells give several, the last counts."""

_MOST_LAG = 0.003  # in units of h: what the average person may lose to holding on one mesh


class Shape(NamedTuple):
    density: float
    area: float
    sound_area: float
    relative_size: float
    longest_edge: float


@inlined
def is_jammed(setting: Setting, density: float) -> bool:
    """A crowd may start at jam density, to round-off."""
    return density > setting.diagram.jam_density * (1 + 1e-10)


@inlined
def is_light(setting: Setting, density: float) -> bool:
    return density <= 0.002 * setting.lightest


@inlined
def is_fringe(setting: Setting, density: float) -> bool:
    """Too few people to remesh for."""
    return density < 0.02 * setting.lightest


class Triggers(Protocol):
    @expose_method
    def of_cell(self, setting: Setting, lattice: Lattice, cell: Shape) -> int: ...

    @expose_method
    def of_mesh(self, setting: Setting, mesh: Any) -> int:
        """Asked only if every cell is sound."""


class AreaJamFlip(NamedTuple):
    """The paper's three."""

    alpha: float

    def of_cell(self, setting: Setting, lattice: Lattice, cell: Shape) -> int:
        cause = _AREA if cell.area / cell.relative_size < self.alpha * setting.h**2 else SOUND
        return (
            (_JAM if is_jammed(setting, cell.density) else cause)
            if cell.sound_area > 0.0
            else _FLIP
        )

    def of_mesh(self, setting: Setting, mesh: Mesh) -> int:
        return SOUND


class ShapeLagContact(NamedTuple):
    """For a lattice that is held: its cells keep their area, but shear makes slivers of them."""

    longest_edge: float  # over a fresh cell's, as is the next
    least_height: float

    def of_cell(self, setting: Setting, lattice: Lattice, cell: Shape) -> int:
        longest = self.longest_edge * (2.0 if is_light(setting, cell.density) else 1.0)
        short = cell.longest_edge < longest * lattice.edge() * setting.h
        high = lattice.edge() * cell.sound_area > self.least_height * setting.h * cell.longest_edge
        return SOUND if short & high else _SHAPE

    def of_mesh(self, setting: Setting, mesh: LatticeMesh) -> int:
        if mesh.cells.lag[0] > _MOST_LAG * setting.h * mesh.people:
            return _LAG
        return _CONTACT if rim_crosses(mesh.vertices.points, mesh.rim) else SOUND


class Shrunk(NamedTuple):
    """Not a crowd's fringe, which runs into the vertices that stand ahead of it in every step."""

    share: float  # of its area on a fresh mesh

    def of_cell(self, setting: Setting, lattice: Lattice, cell: Shape) -> int:
        shrunk = cell.area < self.share * cell.relative_size * setting.h**2
        return _SHAPE if shrunk & (not is_fringe(setting, cell.density)) else SOUND

    def of_mesh(self, setting: Setting, mesh: Mesh) -> int:
        return SOUND
