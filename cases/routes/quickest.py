"""Hughes's route: e = −∇φ/|∇φ|, where |∇φ| = 1/V(ρ) and φ = 0 on the exits.

Every solver uses this one computation, on triangles of its own that fit the walls. So no solver's
cells are favoured, and no path passes through a wall, however thin.
"""

import math
from typing import NamedTuple

import numpy as np

from cases.compiling import (
    Floats,
    Ints,
    greater,
    inlined,
    kernel,
    point_at,
    put_point,
    signed,
    unit,
    unsigned,
    vector_kernel,
)
from cases.crowds.quadrature import triangle_areas
from cases.model.diagrams import Diagram
from cases.reading.schema import Point
from cases.routes.atlas import Atlas, atlas_of, depth, holds, listed_at, local, side_along
from cases.routes.eikonal import Network, march
from cases.routes.shortest import shortest_paths
from cases.walls.plan import EXIT, Plan
from cases.walls.tiling import even_tiling
from cases.walls.triangles import hats_of

_LEAST_SPEED = 0.01  # of the free speed, so that a jam takes a finite time
_AGREEING = 0.7  # the cosine up to which a vertex's direction may differ from its triangle's
_EDGE = 1.6  # in units of h; on finer triangles the route would follow the noise of single cells


class Crowding(NamedTuple):
    """A solver's cells."""

    centres: Floats  # (2, cells)
    areas: Floats
    people: Floats


class _Triangles(NamedTuple):
    corners: Ints
    hats: Floats  # (triangles, 3, 2): the gradient of the linear function that is 1 at a corner
    per_height: Floats  # (triangles, 3): its length
    areas: Floats
    shortest: Floats  # (triangles, 2): e for one on which φ is flat


class TravelTimes:
    """Its atlas has the directions for the crowd that it was last given."""

    def __init__(self, plan: Plan, diagram: Diagram, h: float) -> None:
        bounds, tiles = plan.region.bounds, even_tiling(plan, _EDGE * h)
        rim = np.flatnonzero(tiles.across < 0)
        exits = np.unique(tiles.ends(rim[tiles.kinds(plan, rim) == EXIT]))
        self.points, self._diagram = tiles.points, diagram
        self._network = Network.of(tiles, exits)
        self.seconds = self._network.times
        """To the exits, from each of the `points`."""

        corners = (tiles.points - bounds[:2])[tiles.corners]
        far_start, far_end = np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1)
        sides = side_along(far_start, far_end - far_start)
        hats = hats_of(corners)
        self._triangles = _Triangles(
            tiles.corners,
            hats,
            per_height=np.linalg.norm(hats, axis=2),
            areas=triangle_areas(corners),
            shortest=shortest_paths(plan).directions(tiles.points[tiles.corners].mean(axis=1)),
        )
        self.atlas = atlas_of(bounds, corners, sides[:, [0, 1, 2, 2]], np.zeros((len(corners), 6)))
        self.update(Crowding(np.empty((2, 0)), np.empty(0), np.empty(0)))

    def update(self, crowd: Crowding) -> None:
        _update(self._diagram, self.atlas, self._triangles, self._network, crowd)


@kernel
def _update(
    diagram: Diagram, atlas: Atlas, triangles: _Triangles, network: Network, crowd: Crowding
) -> None:
    density, slowness = _densities(atlas, triangles, network, crowd), network.slowness
    for vertex in range(len(density)):
        speed = greater(diagram.speed(density[vertex]), _LEAST_SPEED * diagram.free_speed)
        slowness[vertex] = 1.0 / speed
    march(network)
    _fill_directions(atlas, triangles, network.times)


@kernel
def _densities(atlas: Atlas, triangles: _Triangles, network: Network, crowd: Crowding) -> Floats:
    """At a vertex, the mean of the cells with a centre in its triangles, the nearer the more."""
    people, areas = np.zeros(len(network.times)), np.zeros(len(network.times))
    for cell in range(len(crowd.areas)):
        centre = local(atlas, point_at(crowd.centres, cell))
        piece = _piece_at(atlas, centre)
        if piece >= 0:
            for k in range(3):
                share = greater(
                    depth(atlas, piece, k, centre) * triangles.per_height[piece, k], 0.0
                )
                people[triangles.corners[piece, k]] += share * crowd.people[cell]
                areas[triangles.corners[piece, k]] += share * abs(crowd.areas[cell])
    # Where the triangles are finer than the cells, a vertex borrows from those beside it.
    for _ in range(len(areas) if len(crowd.areas) else 0):
        borrowed = False
        for vertex in range(len(areas)):
            if areas[vertex] == 0.0:
                for row in range(network.starts[vertex], network.starts[vertex + 1]):
                    for other in network.fans[row]:
                        people[vertex] += 0.1 * people[other]
                        areas[vertex] += 0.1 * areas[other]
                borrowed |= areas[vertex] > 0.0
        if not borrowed:
            break
    for vertex in range(len(areas)):
        people[vertex] /= areas[vertex] + 1e-300
    return people


@kernel
def _fill_directions(atlas: Atlas, triangles: _Triangles, times: Floats) -> None:
    """Blended between the vertices, except across a ridge of φ or round a corner."""
    own, means = np.empty((2, len(triangles.areas))), np.zeros((2, len(times)))
    for piece in range(len(triangles.areas)):
        corners, hats, x, y = triangles.corners, triangles.hats, 0.0, 0.0
        for k in range(1, 3):
            fall = times[corners[piece, 0]] - times[corners[piece, k]]
            x, y = x + fall * hats[piece, k, 0], y + fall * hats[piece, k, 1]
        if not 0.0 < x * x + y * y < math.inf:
            x, y = triangles.shortest[piece, 0], triangles.shortest[piece, 1]
        put_point(own, piece, unit(x, y))
        for k in range(3):
            means[0, corners[piece, k]] += triangles.areas[piece] * own[0, piece]
            means[1, corners[piece, k]] += triangles.areas[piece] * own[1, piece]
    for vertex in range(len(times)):
        put_point(means, vertex, unit(*point_at(means, vertex)))
    for piece in range(len(triangles.areas)):
        for k in range(3):
            x, y = point_at(means, triangles.corners[piece, k])
            if x * own[0, piece] + y * own[1, piece] < _AGREEING:
                x, y = point_at(own, piece)
            atlas.values[piece, 2 * k] = x * triangles.per_height[piece, k]
            atlas.values[piece, 2 * k + 1] = y * triangles.per_height[piece, k]


@vector_kernel
def sample_quickest(
    atlas: Atlas, points: Floats, directions: Floats, first: int, last: int
) -> None:
    for k in range(first, last):
        point, x, y = local(atlas, point_at(points, k)), 0.0, 0.0
        piece = _piece_at(atlas, point)
        if piece >= 0:
            for corner in range(3):
                share = greater(depth(atlas, piece, corner, point), 0.0)
                x += share * atlas.values[piece, 2 * corner]
                y += share * atlas.values[piece, 2 * corner + 1]
        put_point(directions, k, unit(x, y))


@inlined
def _piece_at(atlas: Atlas, point: Point) -> int:
    """Or -1."""
    for place in listed_at(atlas, point):
        if holds(atlas, unsigned(atlas.members[place]), point):
            return signed(atlas.members[place])
    return -1
