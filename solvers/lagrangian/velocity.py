"""The paper's vertex velocity, from the six cells around the vertex."""

import math

from cases.jit import inlined
from cases.model import Diagram, walking_direction
from cases.routes import RouteField, route_direction
from solvers.lagrangian.mesh import Mesh, on_rim, towards
from solvers.lagrangian.scheme import Scheme


@inlined
def vertex_velocity(
    diagram: Diagram, scheme: Scheme, route: RouteField, mesh: Mesh, vertex: int
) -> tuple[float, float]:
    density = gradient_x = gradient_y = 0.0
    if not on_rim(mesh, vertex):
        density, gradient_x, gradient_y = _density_and_gradient(scheme, mesh, vertex)
    route_x, route_y = route_direction(route, mesh.points[vertex, 0], mesh.points[vertex, 1])
    x, y = walking_direction(scheme.beta, route_x, route_y, gradient_x, gradient_y)
    return diagram.speed(density) * x, diagram.speed(density) * y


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
