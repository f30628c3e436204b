"""The geometry of one cell, from the vertices' points and the cell's corners among them.

The corners are a tuple, so the compiler knows how many there are and unrolls these loops. Among
quadrilaterals, a triangle ends with its first corner again.
"""

import math

from cases.compiling import Floats, greater, inlined, lesser, point_at
from cases.reading.schema import Box, Point

Corners = tuple[int, ...]
"""Anticlockwise."""


@inlined
def corner_count(corners: Corners) -> int:
    return len(corners) - int(len(corners) > 3 and corners[-1] == corners[0])


@inlined
def area_of(points: Floats, corners: Corners) -> float:
    """Negative if the cell has flipped."""
    area = _area_between(points, corners, 0, 1, 2)
    for k in range(3, len(corners)):
        area += _area_between(points, corners, 0, k - 1, k)
    return area


@inlined
def centre_of(points: Floats, corners: Corners) -> Point:
    """The centroid."""
    first = point_at(points, corners[0])
    x = y = area = 0.0
    for k in range(2, len(corners)):
        b, c = point_at(points, corners[k - 1]), point_at(points, corners[k])
        part = signed_area(first, b, c) if len(corners) > 3 else 1.0
        (bx, by), (cx, cy) = between(first, b), between(first, c)
        x, y, area = x + part * (bx + cx), y + part * (by + cy), area + part
    return along(first, (x, y), 1.0 / (3.0 * area + 1e-300))


@inlined
def longest_edge(points: Floats, corners: Corners) -> float:
    square = 0.0
    for k in range(len(corners)):
        x, y = between(point_at(points, corners[k - 1]), point_at(points, corners[k]))
        square = greater(square, x * x + y * y)
    return math.sqrt(square)


@inlined
def sound_area(points: Floats, corners: Corners) -> float:
    """The area; for a quadrilateral, twice that of its `lesser_half`."""
    if len(corners) != 4:
        return area_of(points, corners)
    half, area = lesser_half(points, corners)[0], area_of(points, corners)
    return 2.0 * half if corner_count(corners) == 4 else area


@inlined
def lesser_half(points: Floats, corners: Corners) -> tuple[float, int]:
    """The smaller triangle beside a quadrilateral's better diagonal, and that one's first corner.

    Its area is positive in a concave cell too, and negative once two edges cross.
    """
    area = area_of(points, corners)
    one, other = _area_between(points, corners, 0, 1, 2), _area_between(points, corners, 1, 2, 3)
    by_one, by_other = lesser(one, area - one), lesser(other, area - other)
    first = (0 if by_one == one else 2) if by_one > by_other else (1 if by_other == other else 3)
    return greater(by_one, by_other), first


@inlined
def box_of(points: Floats, corners: Corners) -> Box:
    left, bottom = right, top = point_at(points, corners[0])
    for k in range(1, len(corners)):
        x, y = point_at(points, corners[k])
        left, right = lesser(left, x), greater(right, x)
        bottom, top = lesser(bottom, y), greater(top, y)
    return left, bottom, right, top


@inlined
def signed_area(a: Point, b: Point, c: Point) -> float:
    """Positive if the three run anticlockwise."""
    return 0.5 * ((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]))


@inlined
def between(start: Point, end: Point) -> Point:
    return end[0] - start[0], end[1] - start[1]


@inlined
def along(point: Point, direction: Point, distance: float) -> Point:
    return point[0] + distance * direction[0], point[1] + distance * direction[1]


@inlined
def _area_between(points: Floats, corners: Corners, a: int, b: int, c: int) -> float:
    return signed_area(
        point_at(points, corners[a]), point_at(points, corners[b]), point_at(points, corners[c])
    )
