"""The linear scheme's density within a cell: a gradient at each vertex, then a limited slope."""

import numpy as np

from cases.jit import greater, inlined, kernel, lesser
from solvers.lagrangian.mesh import DENSITY, HIGH, LOW, Mesh, Work, X, Y, corner, on_rim, towards


@kernel
def survey_vertices(mesh: Mesh, work: Work, first: int, last: int) -> None:
    """Fill `work.around`."""
    for vertex in range(np.uint64(first), np.uint64(last)):
        found = (0.0, 0.0, 0.0, 0.0) if on_rim(mesh, vertex) else _survey(mesh, vertex)
        around = work.around
        around[vertex, X], around[vertex, Y], around[vertex, LOW], around[vertex, HIGH] = found


@kernel
def limit_slopes(mesh: Mesh, work: Work, first: int, last: int) -> None:
    """The mean of a cell's three gradients, scaled until no corner leaves its vertex's range.

    This is Barth and Jespersen's limiter. It keeps the whole field within [0, jam].
    """
    for cell in range(np.uint64(first), np.uint64(last)):
        x = y = 0.0
        for k in range(3):
            x += work.around[mesh.corners[cell, k], X] * (1 / 3)
            y += work.around[mesh.corners[cell, k], Y] * (1 / 3)
        density, allowed, wanted = mesh.cells[cell, DENSITY], 1.0, 1.0
        for k in range(3):
            vertex, (corner_x, corner_y) = mesh.corners[cell, k], corner(mesh, cell, k)
            rise = x * (corner_x - mesh.cells[cell, X]) + y * (corner_y - mesh.cells[cell, Y])
            room = abs(work.around[vertex, HIGH if rise > 0.0 else LOW] - density)
            tighter = room * wanted < allowed * abs(rise)  # the least ratio, by one division
            allowed, wanted = room if tighter else allowed, abs(rise) if tighter else wanted
        scale = allowed / wanted if density > 0.0 else 0.0
        work.slopes[cell, X], work.slopes[cell, Y] = scale * x, scale * y


@inlined
def _survey(mesh: Mesh, vertex: int) -> tuple[float, float, float, float]:
    """The Green–Gauss gradient on the hexagon of cell centres, and the range of their densities."""
    last_x, last_y, last_density = towards(mesh, vertex, 5)
    x = y = twice_area = 0.0
    low = high = last_density
    for k in range(6):
        dx, dy, density = towards(mesh, vertex, k)
        x += (density + last_density) * (dy - last_y)
        y -= (density + last_density) * (dx - last_x)
        twice_area += last_x * dy - last_y * dx
        low, high = lesser(low, density), greater(high, density)
        last_x, last_y, last_density = dx, dy, density
    scale = 1.0 / twice_area if twice_area > 0.0 else 0.0
    return x * scale, y * scale, low, high
