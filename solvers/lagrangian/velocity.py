"""The paper's vertex velocity, from the six cells around the vertex."""

import math

from cases.diagrams import Diagram
from cases.jit import Floats, Ints, inlined, vector_kernel
from cases.lanes import at, point_at, put, put_point
from cases.model import memoryless_direction
from cases.schema import Point
from solvers.lagrangian.lattice import cells_around
from solvers.lagrangian.mesh import DENSITY, towards
from solvers.lagrangian.scheme import Scheme

Sums = tuple[float, float, float, float, float, float]
NO_SUMS = (0.0,) * 6


@vector_kernel
def average_cells(
    scheme: Scheme, inner: Ints, points: Floats, cells: Floats, around: Floats
) -> None:
    """Fill `around` with each vertex's gradient and density."""
    # Spelt out twice so that each formula gets a loop without the other's work.
    if scheme.printed_gradient:
        _average_cells(scheme.h, True, inner, points, cells, around)
    else:
        _average_cells(scheme.h, False, inner, points, cells, around)


@vector_kernel
def move_vertices(
    diagram: Diagram,
    scheme: Scheme,
    dt: float,
    routes: Floats,
    around: Floats,
    points: Floats,
    first: int,
    last: int,
) -> None:
    """Forward Euler."""
    for vertex in range(first, last):
        x, y = memoryless_direction(scheme.beta, point_at(routes, vertex), point_at(around, vertex))
        distance, start = dt * diagram.speed(at(around, DENSITY, vertex)), point_at(points, vertex)
        put_point(points, vertex, (start[0] + distance * x, start[1] + distance * y))


@inlined
def with_cell(
    sums: Sums, towards_cell: tuple[float, float, float], h: float, printed: bool
) -> Sums:
    """Σ α, Σ α ρ, Σ α ρ g and Σ α g with one more cell, where α = 1/|Δ|."""
    dx, dy, density = towards_cell
    weight = 1.0 / math.sqrt(dx * dx + dy * dy + 1e-100)
    if printed:
        gx, gy = weight * _guarded_reciprocal(dx, h), weight * _guarded_reciprocal(dy, h)
    else:  # g = 2Δ/|Δ|², which is exact for a linear field on the regular mesh
        gx, gy = 2.0 * weight**3 * dx, 2.0 * weight**3 * dy
    a, b, c, d, e, f = sums
    return a + weight, b + weight * density, c + density * gx, d + density * gy, e + gx, f + gy


@inlined
def density_and_gradient(sums: Sums) -> tuple[float, Point]:
    """ρ∘ = Σ αᵢ ρᵢ and ∇ρ = Σ αᵢ (ρᵢ − ρ∘) gᵢ, with the αᵢ scaled to add up to one."""
    scale = 1.0 / sums[0]
    density = sums[1] * scale
    return density, ((sums[2] - density * sums[4]) * scale, (sums[3] - density * sums[5]) * scale)


@inlined
def _average_cells(
    h: float, printed: bool, inner: Ints, points: Floats, cells: Floats, around: Floats
) -> None:
    for first, count, _, down in inner:
        for vertex in range(first, first + count):
            point, fan = point_at(points, vertex), cells_around(vertex, down, points.shape[1])
            sums = _with_pair(NO_SUMS, cells, fan[0], fan[1], point, h, printed)
            sums = _with_pair(sums, cells, fan[2], fan[3], point, h, printed)
            sums = _with_pair(sums, cells, fan[4], fan[5], point, h, printed)
            density, gradient = density_and_gradient(sums)
            put_point(around, vertex, gradient)
            put(around, DENSITY, vertex, density)


@inlined
def _with_pair(
    sums: Sums, cells: Floats, one: int, other: int, point: Point, h: float, printed: bool
) -> Sums:
    sums = with_cell(sums, towards(cells, one, point), h, printed)
    return with_cell(sums, towards(cells, other, point), h, printed)


@inlined
def _guarded_reciprocal(distance: float, h: float) -> float:
    """The printed 1/Δx, left out where a centre is in line with the vertex."""
    return 1.0 / distance if abs(distance) > 1e-9 * h else 0.0
