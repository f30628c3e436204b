"""The paper's vertex velocity, from the six cells around the vertex."""

import math

import numpy as np

from cases.diagrams import Diagram
from cases.jit import inlined, kernel
from cases.model import walking_direction
from solvers.lagrangian.mesh import Mesh, Work, X, Y, on_rim, towards
from solvers.lagrangian.scheme import Scheme


@kernel
def move_vertices(
    diagram: Diagram, scheme: Scheme, mesh: Mesh, work: Work, dt: float, first: int, last: int
) -> None:
    """Forward Euler, in place: a vertex reads the cells' centres and no other vertex."""
    for vertex in range(np.uint64(first), np.uint64(last)):
        density = gradient_x = gradient_y = 0.0
        if not on_rim(mesh, vertex):
            density, gradient_x, gradient_y = _density_and_gradient(scheme, mesh, vertex)
        route_x, route_y = work.routes[vertex, X], work.routes[vertex, Y]
        x, y = walking_direction(scheme.beta, route_x, route_y, gradient_x, gradient_y)
        mesh.points[vertex, X] += dt * diagram.speed(density) * x
        mesh.points[vertex, Y] += dt * diagram.speed(density) * y


@inlined
def _density_and_gradient(scheme: Scheme, mesh: Mesh, vertex: int) -> tuple[float, float, float]:
    """ρ∘ = Σ αᵢ ρᵢ and ∇ρ = Σ αᵢ (ρᵢ − ρ∘) gᵢ, with αᵢ ∝ 1/|Δᵢ|, in one pass over the cells."""
    weights = density = x = y = x_of_one = y_of_one = 0.0
    for k in range(6):
        dx, dy, cell_density = towards(mesh, vertex, k)
        weight = 1.0 / math.sqrt(dx * dx + dy * dy)
        if scheme.printed_gradient:
            gx, gy = _guarded_reciprocal(dx, scheme.h), _guarded_reciprocal(dy, scheme.h)
        else:  # 2Δ/|Δ|², which is exact for a linear field on the regular mesh
            gx, gy = 2.0 * dx * weight * weight, 2.0 * dy * weight * weight
        weights, density = weights + weight, density + weight * cell_density
        x, y = x + weight * cell_density * gx, y + weight * cell_density * gy
        x_of_one, y_of_one = x_of_one + weight * gx, y_of_one + weight * gy
    scale = 1.0 / weights
    density *= scale
    return density, (x - density * x_of_one) * scale, (y - density * y_of_one) * scale


@inlined
def _guarded_reciprocal(distance: float, h: float) -> float:
    """The printed 1/Δx, left out where a centre is in line with the vertex."""
    return 1.0 / distance if abs(distance) > 1e-9 * h else 0.0
