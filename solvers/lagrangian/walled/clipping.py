"""The overlap of two triangles, by cutting one along each edge of the other."""

import numpy as np

from cases.compiling import Floats, greater, inlined, kernel
from cases.reading.schema import Point
from solvers.lagrangian.mesh import Triangle, signed_area


@kernel
def new_scratch() -> Floats:
    return np.empty((2, 16, 2))


@inlined
def overlap(subject: Triangle, window: Triangle, scratch: Floats) -> tuple[float, float, float]:
    """Its area, and its first moments about the subject's centre. `window` is anticlockwise."""
    if _beyond_an_edge(subject, window) | _beyond_an_edge(window, subject):
        return 0.0, 0.0, 0.0
    centre = (
        (subject[0][0] + subject[1][0] + subject[2][0]) / 3,
        (subject[0][1] + subject[1][1] + subject[2][1]) / 3,
    )
    size = 3
    for k in range(3):
        scratch[0, k, 0], scratch[0, k, 1] = _from(centre, subject[k])
    for k in range(3):
        size = _keep_left(
            scratch, k % 2, size, _from(centre, window[k]), _from(centre, window[(k + 1) % 3])
        )
    area = x = y = 0.0
    for k in range(2, size):
        a, b, c = _vertex(scratch, 1, 0), _vertex(scratch, 1, k - 1), _vertex(scratch, 1, k)
        part = abs(signed_area(a, b, c))
        area, x, y = (
            area + part,
            x + part * (a[0] + b[0] + c[0]) / 3,
            y + part * (a[1] + b[1] + c[1]) / 3,
        )
    return area, x, y


@inlined
def _keep_left(scratch: Floats, polygon: int, size: int, start: Point, end: Point) -> int:
    """Write the part of a polygon to the left of a line into the other slot; give its size."""
    kept = 0
    for k in range(size):
        last, point = (
            _vertex(scratch, polygon, k - 1 if k else size - 1),
            _vertex(scratch, polygon, k),
        )
        before, now = signed_area(start, end, last), signed_area(start, end, point)
        if (before > 0.0) != (now > 0.0):
            for axis in range(2):
                scratch[1 - polygon, kept, axis] = last[axis] + before / (before - now) * (
                    point[axis] - last[axis]
                )
            kept += 1
        if now > 0.0:
            scratch[1 - polygon, kept, 0], scratch[1 - polygon, kept, 1] = point
            kept += 1
    return kept


@inlined
def _beyond_an_edge(points: Triangle, triangle: Triangle) -> bool:
    """Whether all three lie outside one edge of a triangle that has not flipped."""
    a, b, c = triangle
    outside = _right_of(points, a, b) | _right_of(points, b, c) | _right_of(points, c, a)
    return outside & (signed_area(a, b, c) > 0.0)


@inlined
def _right_of(points: Triangle, start: Point, end: Point) -> bool:
    a, b, c = points
    leftmost = greater(signed_area(start, end, a), signed_area(start, end, b))
    return greater(leftmost, signed_area(start, end, c)) <= 0.0


@inlined
def _vertex(scratch: Floats, polygon: int, k: int) -> Point:
    return scratch[polygon, k, 0], scratch[polygon, k, 1]


@inlined
def _from(origin: Point, point: Point) -> Point:
    return point[0] - origin[0], point[1] - origin[1]
