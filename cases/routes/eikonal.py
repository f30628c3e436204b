"""|∇φ| = slowness on triangles, by Hopf and Lax's update (Bornemann and Rasch, 2006).

Vertices are taken in order of time, as in fast marching. Behind an obtuse triangle one may improve
afterwards, and is then taken again.
"""

import heapq
import math
from typing import NamedTuple, Self

import numpy as np

from cases.compiling import Floats, Ints, grouped, inlined, kernel, lesser, point_at, unsigned
from cases.walls.tiling import Tiling
from cases.walls.triangles import following, preceding

_SETTLED = 1e-7  # a smaller relative gain is not passed on


class Network(NamedTuple):
    points: Floats  # (2, vertices)
    starts: Ints  # where each vertex's rows of `fans` start
    fans: Ints  # the other two corners of each of its triangles
    exits: Ints
    slowness: Floats  # by vertex, in s/m
    times: Floats  # by vertex; infinite where no exit is reached

    @classmethod
    def of(cls, tiles: Tiling, exits: Ints) -> Self:
        vertices, count = tiles.corners.ravel(), len(tiles.points)
        sides, starts = grouped(vertices, count)
        fans = vertices[np.column_stack([following(sides), preceding(sides)])]
        return cls(tiles.points.T.copy(), starts, fans, exits, np.empty(count), np.empty(count))


@kernel
def march(network: Network) -> None:
    """Fill its `times`."""
    times, queue = network.times, [(0.0, vertex) for vertex in network.exits]
    times[:], taken = math.inf, np.zeros(len(times), np.bool_)
    for vertex in network.exits:
        times[vertex] = 0.0
    while queue:
        time, vertex = heapq.heappop(queue)
        if time > times[vertex]:
            continue
        taken[vertex] = True
        for row in range(network.starts[vertex], network.starts[vertex + 1]):
            for k in range(2):
                target, other = network.fans[row, k], network.fans[row, 1 - k]
                if times[unsigned(target)] > time:
                    found = _arrival(network, target, vertex, other if taken[other] else vertex)
                    if found < times[unsigned(target)] * (1 - _SETTLED):
                        times[unsigned(target)] = found
                        heapq.heappush(queue, (found, target))


@inlined
def _arrival(network: Network, target: int, one: int, other: int) -> float:
    """The least time by way of a place on the edge from one vertex to another, or of the first."""
    slowness, times, points = network.slowness, network.times, network.points
    (x, y), a, b = point_at(points, target), point_at(points, one), point_at(points, other)
    x, y, edge_x, edge_y = x - a[0], y - a[1], b[0] - a[0], b[1] - a[1]
    straight = times[one] + 0.5 * (slowness[target] + slowness[one]) * math.sqrt(x * x + y * y)
    mean = 0.5 * slowness[target] + 0.25 * (slowness[one] + slowness[other])
    # Along the edge and across it, all in units of its length.
    square, rise = edge_x * edge_x + edge_y * edge_y, times[other] - times[one]
    if not mean * mean * square > rise * rise:
        return straight
    along, across = (x * edge_x + y * edge_y) / square, abs(x * edge_y - y * edge_x) / square
    climb = math.sqrt(mean * mean * square - rise * rise)
    if not 0.0 <= along * climb - across * rise <= climb:
        return straight
    return lesser(straight, times[one] + along * rise + across * climb)
