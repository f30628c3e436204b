"""Where each vertex of a fitted mesh wants to go: as on the open plane, from however many cells."""

import math

from cases.diagrams import Diagram, demand
from cases.jit import Floats, greater, inlined, lesser, vector_kernel
from cases.lanes import at, point_at, put, put_point
from cases.model import memoryless_direction
from cases.schema import Point
from cases.walls.plan import EXIT
from solvers.lagrangian.mesh import DENSITY, towards
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.slopes import limited_slope
from solvers.lagrangian.upwind import lookout, with_cell_ahead
from solvers.lagrangian.velocity import NO_SUMS, density_and_gradient, with_cell
from solvers.lagrangian.walled.home import CORNER, FREE, OUTLET, SLIDING, Home
from solvers.lagrangian.walled.mesh import Mesh
from solvers.lagrangian.work import HIGH, LOW, Work


@vector_kernel
def papers_moves(
    diagram: Diagram,
    scheme: Scheme,
    dt: float,
    home: Home,
    mesh: Mesh,
    routes: Floats,
    strayed: Floats,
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
        x, y = _allowed(
            home, vertex, memoryless_direction(scheme.beta, point_at(routes, vertex), gradient)
        )
        distance = dt * diagram.speed(density)
        put_point(strayed, vertex, (point[0] + distance * x, point[1] + distance * y))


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
    diagram: Diagram, dt: float, home: Home, mesh: Mesh, work: Work, strayed: Floats
) -> None:
    for vertex in range(mesh.points.shape[1]):
        heading, sums = _allowed(home, vertex, point_at(work.headings, vertex)), (1e-300, 0.0)
        # If the densest cell prevailed here, the jam beside a door would choke it.
        look = lookout(diagram, dt, mesh.points, work.around, heading, vertex, False)
        for row in range(mesh.fan_starts[vertex], mesh.fan_starts[vertex + 1]):
            cell, start, end = mesh.fans[row, 0], mesh.fans[row, 1], mesh.fans[row, 2]
            sums = with_cell_ahead(
                sums, look, mesh.points, mesh.cells, work.slopes, cell, start, end
            )
        point, distance = point_at(mesh.points, vertex), dt * diagram.speed(sums[1] / sums[0])
        put_point(
            strayed, vertex, (point[0] + distance * heading[0], point[1] + distance * heading[1])
        )


@vector_kernel
def exit_moves(diagram: Diagram, dt: float, home: Home, mesh: Mesh, strayed: Floats) -> None:
    """An exit's vertices go straight out, so fast that each edge lets out its cell's demand."""
    for edge in range(len(home.rim)):
        if home.rim[edge, 3] == EXIT:
            density = at(mesh.cells, DENSITY, home.rim[edge, 2]) + 1e-100
            distance = dt * demand(diagram, density) / density
            for end in range(2):
                vertex = home.rim[edge, end]
                for axis in range(2 if home.roles[vertex] == OUTLET else 0):
                    strayed[axis, vertex] += distance * home.guides[vertex, 0, axis]


@inlined
def _allowed(home: Home, vertex: int, direction: Point) -> Point:
    """What the walls leave of a direction."""
    role = home.roles[vertex]
    if role == FREE:
        return direction
    on, back = (
        (home.guides[vertex, 0, 0], home.guides[vertex, 0, 1]),
        (home.guides[vertex, 1, 0], home.guides[vertex, 1, 1]),
    )
    along_on, along_back = (
        direction[0] * on[0] + direction[1] * on[1],
        direction[0] * back[0] + direction[1] * back[1],
    )
    if role == SLIDING:
        return along_on * on[0], along_on * on[1]
    if role != CORNER:
        return 0.0, 0.0
    past_on, short_of_back = _turn(on, direction) >= 0.0, _turn(direction, back) >= 0.0
    if (past_on and short_of_back) if _turn(on, back) > 0.0 else (past_on or short_of_back):
        return direction
    wall, along = (on, along_on) if along_on > along_back else (back, along_back)
    return greater(along, 0.0) * wall[0], greater(along, 0.0) * wall[1]


@inlined
def _turn(a: Point, b: Point) -> float:
    return a[0] * b[1] - a[1] * b[0]
