"""What follows from where a cell's corners are: its density, its stable step, and any remesh."""

import math

import numpy as np

from cases.diagrams import Diagram, flow, wave_speed_in_crowd
from cases.jit import greater, inlined, kernel
from solvers.lagrangian.lattice import HEIGHT
from solvers.lagrangian.mesh import AREA, DENSITY, Mesh, Point, X, Y, corner, signed_area
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.triggers import SOUND, papers_trigger, shape_trigger


@kernel
def measure_cells(
    diagram: Diagram, scheme: Scheme, mesh: Mesh, first: int, last: int
) -> tuple[float, int]:
    """Fill `mesh.cells`; give 1/Δt of the stable step, and the cause for a remesh or SOUND."""
    rate, cause = diagram.free_speed / (scheme.stride_limit * scheme.h), SOUND
    for cell in range(np.uint64(first), np.uint64(last)):
        a, b, c = corner(mesh, cell, 0), corner(mesh, cell, 1), corner(mesh, cell, 2)
        area = signed_area(a, b, c)
        per_area = 1.0 / (abs(area) + 1e-300)
        density = mesh.people[cell] * per_area
        mesh.cells[cell, X] = (a[0] + b[0] + c[0]) * (1 / 3)
        mesh.cells[cell, Y] = (a[1] + b[1] + c[1]) * (1 / 3)
        mesh.cells[cell, DENSITY], mesh.cells[cell, AREA] = density, area
        longest = math.sqrt(greater(_square(a, b), greater(_square(b, c), _square(c, a))))
        rate = greater(rate, signal_speed(diagram, scheme, density) * 0.5 * longest * per_area)
        if scheme.linear:
            cause = max(cause, shape_trigger(scheme, density, area, longest))
        else:
            cause = max(cause, papers_trigger(diagram, scheme, density, area))
    return rate, cause


@inlined
def signal_speed(diagram: Diagram, scheme: Scheme, density: float) -> float:
    """A cell's height over its stable step: the advective and the diffusive limit together."""
    advective = wave_speed_in_crowd(diagram, density) * (1 / scheme.wave_limit)
    per_height = 1 / (scheme.diffusion_limit * HEIGHT * scheme.h)
    return advective + scheme.beta * per_height * flow(diagram, density)


@inlined
def _square(a: Point, b: Point) -> float:
    return (b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2
