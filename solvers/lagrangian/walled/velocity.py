"""Where each vertex of a fitted mesh wants to go: as on the open plane, from however many cells."""

import math

from cases.diagrams import Diagram
from cases.jit import Floats, greater, lesser, vector_kernel
from cases.lanes import point_at, put, put_point
from cases.model import memoryless_direction
from solvers.lagrangian.mesh import towards
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.slopes import limited_slope
from solvers.lagrangian.upwind import lookout, with_cell_ahead
from solvers.lagrangian.velocity import NO_SUMS, density_and_gradient, with_cell
from solvers.lagrangian.walled.guides import allowed
from solvers.lagrangian.walled.home import Home
from solvers.lagrangian.walled.mesh import Mesh
from solvers.lagrangian.work import HIGH, LOW, Work


@vector_kernel
def papers_moves(
    diagram: Diagram,
    scheme: Scheme,
    dt: float,
    home: Home,
    mesh: Mesh,
    work: Work,
    aims: Floats,
) -> None:
    for vertex in range(mesh.points.shape[1]):
        point, sums = point_at(mesh.points, vertex), NO_SUMS
        for row in range(mesh.fan_starts[vertex], mesh.fan_starts[vertex + 1]):
            sums = with_cell(
                sums,
                towards(mesh.cells, mesh.fans[row, 0], point),
                scheme.h,
                scheme.printed_gradient,
            )
        density, gradient = density_and_gradient(sums)
        put_point(work.around, vertex, gradient)
        x, y = allowed(
            home.guides,
            vertex,
            memoryless_direction(scheme.beta, point_at(work.routes, vertex), gradient),
        )
        distance = dt * diagram.speed(density)
        put_point(aims, vertex, (point[0] + distance * x, point[1] + distance * y))


@vector_kernel
def fit_slopes(mesh: Mesh, around: Floats, slopes: Floats) -> None:
    """A least-squares gradient at each vertex, since a fan at a wall is not closed; then slopes."""
    for vertex in range(mesh.points.shape[1]):
        point, count = (
            point_at(mesh.points, vertex),
            mesh.fan_starts[vertex + 1] - mesh.fan_starts[vertex],
        )
        x = y = mean = xx = xy = yy = x_rise = y_rise = high = 0.0
        low = math.inf
        for row in range(mesh.fan_starts[vertex], mesh.fan_starts[vertex + 1]):
            dx, dy, density = towards(mesh.cells, mesh.fans[row, 0], point)
            x, y, mean, low, high = (
                x + dx,
                y + dy,
                mean + density,
                lesser(low, density),
                greater(high, density),
            )
            xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
            x_rise, y_rise = x_rise + dx * density, y_rise + dy * density
        damping = 1e-3 * (xx + yy)  # for centres that lie on one line
        xx, xy, yy = xx - x * x / count + damping, xy - x * y / count, yy - y * y / count + damping
        x_rise, y_rise, scale = (
            x_rise - x * mean / count,
            y_rise - y * mean / count,
            1.0 / (xx * yy - xy * xy),
        )
        put_point(
            around,
            vertex,
            ((yy * x_rise - xy * y_rise) * scale, (xx * y_rise - xy * x_rise) * scale),
        )
        put(around, LOW, vertex, low)
        put(around, HIGH, vertex, high)
    for cell in range(len(mesh.corners)):
        corners = mesh.corners_of_cell(cell)
        put_point(slopes, cell, limited_slope(mesh.points, mesh.cells, around, cell, corners))


@vector_kernel
def upwind_moves(
    diagram: Diagram, dt: float, home: Home, mesh: Mesh, work: Work, aims: Floats
) -> None:
    for vertex in range(mesh.points.shape[1]):
        heading, sums = allowed(home.guides, vertex, point_at(work.headings, vertex)), (1e-300, 0.0)
        # If the densest cell prevailed here, the jam beside a door would choke it.
        look = lookout(diagram, dt, mesh.points, work.around, heading, vertex, False)
        for row in range(mesh.fan_starts[vertex], mesh.fan_starts[vertex + 1]):
            cell, start, end = mesh.fans[row, 0], mesh.fans[row, 1], mesh.fans[row, 2]
            sums = with_cell_ahead(
                sums, look, mesh.points, mesh.cells, work.slopes, cell, start, end
            )
        point, distance = point_at(mesh.points, vertex), dt * diagram.speed(sums[1] / sums[0])
        put_point(
            aims, vertex, (point[0] + distance * heading[0], point[1] + distance * heading[1])
        )
