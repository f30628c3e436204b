"""What follows from where a cell's corners are: its density, its stable step, and any remesh."""

import math

from cases.diagrams import Diagram, flow, wave_speed_in_crowd
from cases.jit import Floats, Ints, greater, inlined, vector_kernel
from cases.lanes import as_bits, at, from_bits, point_at, put, put_point
from cases.schema import Point
from solvers.lagrangian.lattice import HEIGHT, corners_of
from solvers.lagrangian.mesh import AREA, DENSITY, PEOPLE, Corners, signed_area
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.triggers import SOUND, papers_trigger, shape_trigger


@vector_kernel
def measure_cells(
    diagram: Diagram, scheme: Scheme, rhombi: Ints, points: Floats, cells: Floats
) -> tuple[float, int]:
    """Fill `cells`; give 1/Δt of the stable step, and the cause for a remesh or SOUND."""
    rate, cause = as_bits(1e-100), SOUND
    for row in range(2 * len(rhombi)):
        (first, count, up), kind = rhombi[row // 2], row % 2
        for vertex in range(first, first + count):
            cell = vertex + kind * points.shape[1]
            density, area, longest = measure_cell(points, cells, cell, corners_of(vertex, kind, up))
            per_area = 1.0 / (abs(area) + 1e-300)
            rate = max(
                rate, as_bits(signal_speed(diagram, scheme, density) * 0.5 * longest * per_area)
            )
            papers, shape = (
                papers_trigger(diagram, scheme, density, area),
                shape_trigger(scheme, density, area, longest),
            )
            cause = max(cause, shape if scheme.linear else papers)
    return from_bits(rate), cause


@inlined
def measure_cell(
    points: Floats, cells: Floats, cell: int, corners: Corners
) -> tuple[float, float, float]:
    """Fill in a cell's column; give its density, its signed area and its longest edge."""
    a, b, c = (
        point_at(points, corners[0]),
        point_at(points, corners[1]),
        point_at(points, corners[2]),
    )
    area = signed_area(a, b, c)
    density = at(cells, PEOPLE, cell) * (1.0 / (abs(area) + 1e-300))
    put_point(cells, cell, ((a[0] + b[0] + c[0]) * (1 / 3), (a[1] + b[1] + c[1]) * (1 / 3)))
    put(cells, DENSITY, cell, density)
    put(cells, AREA, cell, area)
    return density, area, math.sqrt(greater(_square(a, b), greater(_square(b, c), _square(c, a))))


@inlined
def signal_speed(diagram: Diagram, scheme: Scheme, density: float) -> float:
    """A cell's height over its stable step: the advective and the diffusive limit together."""
    advective = wave_speed_in_crowd(diagram, density) * (1 / scheme.wave_limit)
    per_height = 1 / (scheme.diffusion_limit * HEIGHT * scheme.h)
    return advective + scheme.beta * per_height * flow(diagram, density)


@inlined
def _square(a: Point, b: Point) -> float:
    return (b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2
