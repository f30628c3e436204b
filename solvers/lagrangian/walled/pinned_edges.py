"""How people cross the edges that end at a pin.

Shortest paths meet at corners and at the ends of exits, so no one direction at a pin suits all the
cells around it. A pin's half of each of its edges therefore has a direction of its own.

A door is a row of such edges. Moving vertices cannot carry a set flow through a gap a few cells
wide: the triangles arch before it, or slip through too full.
"""

from typing import NamedTuple

import numpy as np

from cases import Case
from cases.compiling import (
    Floats,
    Ints,
    by_reference,
    dot,
    greater,
    inlined,
    lesser,
    point_at,
    unsigned,
)
from cases.model.diagrams import Diagram, demand, supply
from cases.model.velocity import walking_direction
from cases.walls.outline import lengths_of
from cases.walls.throats import through_door
from solvers.common.faces import gradient_across, gradient_between, stiffness_of
from solvers.common.passes import Place
from solvers.common.setting import Setting, Span
from solvers.lagrangian.parts.velocity import least_wish
from solvers.lagrangian.polygons import along, between
from solvers.lagrangian.walled.edges import ENDS, SIDES, edge_at
from solvers.lagrangian.walled.guides import pinned_shares
from solvers.lagrangian.walled.layout import Layout, centres_of
from solvers.lagrangian.walled.mesh import FittedMesh, pools_centre, width_and_normal

_STANDING = 2.5  # an edge that stands still chatters this much sooner than a vertex that walks


@by_reference
class PinnedEdges(NamedTuple):
    inner: Ints  # each as one of the layout's inner edges
    shares: Floats
    middles: Floats  # (2, edges), in the layout
    routes: Floats  # e there
    aversion: Floats  # what other groups add to it
    headings: Floats  # d·n, kept from one step to the next
    stiffness: Floats  # how much faster than the lattice's its cells diffuse


def pinned_edges_of(layout: Layout, case: Case, h: float) -> PinnedEdges:
    shares = pinned_shares(layout.guides, layout.inner)
    inner = np.flatnonzero(shares)
    middles = np.ascontiguousarray(layout.points[:, layout.inner[inner, ENDS]].mean(axis=2))
    routes = case.directions(middles.T).T.copy()
    stiffness = _stiffness(layout, h)[inner]
    return PinnedEdges(
        inner,
        shares[inner],
        middles,
        routes,
        np.zeros_like(routes),
        np.zeros(len(inner)),
        stiffness,
    )


def _stiffness(layout: Layout, h: float) -> Floats:
    """By inner edge."""
    sides, spans = layout.inner[:, SIDES], lengths_of(layout.points.T[layout.inner[:, ENDS]])
    aspects = spans / np.maximum(lengths_of(centres_of(layout)[1][sides]), 1e-100)
    areas = np.bincount(layout.pools, layout.areas).astype(float)
    return _STANDING * stiffness_of(layout.pools[sides], aspects, areas, h)


@inlined
def cross_pinned_edge(
    place: Place,
    setting: Setting,
    layout: Layout,
    mesh: FittedMesh,
    edges: PinnedEdges,
    swept: Floats,
    span: Span,
) -> None:
    """Add to its `swept` the floor whose people cross it, to its right."""
    cells, vertices, k = mesh.cells, mesh.vertices, place.k
    edge = unsigned(edges.inner[k])
    start, end, left, right = edge_at(layout.inner, edge)
    here, there = cells.density[left], cells.density[right]
    if greater(here, there) <= setting.negligible or layout.pools[left] == layout.pools[right]:
        return
    width, (x, y) = width_and_normal(vertices.points, start, end)
    dx, dy = between(pools_centre(mesh, left), pools_centre(mesh, right))
    route = along(point_at(edges.routes, k), point_at(edges.aversion, k), 1.0)
    least = least_wish(setting, mesh.lattice, span.uncut, 0.5 * (here + there))
    least *= edges.stiffness[k]
    across = gradient_across((dx, dy), (x, y), there - here)
    last = edges.headings[k]
    if layout.in_door[edge]:
        heading = through_door(setting.beta, dot(route, (x, y)), across, least, last)
    else:
        a, b = point_at(vertices.gradients, start), point_at(vertices.gradients, end)
        gradient = gradient_between(a, b, (dx, dy), there - here)
        if edges.shares[k] == 1.0:  # two pins see too few cells to tell a slope along the edge
            gradient = across * x, across * y
        d = walking_direction(setting.beta, route, gradient, least, (last * x, last * y))
        heading = dot(d, (x, y))
    edges.headings[k] = heading
    speed = crossing_speed(setting.diagram, here, there, heading)
    swept[edge] += span.dt * edges.shares[k] * width * heading * speed


@inlined
def crossing_speed(diagram: Diagram, here: float, there: float, heading: float) -> float:
    """By demand and supply. A positive heading leads from the density `here` to that `there`."""
    behind, ahead = (here, there) if heading > 0.0 else (there, here)
    behind = greater(behind, 1e-100)
    return lesser(demand(diagram, behind), supply(diagram, ahead)) / behind
