"""A route between walls, as a formula on each of many convex pieces of the floor.

A grid of buckets lists the pieces that meet each, so a point's pieces are found in a few tests,
however many walls there are. Walls bound the pieces, so a thin one parts them as well as any.
"""

import math
from typing import NamedTuple

import numpy as np

from cases.compiling import Floats, Ints, by_reference, greater, inlined, kernel, lesser, unsigned
from cases.reading.schema import Box, Point

ON_EDGE = 5e-8
"""Metres beyond a piece that count as within; well above the round-off on a national grid."""

_BUCKETS_A_PIECE = 8
_MOST_BUCKETS = 1 << 18


class Buckets(NamedTuple):
    origin: Point  # from which all else is measured, or large coordinates would lose digits
    per_metre: float
    columns: int
    rows: int


@by_reference
class Atlas(NamedTuple):
    buckets: Buckets
    starts: Ints  # where each bucket's `members` start
    members: Ints
    sides: Floats  # (pieces, 4, 3): a x + b y + c is the depth within each side
    values: Floats  # a row for each piece, of what its route keeps


NO_ATLAS = Atlas(
    Buckets((0.0, 0.0), 1.0, 1, 1),
    starts=np.zeros(2, np.int64),
    members=np.zeros(0, np.int64),
    sides=np.empty((0, 4, 3)),
    values=np.empty((0, 6)),
)


def atlas_of(bounds: Box, corners: Floats, sides: Floats, values: Floats) -> Atlas:
    """`corners` (pieces, corners, 2) and `sides` are measured from the lower left of the bounds."""
    left, bottom, right, top = bounds
    width, height = right - left, top - bottom
    count = min(_BUCKETS_A_PIECE * len(corners) + 1000, _MOST_BUCKETS)
    per_metre = math.sqrt(count / (width * height))
    columns, rows = int(width * per_metre) + 1, int(height * per_metre) + 1
    buckets = Buckets((left, bottom), per_metre, columns, rows)
    starts, members = _listed(buckets, np.ascontiguousarray(corners))
    return Atlas(buckets, starts, members, *map(np.ascontiguousarray, (sides, values)))


def side_along(starts: Floats, ways: Floats) -> Floats:
    """(…, 3), for the half-plane to the left of each line."""
    inward = ways[..., ::-1] * (-1, 1) / np.linalg.norm(ways, axis=-1, keepdims=True)
    return np.concatenate([inward, -(inward * starts).sum(axis=-1, keepdims=True)], axis=-1)


@inlined
def local(atlas: Atlas, point: Point) -> Point:
    return point[0] - atlas.buckets.origin[0], point[1] - atlas.buckets.origin[1]


@inlined
def listed_at(atlas: Atlas, point: Point) -> range:
    """The places in `members` of the pieces that may hold a `local` point."""
    grid = atlas.buckets
    bucket = _row(grid, point[1]) * grid.columns + _column(grid, point[0])
    return range(unsigned(atlas.starts[unsigned(bucket)]), unsigned(atlas.starts[bucket + 1]))


@inlined
def depth(atlas: Atlas, piece: int, side: int, point: Point) -> float:
    sides = atlas.sides
    return (
        sides[piece, side, 0] * point[0] + sides[piece, side, 1] * point[1] + sides[piece, side, 2]
    )


@inlined
def holds(atlas: Atlas, piece: int, point: Point) -> bool:
    if lesser(depth(atlas, piece, 0, point), depth(atlas, piece, 1, point)) < -ON_EDGE:
        return False
    return lesser(depth(atlas, piece, 2, point), depth(atlas, piece, 3, point)) >= -ON_EDGE


@inlined
def _column(grid: Buckets, x: float) -> int:
    return int(lesser(greater(x * grid.per_metre, 0.0), grid.columns - 1.0))


@inlined
def _row(grid: Buckets, y: float) -> int:
    return int(lesser(greater(y * grid.per_metre, 0.0), grid.rows - 1.0))


@kernel
def _listed(grid: Buckets, corners: Floats) -> tuple[Ints, Ints]:
    """Counts the members in a first round, and fills them in from the back in a second."""
    starts, members = np.zeros(grid.columns * grid.rows + 1, np.int64), np.empty(0, np.int64)
    for filling in range(2):
        for piece in range(len(corners)):
            low, high = _extent(corners, piece, 1, (-math.inf, math.inf))
            for row in range(_row(grid, low), _row(grid, high) + 1):
                band = row / grid.per_metre - 9 * ON_EDGE, (row + 1) / grid.per_metre + 9 * ON_EDGE
                left, right = _extent(corners, piece, 0, band)
                for column in range(_column(grid, left), _column(grid, right) + 1):
                    starts[row * grid.columns + column] += 1 - 2 * filling
                    if filling:
                        members[starts[row * grid.columns + column]] = piece
        if not filling:
            for bucket in range(1, len(starts)):
                starts[bucket] += starts[bucket - 1]
            members = np.empty(starts[-1], np.int64)
    return starts, members


@inlined
def _extent(corners: Floats, piece: int, axis: int, band: Point) -> Point:
    """Along an axis, of the part of a piece within a band of y; with a margin."""
    low, high = math.inf, -math.inf
    for k in range(corners.shape[1]):
        y, rise = corners[piece, k, 1], corners[piece, k - 1, 1] - corners[piece, k, 1]
        if lesser(y, y + rise) <= band[1] and greater(y, y + rise) >= band[0]:
            for edge in band:
                share = lesser(greater((edge - y) / rise, 0.0), 1.0) if rise else 0.0
                at = (1 - share) * corners[piece, k, axis] + share * corners[piece, k - 1, axis]
                low, high = lesser(low, at), greater(high, at)
    return low - 9 * ON_EDGE, high + 9 * ON_EDGE
