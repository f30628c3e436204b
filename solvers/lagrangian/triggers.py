"""When a mesh is replaced."""

from cases.diagrams import Diagram
from cases.jit import inlined
from solvers.lagrangian.lattice import EDGE, HEIGHT
from solvers.lagrangian.scheme import Scheme

CAUSES = ("area", "jam", "flip", "shape", "lag", "contact")
"""The paper's three, then those of the linear scheme. Where several hold, the last counts."""
SOUND, _AREA, _JAM, _FLIP, SHAPE, LAG, CONTACT = range(-1, len(CAUSES))

MOST_LAG = 0.003
"""The distance, in units of h, that the average person may lose to `holding` on one mesh."""

_LEAST_HEIGHT = 0.08 * HEIGHT
_LONGEST_EDGE = 2.0 * EDGE
_LIGHT = 2e7  # in crumbs: a cell below 0.2 % of the crowd's density may grow twice as long


@inlined
def papers_trigger(diagram: Diagram, scheme: Scheme, density: float, area: float) -> int:
    cause = _AREA if area < scheme.alpha * scheme.h**2 else SOUND
    # A crowd may start at jam density, to round-off.
    cause = _JAM if density > diagram.jam_density * (1 + 1e-10) else cause
    return cause if area > 0.0 else _FLIP


@inlined
def shape_trigger(scheme: Scheme, density: float, area: float, longest_edge: float) -> int:
    """Shear makes slivers without changing the area."""
    longest = _LONGEST_EDGE * scheme.h * (1.0 if density > _LIGHT * scheme.crumb else 2.0)
    sound = (longest_edge < longest) & (2.0 * area > _LEAST_HEIGHT * scheme.h * longest_edge)
    return SOUND if sound else SHAPE
