"""How much of a polygon lies to the right of a line, within one row of a lattice.

By Green's theorem that is a sum over the polygon's edges, each first clamped to the row: the row's
own borders are level and add nothing. It may be concave. No overlap is built and nothing branches,
so these loops run over a batch of polygons with vector instructions.
"""

from typing import NamedTuple

import numpy as np

from cases.compiling import (
    Floats,
    as_bits,
    at,
    from_bits,
    greater,
    inlined,
    lesser,
    point_at,
    vector_piece,
)
from cases.reading.schema import Point
from solvers.common.batches import note, noted

# The rows of a batch's scratch array. From _EDGES on, each edge has (u, v) of its two clamped ends.
_WEIGHT, _WEIGHT_U, _WEIGHT_V, _SHIFT, BOTTOM, LEFT, _EDGES = range(7)


class Polygons(NamedTuple):
    """Within each, its amount is spread as 1 + tilt · (point − centre)."""

    sides: tuple[int, ...]  # one item for each: the compiler knows the length of a tuple
    corners: Floats  # (2 × sides, polygons): u and v of each in turn
    centres: Floats  # (2, polygons)
    amounts: Floats
    tilts: Floats  # (2, polygons)


class Weight(NamedTuple):
    """It is linear in v, and in the gap g from a line."""

    base: float
    per_gap: float
    per_v: float


class _Clamped(NamedTuple):
    """The part of an edge within 0 ≤ v ≤ 1; its two v are equal if there is none."""

    start_u: float
    start_v: float
    end_u: float
    end_v: float


@inlined
def scratch_rows(polygons: Polygons) -> int:
    return _EDGES + 4 * len(polygons.sides)


@vector_piece
def find_bottoms(polygons: Polygons, first: int, count: int, scratch: Floats) -> tuple[int, int]:
    """Note each polygon's lowest row; give the most rows and columns that one of them spans."""
    rows = columns = 0
    for k in range(count):
        left, bottom = right, top = _corner(polygons, 0, first + k, (0.0, 0.0))
        for corner in range(1, len(polygons.sides)):
            u, v = _corner(polygons, corner, first + k, (0.0, 0.0))
            left, right = lesser(left, u), greater(right, u)
            bottom, top = lesser(bottom, v), greater(top, v)
        note(scratch, BOTTOM, k, np.floor(bottom))
        rows = max(rows, as_bits(np.ceil(top) - np.floor(bottom)))
        columns = max(columns, as_bits(np.ceil(right) - np.floor(left)))
    return max(int(from_bits(rows)), 1), int(from_bits(columns)) + 1


@vector_piece
def clamp_to_row(polygons: Polygons, first: int, count: int, row: int, scratch: Floats) -> int:
    """Fill the scratch array for the row-th row of each polygon; give the most columns spanned."""
    columns, sides = 0, len(polygons.sides)
    for k in range(count):
        origin = np.floor(at(polygons.corners, 0, first + k)), noted(scratch, BOTTOM, k) + row
        low, high, area = np.inf, -np.inf, 0.0
        start = _corner(polygons, sides - 1, first + k, origin)
        for side in range(sides):
            end = _corner(polygons, side, first + k, origin)
            edge = _clamped(start, end)
            low, high = lesser(low, _reach(edge, 1.0)), greater(high, -_reach(edge, -1.0))
            _put_edge(scratch, _EDGES + 4 * side, k, edge)
            area, start = area + (start[0] + end[0]) * (end[1] - start[1]), end
        shift = np.floor(low) if low <= high else 0.0
        columns = max(columns, as_bits(greater(np.ceil(high) - shift, 0.0)))
        # A flipped polygon has a negative weight, and so positive shares.
        sign = 1.0 if area >= 0.0 else -1.0
        tilt_u, tilt_v = point_at(polygons.tilts, first + k)
        u, v = point_at(polygons.centres, first + k)
        note(
            scratch, _WEIGHT, k, sign * (1.0 - tilt_u * (u - origin[0]) - tilt_v * (v - origin[1]))
        )
        note(scratch, _WEIGHT_U, k, sign * tilt_u)
        note(scratch, _WEIGHT_V, k, sign * tilt_v)
        note(scratch, _SHIFT, k, shift)
        note(scratch, LEFT, k, origin[0] + shift)
    return int(from_bits(columns))


