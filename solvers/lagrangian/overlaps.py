"""The people of one cell who stand within each of a batch of other polygons, the windows.

A polygon is the floor below its upper edges less the floor below its lower ones. So an overlap is a
signed sum over pairs of edges, of the floor between the two. No shape is built and nothing
branches, either polygon may be concave, and edges that coincide need no care.
"""

from typing import NamedTuple

from cases.compiling import (
    Floats,
    greater,
    inlined,
    lesser,
    point_at,
    unsigned,
    vector_kernel,
)
from cases.reading.schema import Point
from solvers.common.slices import weight_beyond
from solvers.lagrangian.polygons import Corners, between

WINDOWS = 10
"""In one batch."""
_EDGES = 64  # enough for hexagons
_FOUND = 5  # the row after those of a `_Line`
BATCH = (_FOUND + 1) * _EDGES
"""Its length. It is flat, since rows a known distance apart vectorise."""


class Outline(NamedTuple):
    points: Floats
    corners: Corners
    origin: Point  # near the cell, and the same for its windows


@inlined
def put_window(batch: Floats, slot: int, window: Outline) -> None:
    for k in range(len(window.corners)):
        for row, value in enumerate(_line(_corner(window, k - 1), _corner(window, k))):
            batch[_at(row, slot * len(window.corners) + k)] = value


@vector_kernel
def intersect(batch: Floats, edges: int, cell: Outline, density: float, slope: Point) -> None:
    """With so many of the windows' edges. `density` is that at the origin."""
    edges = (edges + 3) & -4  # whole vectors
    for k in range(len(cell.corners)):
        own = _line(_corner(cell, k - 1), _corner(cell, k))
        for edge in range(edges):
            left, right, height = batch[_at(0, edge)], batch[_at(1, edge)], batch[_at(2, edge)]
            other = _Line(left, right, height, batch[_at(3, edge)], batch[_at(4, edge)])
            found = own.sign * other.sign * _floor_between(own, other, density, slope)
            batch[_at(_FOUND, edge)] = (batch[_at(_FOUND, edge)] if k else 0.0) - found


@inlined
def people_in_window(batch: Floats, slot: int, sides: int) -> float:
    """After `intersect`. Negative if the cell has flipped."""
    people = 0.0
    for k in range(sides):
        people += batch[_at(_FOUND, slot * sides + k)]
    return people


class _Line(NamedTuple):
    left: float
    right: float
    height: float  # at its left end
    slope: float
    sign: float  # 1 for an upper edge


@inlined
def _line(start: Point, end: Point) -> _Line:
    (x, y), rightward = between(start, end), start[0] < end[0]
    slope, height = y / x if abs(x) > 1e-100 else 0.0, start[1] if rightward else end[1]
    sign = -1.0 if rightward else 1.0
    return _Line(lesser(start[0], end[0]), greater(start[0], end[0]), height, slope, sign)


@inlined
def _floor_between(upper: _Line, lower: _Line, density: float, slope: Point) -> float:
    """The people where the one lies above the other."""
    left = greater(upper.left, lower.left)
    right = greater(lesser(upper.right, lower.right), left)
    gaps = (
        _height(upper, left) - _height(lower, left),
        _height(upper, right) - _height(lower, right),
    )
    at_left = density + slope[0] * left + slope[1] * _height(upper, left)
    weight = at_left, -slope[1], slope[0] + slope[1] * upper.slope
    return weight_beyond((0.0, right - left), gaps, weight, True)


@inlined
def _height(line: _Line, x: float) -> float:
    return line.height + line.slope * (x - line.left)


@inlined
def _corner(outline: Outline, k: int) -> Point:
    return between(outline.origin, point_at(outline.points, outline.corners[k]))


@inlined
def _at(row: int, edge: int) -> int:
    return unsigned(row * _EDGES + edge)
