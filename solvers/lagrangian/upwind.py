"""The linear scheme's vertex velocity: from the cells ahead, at the middle of the step."""

from typing import NamedTuple

from cases.diagrams import Diagram, flow, wave_speed_in_crowd
from cases.jit import Floats, Ints, greater, inlined, lesser, vector_kernel
from cases.lanes import at, point_at, put_point
from cases.model import walking_direction
from cases.schema import Point
from solvers.lagrangian.lattice import HEIGHT, cells_around, vertices_around
from solvers.lagrangian.mesh import towards
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.work import HIGH, LOW

_WISH_LIMIT = 0.55  # β q Δt/|w| in squared cell heights; chatter sets in near 0.8


class Lookout(NamedTuple):
    """From where, and which way, a vertex looks for the density ahead."""

    foot: Point
    heading: Point
    low: float
    high: float
    densest_prevails: bool


@vector_kernel
def aim_midpoints(
    diagram: Diagram,
    dt: float,
    points: Floats,
    around: Floats,
    headings: Floats,
    targets: Floats,
    first: int,
    last: int,
) -> None:
    """Where each vertex will be halfway through the step, to first order."""
    for vertex in range(first, last):
        distance = 0.5 * dt * diagram.speed(_rough_density(around, vertex))
        put_point(
            targets, vertex, _along(point_at(points, vertex), point_at(headings, vertex), distance)
        )


@vector_kernel
def turn_headings(
    diagram: Diagram,
    scheme: Scheme,
    dt: float,
    points: Floats,
    routes: Floats,
    around: Floats,
    headings: Floats,
    targets: Floats,
    first: int,
    last: int,
) -> None:
    """Update d, given the route at the midpoints, and aim each vertex as if it were alone."""
    for vertex in range(first, last):
        threshold = least_wish(diagram, scheme, dt, _rough_density(around, vertex))
        route, gradient = point_at(routes, vertex), point_at(around, vertex)
        heading = walking_direction(
            scheme.beta, route, gradient, threshold, point_at(headings, vertex)
        )
        put_point(headings, vertex, heading)
        put_point(
            targets, vertex, _along(point_at(points, vertex), heading, dt * diagram.free_speed)
        )


@vector_kernel
def slow_down(
    diagram: Diagram,
    dt: float,
    inner: Ints,
    points: Floats,
    cells: Floats,
    around: Floats,
    slopes: Floats,
    headings: Floats,
    targets: Floats,
) -> None:
    """Aim the vertices that touch anyone again, at the speed of the density ahead."""
    for first, count, up, down in inner:
        for vertex in range(first, first + count):
            fan, ring = (
                cells_around(vertex, down, points.shape[1]),
                vertices_around(vertex, up, down),
            )
            look = lookout(diagram, dt, points, around, point_at(headings, vertex), vertex, True)
            sums = with_cell_ahead(
                (1e-300, 0.0), look, points, cells, slopes, fan[0], ring[0], ring[1]
            )
            sums = with_cell_ahead(sums, look, points, cells, slopes, fan[1], ring[1], ring[2])
            sums = with_cell_ahead(sums, look, points, cells, slopes, fan[2], ring[2], ring[3])
            sums = with_cell_ahead(sums, look, points, cells, slopes, fan[3], ring[3], ring[4])
            sums = with_cell_ahead(sums, look, points, cells, slopes, fan[4], ring[4], ring[5])
            sums = with_cell_ahead(sums, look, points, cells, slopes, fan[5], ring[5], ring[0])
            distance = dt * diagram.speed(sums[1] / sums[0])
            put_point(targets, vertex, _along(point_at(points, vertex), look.heading, distance))


@inlined
def least_wish(diagram: Diagram, scheme: Scheme, dt: float, density: float) -> float:
    """The least |w| that a step of this length can follow without chatter."""
    diffusion = scheme.beta * flow(diagram, density) * dt
    return lesser(diffusion * (1 / (_WISH_LIMIT * (HEIGHT * scheme.h) ** 2)), 0.95)


@inlined
def lookout(
    diagram: Diagram,
    dt: float,
    points: Floats,
    around: Floats,
    heading: Point,
    vertex: int,
    sharp: bool,
) -> Lookout:
    """Hancock's half step: the wave that arrives at mid-step is now at the foot, a little ahead."""
    reach = 0.5 * dt * wave_speed_in_crowd(diagram, _rough_density(around, vertex))
    foot = _along(point_at(points, vertex), heading, reach)
    return Lookout(foot, heading, at(around, LOW, vertex), at(around, HIGH, vertex), sharp)


@inlined
def with_cell_ahead(
    sums: Point,
    look: Lookout,
    points: Floats,
    cells: Floats,
    slopes: Floats,
    cell: int,
    start: int,
    end: int,
) -> Point:
    """Σ weight and Σ weight × density with one more cell, whose far edge runs from start to end.

    A cell counts as fast as the vertex squeezes it. Weighting by density⁴ as well lets the
    densest cell ahead prevail at a shock, and changes nothing where the density is smooth.
    """
    dx, dy, density = towards(cells, cell, look.foot)
    slope, a, b = point_at(slopes, cell), point_at(points, start), point_at(points, end)
    density = lesser(greater(density - slope[0] * dx - slope[1] * dy, look.low), look.high)
    squeeze = look.heading[0] * (b[1] - a[1]) - look.heading[1] * (b[0] - a[0])
    weight = greater(squeeze, 0.0) * ((density * density) ** 2 if look.densest_prevails else 1.0)
    return sums[0] + weight, sums[1] + weight * density


@inlined
def _along(point: Point, direction: Point, distance: float) -> Point:
    return point[0] + distance * direction[0], point[1] + distance * direction[1]


@inlined
def _rough_density(around: Floats, vertex: int) -> float:
    return 0.5 * (at(around, LOW, vertex) + at(around, HIGH, vertex))
