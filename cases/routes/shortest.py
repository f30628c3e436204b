"""The direction of the shortest path to the nearest exit, exact at every point.

Each piece of the atlas is a beam, all of which sees one corner or exit. A point heads for the best
goal among the beams that hold it.
"""

import functools
import math

import numpy as np

from cases.compiling import (
    Floats,
    Ints,
    inlined,
    kernel,
    point_at,
    put_point,
    unsigned,
    vector_kernel,
)
from cases.reading.schema import Point
from cases.routes.atlas import ON_EDGE, Atlas, atlas_of, holds, listed_at, local, side_along
from cases.routes.beams import Floor, Goal, Heading, heading, traced
from cases.walls.plan import EXIT, Plan
from cases.walls.tiling import joined, triangles_of_floor
from cases.walls.triangles import following


class ShortestPaths:
    def __init__(self, plan: Plan) -> None:
        bounds, tiles = plan.region.bounds, joined(triangles_of_floor(plan.region))
        starts, rim = tiles.corners.ravel(), np.flatnonzero(tiles.across < 0)
        is_exit, leaving = np.zeros(len(starts), bool), np.zeros(len(tiles.points), np.int64)
        is_exit[rim], leaving[starts[rim]] = tiles.kinds(plan, rim) == EXIT, rim
        floor = Floor(tiles.points - bounds[:2], starts, tiles.across, is_exit, leaving)
        last_sides, rays, goals = traced(floor)
        self.atlas = atlas_of(bounds, *_pieces(floor, last_sides, rays), goals)

    def directions(self, points: Floats, time: float = 0.0) -> Floats:
        """e at each point of an array whose last axis is (x, y); zero where no exit is reached."""
        return self._headings(points)[:, :2].reshape(np.shape(points))

    def distances(self, points: Floats) -> Floats:
        return self._headings(points)[:, 2].reshape(np.shape(points)[:-1])

    def _headings(self, points: Floats) -> Floats:
        flat = np.ascontiguousarray(np.reshape(points, (-1, 2)), dtype=np.float64)
        return _headings(self.atlas, flat)


@functools.lru_cache(maxsize=32)
def shortest_paths(plan: Plan) -> ShortestPaths:
    return ShortestPaths(plan)


def _pieces(floor: Floor, side: Ints, rays: Floats) -> tuple[Floats, Floats]:
    """The corners and the sides of each beam."""
    origins, ways = rays[..., :2], rays[..., 2:]
    start, end = floor.points[floor.starts[side]], floor.points[floor.starts[following(side)]]
    far = side_along(start, end - start)
    near = side_along(origins[:, 0], ways.sum(axis=1)[:, ::-1] * (1, -1))
    flanks = side_along(origins, ways * [[1], [-1]])
    depths = np.einsum("nkx,nx->nk", origins, far[:, :2]) + far[:, 2:]
    closing = -np.einsum("nkx,nx->nk", ways, far[:, :2])
    furthest = np.linalg.norm(np.stack([start, end])[:, :, None] - origins, axis=3).max(axis=0)
    # A ray that grazes its last side could end anywhere on it.
    lengths = np.where(closing > 1e-6, depths / np.maximum(closing, 1e-6), furthest)
    corners = np.concatenate([origins[:, ::-1], origins + lengths[:, :, None] * ways], axis=1)
    return corners, np.concatenate([flanks, far[:, None], near[:, None]], axis=1)


@vector_kernel
def sample_shortest(
    atlas: Atlas, points: Floats, directions: Floats, first: int, last: int
) -> None:
    for k in range(first, last):
        x, y, _ = _best_heading(atlas, local(atlas, point_at(points, k)))
        put_point(directions, k, (x, y))


@kernel
def _headings(atlas: Atlas, points: Floats) -> Floats:
    found = np.empty((len(points), 3))
    for k in range(len(points)):
        point = local(atlas, (points[k, 0], points[k, 1]))
        found[k, 0], found[k, 1], found[k, 2] = _best_heading(atlas, point)
    return found


@inlined
def _best_heading(atlas: Atlas, point: Point) -> Heading:
    """The length is that to the exit. A point at a corner heads for the goal after it."""
    best, goals = Heading(0.0, 0.0, math.inf), atlas.values
    for place in listed_at(atlas, point):
        k = unsigned(atlas.members[place])
        if holds(atlas, k, point):
            goal = Goal(goals[k, 0], goals[k, 1], goals[k, 2], goals[k, 3], goals[k, 4])
            x, y, length = heading(goal, point)
            is_there = length < 0.9 * ON_EDGE and not (goal.out_x or goal.out_y)
            if goal.distance + length < best.length and not is_there:
                best = Heading(x, y, goal.distance + length)
    return best
