"""How people cross the *spokes*, the edges that end at a pin.

Shortest paths meet at corners and at the ends of exits, so no one direction at a pin suits all the
cells around it. A pin's half of each spoke therefore has a direction of its own.

A door is a row of spokes. Moving vertices cannot carry a set flow through a gap a few cells wide:
the triangles arch before it, or slip through too full.
"""

from typing import NamedTuple

import numpy as np

from cases import Case
from cases.diagrams import Diagram, demand, supply
from cases.jit import Floats, Ints, greater, inlined, kernel, lesser
from cases.lanes import point_at
from cases.model import walking_direction
from cases.schema import Point
from cases.walls.throats import through_door
from solvers.faces import gradient_between
from solvers.lagrangian.mesh import DENSITY, towards
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.upwind import least_wish
from solvers.lagrangian.walled.guides import pinned_shares
from solvers.lagrangian.walled.home import Home
from solvers.lagrangian.walled.mesh import Mesh, width_and_normal
from solvers.lagrangian.work import Work

_BERTH = 0.5  # the share of a turn by which people first swing the other way
_IN_LINE = 1e-4  # metres


class Spokes(NamedTuple):
    seams: Ints
    shares: Floats
    middles: Floats  # (2, spokes), at home
    routes: Floats  # e there
    headings: Floats  # d·n, kept from one step to the next


def spokes_of(home: Home, case: Case) -> Spokes:
    shares = pinned_shares(home.guides, home.seams)
    seams = np.flatnonzero(shares)
    middles = np.ascontiguousarray(home.points[:, home.seams[seams, :2]].mean(axis=2))
    routes = case.directions(middles.T).T.copy()
    return Spokes(seams, shares[seams], middles, routes, np.zeros(len(seams)))


@kernel
def cross_spokes(
    diagram: Diagram,
    scheme: Scheme,
    dt: float,
    home: Home,
    mesh: Mesh,
    work: Work,
    spokes: Spokes,
    swept: Floats,
) -> None:
    """Add to each spoke's `swept` the floor whose people cross it, to its right."""
    for k, seam in enumerate(spokes.seams):
        start, end, near, far = home.seams[seam]
        width, (x, y) = width_and_normal(mesh.points, start, end)
        dx, dy, there = towards(mesh.cells, far, point_at(mesh.cells, near))
        here, route = mesh.cells[DENSITY, near], point_at(spokes.routes, k)
        least = least_wish(diagram, scheme, dt, 0.5 * (here + there))
        if home.in_door[seam]:
            gradient = (there - here) / (dx * x + dy * y)
            heading = through_door(scheme.beta, route[0] * x + route[1] * y, gradient, least)
        else:
            a, b = point_at(work.around, start), point_at(work.around, end)
            gradient_across = gradient_between(a, b, (dx, dy), there - here)
            last = spokes.headings[k] * x, spokes.headings[k] * y
            route = _swung_wide(home, work.routes, start, end, route)
            d = walking_direction(scheme.beta, route, gradient_across, least, last)
            heading = spokes.headings[k] = d[0] * x + d[1] * y
        behind, ahead = (here, there) if heading > 0.0 else (there, here)
        behind = greater(behind, 1e-100)
        speed = lesser(demand(diagram, behind), supply(diagram, ahead)) / behind
        swept[seam] += dt * spokes.shares[k] * width * heading * speed


@inlined
def _swung_wide(home: Home, routes: Floats, start: int, end: int, route: Point) -> Point:
    """A route that aims at a pin runs along its spokes, and would take nobody round it."""
    a, b = point_at(home.points, start), point_at(home.points, end)
    ahead = end if route[0] * (b[0] - a[0]) + route[1] * (b[1] - a[1]) > 0.0 else start
    miss = route[0] * (b[1] - a[1]) - route[1] * (b[0] - a[0])
    if abs(miss) > _IN_LINE or not home.guides.pinned[ahead]:
        return route
    swing = _BERTH * (route[0] * routes[1, ahead] - route[1] * routes[0, ahead])
    return route[0] + swing * route[1], route[1] - swing * route[0]
