"""The linear scheme's vertex velocity: from the cells ahead, at the middle of the step."""

import numpy as np

from cases.diagrams import Diagram, wave_speed_in_crowd
from cases.jit import greater, inlined, kernel, lesser
from cases.model import walking_direction
from solvers.lagrangian.mesh import HIGH, LOW, Mesh, Point, Work, X, Y, corner, on_rim, towards
from solvers.lagrangian.scheme import Scheme


@kernel
def aim_midpoints(
    diagram: Diagram, scheme: Scheme, mesh: Mesh, work: Work, dt: float, first: int, last: int
) -> None:
    """Where each vertex will be halfway through the step, to first order."""
    for vertex in range(np.uint64(first), np.uint64(last)):
        x, y = _direction(scheme, work, vertex)
        distance = 0.5 * dt * diagram.speed(_rough_density(work, vertex))
        work.midpoints[vertex, X] = mesh.points[vertex, X] + distance * x
        work.midpoints[vertex, Y] = mesh.points[vertex, Y] + distance * y


@kernel
def plan_moves(
    diagram: Diagram, scheme: Scheme, mesh: Mesh, work: Work, dt: float, first: int, last: int
) -> None:
    """Fill `work.moves`, given the route at the midpoints."""
    for vertex in range(np.uint64(first), np.uint64(last)):
        x, y = _direction(scheme, work, vertex)
        density = 0.0
        if not on_rim(mesh, vertex):
            # Hancock's half step: the wave that arrives at mid-step is now this far ahead.
            reach = 0.5 * dt * wave_speed_in_crowd(diagram, _rough_density(work, vertex))
            density = _density_ahead(mesh, work, vertex, (x, y), reach)
        distance = dt * diagram.speed(density)
        work.moves[vertex, X], work.moves[vertex, Y] = distance * x, distance * y


@inlined
def ahead_weight(direction: Point, a: Point, b: Point, density: float) -> float:
    """How much a cell, whose far edge runs from a to b, counts for a vertex's density.

    It counts as fast as the vertex squeezes it. The fourth power lets the densest cell ahead
    prevail at a shock, and changes nothing where the density is smooth.
    """
    squeeze = direction[0] * (b[1] - a[1]) - direction[1] * (b[0] - a[0])
    return greater(squeeze, 0.0) * (density * density) ** 2


@inlined
def _density_ahead(mesh: Mesh, work: Work, vertex: int, direction: Point, reach: float) -> float:
    low, high = work.around[vertex, LOW], work.around[vertex, HIGH]
    weights, total = 1e-300, 0.0
    a = corner(mesh, mesh.fans[vertex, 0], 1)
    for k in range(6):
        cell = mesh.fans[vertex, k]
        b = corner(mesh, cell, (k // 2 + 2) % 3)
        dx, dy, density = towards(mesh, vertex, k)
        density += work.slopes[cell, X] * (reach * direction[0] - dx)
        density += work.slopes[cell, Y] * (reach * direction[1] - dy)
        density = lesser(greater(density, low), high)
        weight = ahead_weight(direction, a, b, density)
        weights, total, a = weights + weight, total + weight * density, b
    return total / weights


@inlined
def _direction(scheme: Scheme, work: Work, vertex: int) -> Point:
    route_x, route_y = work.routes[vertex, X], work.routes[vertex, Y]
    gradient_x, gradient_y = work.around[vertex, X], work.around[vertex, Y]
    return walking_direction(scheme.beta, route_x, route_y, gradient_x, gradient_y)


@inlined
def _rough_density(work: Work, vertex: int) -> float:
    return 0.5 * (work.around[vertex, LOW] + work.around[vertex, HIGH])