@vector_piece
def right_of(
    sides: tuple[int, ...], scratch: Floats, count: int, line: Point, tilted: bool, found: Floats
) -> None:
    """The weight of each clamped polygon where u + lean × v > offset, for a line (offset, lean).

    u counts from the first square that the polygon touches in this row.
    """
    # Spelt out twice so that a constant density gets a loop without the other's work.
    if tilted:
        _right_of(len(sides), scratch, count, line, True, found)
    else:
        _right_of(len(sides), scratch, count, line, False, found)


@inlined
def _right_of(
    sides: int, scratch: Floats, count: int, line: Point, tilted: bool, found: Floats
) -> None:
    for k in range(count):
        offset, lean = line[0] + noted(scratch, _SHIFT, k), line[1]
        along = noted(scratch, _WEIGHT_U, k)
        weight = Weight(
            noted(scratch, _WEIGHT, k) + along * offset,
            along,
            noted(scratch, _WEIGHT_V, k) - along * lean,
        )
        total = 0.0
        for side in range(sides):
            total += _edge_term(scratch, _EDGES + 4 * side, k, offset, lean, weight, tilted)
        found[k] = total


@inlined
def _edge_term(
    scratch: Floats, edge: int, k: int, offset: float, lean: float, weight: Weight, tilted: bool
) -> float:
    start_v, end_v = noted(scratch, edge + 1, k), noted(scratch, edge + 3, k)
    start = noted(scratch, edge, k) - offset + lean * start_v
    end = noted(scratch, edge + 2, k) - offset + lean * end_v
    return weight_beyond((start_v, end_v), (start, end), weight, tilted)


@inlined
def weight_beyond(span: Point, gaps: Point, weight: Weight, tilted: bool) -> float:
    """∫ (g (base + per_v v) + per_gap g²/2) dv over a span, where the linear g is positive."""
    (start_v, end_v), (start, end) = span, gaps
    p, q = greater(start, 0.0), greater(end, 0.0)
    rise = (end_v - start_v) * (p + q) / (abs(start) + abs(end) + 1e-300)
    if not tilted:
        return rise * (p + q) * (0.5 * weight.base)
    middle_v = start_v + 0.5 * rise if start > end else end_v - 0.5 * rise
    mean = (p + q) * 0.5 * (weight.base + weight.per_v * middle_v)
    mean += weight.per_v * (1 / 12) * rise * (q - p)
    return rise * (mean + weight.per_gap * (1 / 6) * (p * (p + q) + q * q))


@inlined
def _corner(polygons: Polygons, corner: int, k: int, origin: Point) -> Point:
    corners = polygons.corners
    return at(corners, 2 * corner, k) - origin[0], at(corners, 2 * corner + 1, k) - origin[1]


@inlined
def _clamped(a: Point, b: Point) -> _Clamped:
    start_v, end_v = lesser(greater(a[1], 0.0), 1.0), lesser(greater(b[1], 0.0), 1.0)
    slope = (b[0] - a[0]) / (b[1] - a[1]) if abs(end_v - start_v) > 1e-100 else 0.0
    return _Clamped(a[0] + slope * (start_v - a[1]), start_v, b[0] + slope * (end_v - b[1]), end_v)


@inlined
def _reach(edge: _Clamped, sign: float) -> float:
    """The least of sign × u on a clamped edge."""
    return lesser(sign * edge.start_u, sign * edge.end_u) if edge.start_v != edge.end_v else np.inf


@inlined
def _put_edge(scratch: Floats, row: int, k: int, edge: _Clamped) -> None:
    note(scratch, row, k, edge.start_u)
    note(scratch, row + 1, k, edge.start_v)
    note(scratch, row + 2, k, edge.end_u)
    note(scratch, row + 3, k, edge.end_v)
