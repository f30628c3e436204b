"""Exits and doors. Their vertices step as fast as people pass, and are then put back.

A door is an exit to the cells behind it and an inflow to those ahead. Moving vertices cannot carry
a set flow through a gap a few cells wide: the triangles arch before it, or slip through too full.
"""

import math

from cases.diagrams import Diagram, demand, supply
from cases.jit import Floats, greater, inlined, kernel, lesser
from cases.lanes import point_at
from cases.schema import Point
from cases.walls.plan import EXIT
from cases.walls.throats import through_door
from solvers.lagrangian.mesh import DENSITY, towards
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.upwind import least_wish
from solvers.lagrangian.walled.guides import DOOR
from solvers.lagrangian.walled.home import Home
from solvers.lagrangian.walled.mesh import Mesh


@kernel
def opening_moves(
    diagram: Diagram,
    scheme: Scheme,
    dt: float,
    home: Home,
    mesh: Mesh,
    routes: Floats,
    strayed: Floats,
    passing: Floats,
) -> None:
    """Adds to `strayed`, and fills `passing` with the people who go out through each rim edge."""
    for edge, (start, end, cell, kind) in enumerate(home.rim):
        if kind not in (EXIT, DOOR):
            continue
        a, b = point_at(home.points, start), point_at(home.points, end)
        width, density = math.hypot(b[0] - a[0], b[1] - a[1]), mesh.cells[DENSITY, cell]
        if kind == EXIT:
            flow = demand(diagram, density)
        else:
            x, y = (b[1] - a[1]) / width, (a[0] - b[0]) / width
            route = 0.5 * (
                (routes[0, start] + routes[0, end]) * x + (routes[1, start] + routes[1, end]) * y
            )
            flow = _door_flow(diagram, scheme, dt, mesh, cell, home.beyond[edge], (x, y), route)
        passing[edge] = dt * width * flow
        distance = dt * flow / greater(density, abs(flow) / diagram.free_speed + 1e-100)
        for axis in range(2):
            strayed[axis, start] += distance * home.guides.pushes[edge, 0, axis]
            strayed[axis, end] += distance * home.guides.pushes[edge, 1, axis]


@inlined
def _door_flow(
    diagram: Diagram,
    scheme: Scheme,
    dt: float,
    mesh: Mesh,
    near: int,
    far: int,
    normal: Point,
    route: float,
) -> float:
    x, y, there = towards(mesh.cells, far, point_at(mesh.cells, near))
    here = mesh.cells[DENSITY, near]
    gradient = (there - here) / (x * normal[0] + y * normal[1])
    threshold = least_wish(diagram, scheme, dt, 0.5 * (here + there))
    heading = through_door(scheme.beta, route, gradient, threshold)
    behind, ahead = (here, there) if heading > 0.0 else (there, here)
    return heading * lesser(demand(diagram, behind), supply(diagram, ahead))
