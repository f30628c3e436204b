"""What follows from where a cell's corners are: its density, its stable step, and any remesh."""

import math

import numpy as np
from numba import prange

from cases.jit import greater, inlined, kernel, parallel_kernel
from cases.model import Diagram
from solvers.lagrangian.lattice import HEIGHT
from solvers.lagrangian.mesh import AREA, DENSITY, Mesh, X, Y, corner
from solvers.lagrangian.scheme import Scheme
from solvers.threads import chunk_count, chunk_range

CAUSES = ("area", "jam", "flip")
"""Why a mesh is replaced. Where several hold, the last counts."""
SOUND, _AREA, _JAM, _FLIP = range(-1, len(CAUSES))


_C1, _C2, _C3 = 0.25, 0.25, 0.5


@parallel_kernel
def measure(diagram: Diagram, scheme: Scheme, mesh: Mesh) -> tuple[float, int]:
    """Fill `mesh.cells`; give the stable time step, and the cause for a remesh or SOUND."""
    points, corners, fans, people, cells = mesh  # threads cannot share a tuple of arrays
    chunks = chunk_count(len(people), 512)
    rate, cause = 0.0, SOUND
    for chunk in prange(chunks):
        first, last = chunk_range(len(people), chunks, np.int64(chunk))
        own = Mesh(points, corners, fans, people, cells)
        chunk_rate, chunk_cause = _measure_cells(diagram, scheme, own, first, last)
        rate = max(rate, chunk_rate)
        cause = max(cause, chunk_cause)
    return 1.0 / greater(rate, diagram.free_speed / (_C3 * scheme.h)), cause


@kernel
def _measure_cells(
    diagram: Diagram, scheme: Scheme, mesh: Mesh, first: int, last: int
) -> tuple[float, int]:
    rate, cause = 0.0, SOUND
    for cell in range(np.uint64(first), np.uint64(last)):
        (ax, ay), (bx, by), (cx, cy) = corner(mesh, cell, 0), corner(mesh, cell, 1), corner(mesh, cell, 2)
        area = 0.5 * ((bx - ax) * (cy - ay) - (cx - ax) * (by - ay))
        per_area = 1.0 / (abs(area) + 1e-300)
        density = mesh.people[cell] * per_area
        mesh.cells[cell, X], mesh.cells[cell, Y] = (ax + bx + cx) * (1 / 3), (ay + by + cy) * (1 / 3)
        mesh.cells[cell, DENSITY], mesh.cells[cell, AREA] = density, area
        longest = greater(
            (bx - ax) ** 2 + (by - ay) ** 2,
            greater((cx - bx) ** 2 + (cy - by) ** 2, (ax - cx) ** 2 + (ay - cy) ** 2),
        )
        per_height = 0.5 * math.sqrt(longest) * per_area
        rate = greater(rate, _rate(diagram, scheme, density, per_height))
        cause = max(cause, _cause(diagram, scheme, density, area))
    return rate, cause


@inlined
def _rate(diagram: Diagram, scheme: Scheme, density: float, per_height: float) -> float:
    """1/Δt for one cell: the advective limit and the diffusive one, taken together."""
    through_the_crowd = abs(diagram.speed(density) - diagram.wave_speed(density))
    diffusion = scheme.beta * density * diagram.speed(density)
    return (through_the_crowd * (1 / _C1) + diffusion * (1 / (_C2 * HEIGHT * scheme.h))) * per_height


@inlined
def _cause(diagram: Diagram, scheme: Scheme, density: float, area: float) -> int:
    if not area > 0.0:
        return _FLIP
    if density > diagram.jam_density * (1 + 1e-10):  # a crowd may start at jam, to round-off
        return _JAM
    return _AREA if area < scheme.alpha * scheme.h**2 else SOUND
