"""The people of a cell who stand within another polygon, its window, for a batch of such pairs.

A polygon is the floor below its upper edges less the floor below its lower ones. So an overlap is a
signed sum over pairs of edges, of the floor between the two. No shape is built and nothing
branches, either polygon may be concave, and edges that coincide need no care.
"""

from typing import NamedTuple

from cases.compiling import (
    Floats,
    by_reference,
    greater,
    inlined,
    kernel,
    lesser,
    point_at,
    unsigned,
    vector_piece,
)
from cases.reading.schema import Point
from solvers.common.batches import new_notes, note, noted
from solvers.common.passes import VECTOR
from solvers.common.slices import Weight, weight_beyond
from solvers.lagrangian.polygons import Corners, between

_MOST_SIDES = 6
_LINE = 5  # rows for each


class Outline(NamedTuple):
    points: Floats
    corners: Corners


class Ramp(NamedTuple):
    """A linear density."""

    origin: Point  # near the cell
    density: float  # there
    slope: Point


@by_reference
class Pairs(NamedTuple):
    """Notes on each. The corners and edges of its cell come before those of its window."""

    ramps: Floats
    corners: Floats
    lines: Floats
    people: Floats  # what `intersect` finds; negative if the cell has flipped


@kernel
def new_pairs() -> Pairs:
    edges = 2 * _MOST_SIDES
    return Pairs(new_notes(3), new_notes(2 * edges), new_notes(_LINE * edges), new_notes(1))


@inlined
def put_pair(pairs: Pairs, k: int, cell: Outline, ramp: Ramp, window: Outline) -> None:
    for row, value in enumerate((ramp.density, ramp.slope[0], ramp.slope[1])):
        note(pairs.ramps, row, k, value)
    _put_corners(pairs.corners, 0, k, cell, ramp.origin)
    _put_corners(pairs.corners, len(cell.corners), k, window, ramp.origin)


@vector_piece
def intersect(pairs: Pairs, count: int, sides: int, window_sides: int) -> None:
    count = (count + VECTOR - 1) & -VECTOR
    for edge in range(sides + window_sides):
        last = sides - 1 if edge == 0 else sides + window_sides - 1 if edge == sides else edge - 1
        for k in range(count):
            line = _line(_corner(pairs, last, k), _corner(pairs, edge, k))
            for row, value in enumerate(line):
                note(pairs.lines, _LINE * edge + row, k, value)
    pairs.people[:count] = 0.0
    for own in range(sides):
        for other in range(sides, sides + window_sides):
            for k in range(count):
                upper, lower = _noted_line(pairs, own, k), _noted_line(pairs, other, k)
                slope = noted(pairs.ramps, 1, k), noted(pairs.ramps, 2, k)
                found = _floor_between(upper, lower, noted(pairs.ramps, 0, k), slope)
                pairs.people[unsigned(k)] -= upper.sign * lower.sign * found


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
    weight = Weight(at_left, -slope[1], slope[0] + slope[1] * upper.slope)
    return weight_beyond((0.0, right - left), gaps, weight, True)


@inlined
def _height(line: _Line, x: float) -> float:
    return line.height + line.slope * (x - line.left)


@inlined
def _put_corners(corners: Floats, first: int, k: int, outline: Outline, origin: Point) -> None:
    for corner in range(len(outline.corners)):
        x, y = between(origin, point_at(outline.points, outline.corners[corner]))
        note(corners, 2 * (first + corner), k, x)
        note(corners, 2 * (first + corner) + 1, k, y)


@inlined
def _corner(pairs: Pairs, corner: int, k: int) -> Point:
    return noted(pairs.corners, 2 * corner, k), noted(pairs.corners, 2 * corner + 1, k)


@inlined
def _noted_line(pairs: Pairs, edge: int, k: int) -> _Line:
    lines, row = pairs.lines, _LINE * edge
    left, right, height = noted(lines, row, k), noted(lines, row + 1, k), noted(lines, row + 2, k)
    return _Line(left, right, height, noted(lines, row + 3, k), noted(lines, row + 4, k))
