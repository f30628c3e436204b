"""Following all shortest paths back from the exits, a beam at a time.

A shortest path bends only at a corner that juts into the floor. So an exit sends a beam square on,
and each corner that a beam reaches sends another into the shadow that it casts, nearest first, as
in Dijkstra's method. A beam runs from triangle to triangle, and splits at each vertex. It ends at a
wall, or where a vertex offers a shorter way to all of its width (Xin and Wang, 2009).
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from cases.compiling import Flags, Floats, Ints, greater, inlined, kernel, lesser
from cases.reading.schema import Point
from cases.walls.triangles import following, preceding

_IN_LINE = 1e-9  # metres
_OVERLAP = 1e-6  # radians by which neighbouring beams overlap, so that round-off leaves no crack


class Floor(NamedTuple):
    """A `Tiling` whose vertices are all on walls."""

    points: Floats  # (vertices, 2)
    starts: Ints  # by side: its first vertex
    across: Ints  # by side: the same edge from the next triangle, or -1
    is_exit: Flags  # by side
    leaving: Ints  # by vertex: the side along the wall that starts at it


class Goal(NamedTuple):
    x: float
    y: float
    distance: float  # from there to the exit
    out_x: float  # an exit's normal; zero for a corner
    out_y: float


class Heading(NamedTuple):
    x: float
    y: float
    length: float  # of the way


class Ray(NamedTuple):
    x: float
    y: float
    way_x: float
    way_y: float


class Beam(NamedTuple):
    """The floor between two rays from a goal, up to a side."""

    side: int
    right: Ray
    left: Ray


class _Search(NamedTuple):
    distances: Floats  # by vertex, as far as known
    ways: Floats  # (vertices, 2): where each heads
    queue: list[tuple[float, int]]
    beams: list[Beam]  # under way
    ended: list[tuple[Beam, Goal]]


@inlined
def heading(goal: Goal, point: Point) -> Heading:
    x, y = goal.x - point[0], goal.y - point[1]
    if goal.out_x or goal.out_y:
        return Heading(goal.out_x, goal.out_y, x * goal.out_x + y * goal.out_y)
    length = math.sqrt(x * x + y * y)
    return Heading(x / length, y / length, length)


@kernel
def traced(floor: Floor) -> tuple[Ints, Floats, Floats]:
    """By beam: its last side, its right and its left `Ray`, and its `Goal`."""
    nothing, count = Beam(0, Ray(0.0, 0.0, 0.0, 0.0), Ray(0.0, 0.0, 0.0, 0.0)), len(floor.points)
    search = _Search(
        np.full(count, math.inf),
        np.zeros((count, 2)),
        queue=[(0.0, 0) for _ in range(0)],
        beams=[nothing for _ in range(0)],
        ended=[(nothing, Goal(0.0, 0.0, 0.0, 0.0, 0.0)) for _ in range(0)],
    )
    for side in range(len(floor.starts)):
        if floor.is_exit[side]:
            _from_exit(floor, search, side)
    while search.queue:
        distance, vertex = heapq.heappop(search.queue)
        if distance == search.distances[vertex]:
            _from_corner(floor, search, vertex)
    count = len(search.ended)
    sides, rays, goals = np.empty(count, np.int64), np.empty((count, 2, 4)), np.empty((count, 5))
    for row, (beam, goal) in enumerate(search.ended):
        sides[row] = beam.side
        for k in range(len(beam.right)):
            rays[row, 0, k], rays[row, 1, k] = beam.right[k], beam.left[k]
        for k in range(len(goal)):
            goals[row, k] = goal[k]
    return sides, rays, goals


@kernel
def _from_exit(floor: Floor, search: _Search, side: int) -> None:
    start, end = _start(floor, side), _start(floor, following(side))
    x, y, _ = heading(Goal(end[0], end[1], 0.0, 0.0, 0.0), start)
    goal = Goal(start[0], start[1], 0.0, y, -x)
    for vertex in (floor.starts[side], floor.starts[following(side)]):
        _reach(search, vertex, 0.0, (y, -x))
    right, left = Ray(end[0], end[1], -y, x), Ray(start[0], start[1], -y, x)
    _enter(floor, search, goal, Beam(side, right, left))
    _follow(floor, search, goal)


@kernel
def _from_corner(floor: Floor, search: _Search, vertex: int) -> None:
    """Angles run anticlockwise from the wall that leaves it."""
    side = last = floor.leaving[vertex]
    (x, y), whole = _start(floor, side), _angle(floor, side)
    goal = Goal(x, y, search.distances[vertex], 0.0, 0.0)
    while floor.across[preceding(last)] >= 0:
        last = floor.across[preceding(last)]
        whole += _angle(floor, last)
    end = _start(floor, following(side))
    zero = math.atan2(end[1] - goal.y, end[0] - goal.x)
    after_exit, before_exit = floor.is_exit[side], floor.is_exit[preceding(last)]
    if after_exit or before_exit:
        low, high = after_exit * math.pi / 2, whole - before_exit * math.pi / 2
    else:
        lit = math.atan2(search.ways[vertex, 1], search.ways[vertex, 0]) - zero - whole / 2
        lit = (lit + math.pi) % (2 * math.pi) - math.pi + whole / 2
        low, high = (0.0, lit - math.pi) if lit > whole / 2 else (lit + math.pi, whole)
    passed = 0.0
    while side >= 0:
        right, passed = greater(low - _OVERLAP, passed), passed + _angle(floor, side)
        left = lesser(high + _OVERLAP, passed)
        if left > right:
            beam = Beam(following(side), _ray_at(goal, zero + right), _ray_at(goal, zero + left))
            _touch(floor, search, goal, beam, floor.starts[beam.side])
            _touch(floor, search, goal, beam, floor.starts[following(beam.side)])
            search.beams.append(beam)
        side = floor.across[preceding(side)]
    _follow(floor, search, goal)


@kernel
def _follow(floor: Floor, search: _Search, goal: Goal) -> None:
    while search.beams:
        beam = search.beams.pop()
        if floor.across[beam.side] < 0 or _is_beaten(floor, search.distances, goal, beam):
            search.ended.append((beam, goal))
        else:
            _enter(floor, search, goal, Beam(floor.across[beam.side], beam.right, beam.left))


@kernel
def _enter(floor: Floor, search: _Search, goal: Goal, beam: Beam) -> None:
    """Across the triangle of the beam's side, to one or both of its other sides."""
    to_right, to_left = following(beam.side), preceding(beam.side)
    apex = _start(floor, to_left)
    _touch(floor, search, goal, beam, floor.starts[to_left])
    if _left_of(beam.right, apex) <= _IN_LINE:
        search.beams.append(Beam(to_left, beam.right, beam.left))
    elif _left_of(beam.left, apex) >= -_IN_LINE:
        search.beams.append(Beam(to_right, beam.right, beam.left))
    else:
        x, y, length = heading(goal, apex)
        parting = Ray(apex[0] + length * x, apex[1] + length * y, -x, -y)
        search.beams.append(Beam(to_right, beam.right, parting))
        search.beams.append(Beam(to_left, parting, beam.left))


