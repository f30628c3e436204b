"""The direction of the shortest path to the nearest exit, exact at every point.

A shortest path bends only at corners that jut into the walkable area. So each corner's distance
comes from a graph of who sees whom, and a point heads for the best corner or exit that it sees.
Corners are moved a hair off their walls, so that a line of sight may never touch a wall.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
import shapely

from cases.compiling import Floats, inlined, kernel, point_at, put_point
from cases.reading.schema import Point
from cases.walls.plan import EXIT, Plan

_HAIR = 1e-6  # metres; well above the round-off of coordinates on a national grid


class Sights(NamedTuple):
    """What a point may head for, and what may block its view."""

    goals: Floats  # a segment or a corner twice over, its distance, and a corner's two directions
    walls: Floats  # (walls, 4)


NO_SIGHTS = Sights(np.empty((0, 9)), np.empty((0, 4)))


class ShortestPaths:
    def __init__(self, plan: Plan) -> None:
        from scipy.sparse.csgraph import dijkstra  # slow to import, and seldom needed

        walls = np.ascontiguousarray(plan.segments[plan.kinds != EXIT].reshape(-1, 4))
        exits = plan.segments[plan.kinds == EXIT].reshape(-1, 4)
        corners, sides = _off_the_walls(plan)
        self.sights = Sights(np.column_stack([exits, np.zeros((len(exits), 5))]), walls)
        graph = np.zeros((len(corners) + 1,) * 2)  # the last node is the way out; 0 is no edge
        graph[:-1, :-1] = _sight_lines(corners, walls)
        direct = self._headings(corners)[:, 2]
        graph[-1, :-1] = np.where(np.isfinite(direct), direct + 1e-300, 0)
        distances = dijkstra(graph, indices=len(corners))[:-1]
        bends = np.column_stack([corners, corners, distances, sides])
        self.sights = Sights(np.vstack([self.sights.goals, bends]), walls)

    def directions(self, points: Floats, time: float = 0.0) -> Floats:
        """e at each point of an array whose last axis is (x, y); zero where no exit is reached."""
        return self._headings(points)[:, :2].reshape(np.shape(points))

    def distances(self, points: Floats) -> Floats:
        return self._headings(points)[:, 2].reshape(np.shape(points)[:-1])

    def _headings(self, points: Floats) -> Floats:
        flat = np.ascontiguousarray(np.reshape(points, (-1, 2)), dtype=np.float64)
        return _headings(self.sights, flat)


@functools.lru_cache(maxsize=32)
def shortest_paths(plan: Plan) -> ShortestPaths:
    return ShortestPaths(plan)


def _off_the_walls(plan: Plan) -> tuple[Floats, Floats]:
    """The corners, and the directions of the two walls at each."""
    corners, arriving, leaving = plan.jutting_corners()
    moved = corners + _HAIR * (arriving - leaving) / np.linalg.norm(
        arriving - leaving, axis=1, keepdims=True
    )
    on_floor = shapely.contains_xy(plan.region, moved)
    return moved[on_floor], np.hstack([arriving, leaving])[on_floor]


@kernel
def _sight_lines(corners: Floats, walls: Floats) -> Floats:
    lengths = np.zeros((len(corners), len(corners)))
    for one in range(len(corners)):
        for other in range(one):
            start = corners[one, 0], corners[one, 1]
            way = corners[other, 0] - start[0], corners[other, 1] - start[1]
            if _clear(start, way, walls):
                lengths[one, other] = lengths[other, one] = math.hypot(way[0], way[1])
    return lengths


@kernel
def sample_shortest(
    sights: Sights, points: Floats, directions: Floats, first: int, last: int
) -> None:
    ways = np.empty((len(sights.goals), 3))
    for k in range(first, last):
        x, y, _ = _heading(sights, point_at(points, k), ways)
        put_point(directions, k, (x, y))


@kernel
def _headings(sights: Sights, points: Floats) -> Floats:
    found, ways = np.empty((len(points), 3)), np.empty((len(sights.goals), 3))
    for k in range(len(points)):
        found[k, 0], found[k, 1], found[k, 2] = _heading(sights, (points[k, 0], points[k, 1]), ways)
    return found


@inlined
def _heading(sights: Sights, start: Point, ways: Floats) -> tuple[float, float, float]:
    """e, and the distance. `ways` is room to work in."""
    goals = sights.goals
    for goal in range(len(goals)):
        ways[goal, 0], ways[goal, 1], ways[goal, 2] = _way_to(start, goals, goal)
    for _ in range(len(goals)):  # from the most promising on, until one is in sight
        best = 0
        for goal in range(1, len(goals)):
            best = goal if ways[goal, 2] < ways[best, 2] else best
        x, y, distance = ways[best, 0], ways[best, 1], ways[best, 2]
        if distance < math.inf and _clear(start, (x, y), sights.walls):
            length = math.sqrt(x * x + y * y)
            if length < 3 * _HAIR:  # on an exit: straight out
                x, y = goals[best, 3] - goals[best, 1], goals[best, 0] - goals[best, 2]
                length = math.sqrt(x * x + y * y)
            return x / length, y / length, distance
        ways[best, 2] = math.inf
    return 0.0, 0.0, math.inf


@inlined
def _way_to(start: Point, goals: Floats, goal: int) -> tuple[float, float, float]:
    """The step to a goal's nearest point, and the whole distance by that way."""
    x, y = goals[goal, 0] - start[0], goals[goal, 1] - start[1]
    along_x, along_y = goals[goal, 2] - goals[goal, 0], goals[goal, 3] - goals[goal, 1]
    square = along_x * along_x + along_y * along_y
    if square > 0.0:
        width = math.sqrt(square)
        share = min(max(-(x * along_x + y * along_y) / square, _HAIR / width), 1 - _HAIR / width)
        x, y = x + share * along_x, y + share * along_y
        behind_the_exit = x * along_y - y * along_x < -_HAIR * width
        return x, y, math.inf if behind_the_exit else math.sqrt(x * x + y * y)
    length = math.sqrt(x * x + y * y)
    # A shortest path only grazes a corner. Ruling the others out here saves most lines of sight.
    one, other = x * goals[goal, 6] - y * goals[goal, 5], x * goals[goal, 8] - y * goals[goal, 7]
    head_on = (one * other > 0.0) & (min(abs(one), abs(other)) > 3 * _HAIR)
    return x, y, math.inf if head_on | (length < 3 * _HAIR) else length + goals[goal, 4]


@inlined
def _clear(start: Point, way: Point, walls: Floats) -> bool:
    """Whether no wall touches this step, other than one on which it starts."""
    for wall in range(len(walls)):
        ax, ay = walls[wall, 0] - start[0], walls[wall, 1] - start[1]
        bx, by = walls[wall, 2] - start[0], walls[wall, 3] - start[1]
        if (way[0] * ay - way[1] * ax) * (way[0] * by - way[1] * bx) <= 0.0:
            before = ax * by - ay * bx
            after = (ax - way[0]) * (by - way[1]) - (ay - way[1]) * (bx - way[0])
            on_its_line = before * before < (0.01 * _HAIR) ** 2 * ((bx - ax) ** 2 + (by - ay) ** 2)
            if before * after <= 0.0 and not on_its_line:
                return False
    return True
