"""|∇φ| = slowness on triangles, by Hopf and Lax's update (Bornemann and Rasch, 2006).

Vertices are taken in order of time, as in fast marching. Behind an obtuse triangle one may improve
afterwards, and is then taken again.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from cases.compiling import (
    Flags,
    Floats,
    Ints,
    grouped,
    inlined,
    kernel,
    lesser,
    point_at,
    unsigned,
    vector_kernel,
)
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


class _Front(NamedTuple):
    """The vertices that wait, as a binary heap by time. heapq's would count references."""

    heap: Ints
    places: Ints  # by vertex: where it is in the heap, or -1
    taken: Flags


@kernel
def march(network: Network) -> None:
    """Fill its `times`."""
    count = len(network.times)
    front = _Front(np.empty(count, np.int64), np.full(count, -1), np.zeros(count, np.bool_))
    _advance(network, front)


@vector_kernel
def _advance(network: Network, front: _Front) -> None:
    times, size = network.times, 0
    times[:] = math.inf
    for vertex in network.exits:
        times[vertex] = 0.0
        size = _raised(front, times, vertex, size)
    while size:
        vertex, size = _earliest(front, times, size), size - 1
        front.taken[vertex] = True
        for row in range(unsigned(network.starts[vertex]), unsigned(network.starts[vertex + 1])):
            for k in range(2):
                target, other = network.fans[row, k], network.fans[row, 1 - k]
                if times[unsigned(target)] > times[unsigned(vertex)]:
                    other = other if front.taken[unsigned(other)] else vertex
                    found = _arrival(network, unsigned(target), unsigned(vertex), unsigned(other))
                    if found < times[unsigned(target)] * (1 - _SETTLED):
                        times[unsigned(target)] = found
                        size = _raised(front, times, target, size)


@inlined
def _raised(front: _Front, times: Floats, vertex: int, size: int) -> int:
    """Put a vertex where its new time belongs. Gives the heap's new size."""
    waits = front.places[unsigned(vertex)] >= 0
    place = front.places[unsigned(vertex)] if waits else size
    while place and times[unsigned(vertex)] < _time_at(front, times, (place - 1) >> 1):
        _put(front, place, front.heap[unsigned((place - 1) >> 1)])
        place = (place - 1) >> 1
    _put(front, place, vertex)
    return size + (not waits)


@inlined
def _earliest(front: _Front, times: Floats, size: int) -> int:
    """Take it out."""
    first, last, place = front.heap[0], front.heap[unsigned(size - 1)], 0
    while 2 * place + 2 < size:
        child = 2 * place + 1
        child += _time_at(front, times, child + 1) < _time_at(front, times, child)
        if _time_at(front, times, child) >= times[unsigned(last)]:
            break
        _put(front, place, front.heap[unsigned(child)])
        place = child
    _put(front, place, last)
    front.places[unsigned(first)] = -1
    return first


@inlined
def _time_at(front: _Front, times: Floats, place: int) -> float:
    return times[unsigned(front.heap[unsigned(place)])]


@inlined
def _put(front: _Front, place: int, vertex: int) -> None:
    front.heap[unsigned(place)], front.places[unsigned(vertex)] = vertex, place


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