@kernel
def _touch(floor: Floor, search: _Search, goal: Goal, beam: Beam, vertex: int) -> None:
    point = floor.points[vertex, 0], floor.points[vertex, 1]
    if _left_of(beam.right, point) >= -_IN_LINE and _left_of(beam.left, point) <= _IN_LINE:
        x, y, length = heading(goal, point)
        _reach(search, vertex, goal.distance + greater(length, 0.0), (x, y))


@kernel
def _reach(search: _Search, vertex: int, distance: float, way: Point) -> None:
    if distance < search.distances[vertex] * (1 - 1e-14):
        search.distances[vertex] = distance
        search.ways[vertex, 0], search.ways[vertex, 1] = way
        heapq.heappush(search.queue, (distance, vertex))


@inlined
def _is_beaten(floor: Floor, distances: Floats, goal: Goal, beam: Beam) -> bool:
    """By the way past one end of the side, even for the beam's ray that is furthest from it."""
    beaten, ends = False, (beam.side, following(beam.side))
    for near, far, ray in ((ends[0], ends[1], beam.left), (ends[1], ends[0], beam.right)):
        a, b = _start(floor, near), _start(floor, far)
        share = lesser(abs(_left_of(ray, a) / (_left_of(ray, a) - _left_of(ray, b))), 1.0)
        x, y = share * (b[0] - a[0]), share * (b[1] - a[1])
        by_beam = goal.distance + heading(goal, (a[0] + x, a[1] + y)).length
        beaten |= distances[floor.starts[near]] + math.sqrt(x * x + y * y) < by_beam - 1e-6
    return beaten


@inlined
def _start(floor: Floor, side: int) -> Point:
    return floor.points[floor.starts[side], 0], floor.points[floor.starts[side], 1]


@inlined
def _angle(floor: Floor, side: int) -> float:
    """Of its triangle, at the side's start."""
    a, b, c = _start(floor, side), _start(floor, following(side)), _start(floor, preceding(side))
    (bx, by), (cx, cy) = (b[0] - a[0], b[1] - a[1]), (c[0] - a[0], c[1] - a[1])
    return math.atan2(abs(bx * cy - by * cx), bx * cx + by * cy)


@inlined
def _ray_at(goal: Goal, angle: float) -> Ray:
    return Ray(goal.x, goal.y, math.cos(angle), math.sin(angle))


@inlined
def _left_of(ray: Ray, point: Point) -> float:
    return ray.way_x * (point[1] - ray.y) - ray.way_y * (point[0] - ray.x)
