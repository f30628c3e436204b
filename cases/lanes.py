"""Array access and reductions in the forms that numba can turn into vector instructions."""

import numpy as np

from cases.jit import Floats, inlined
from cases.schema import Point


@inlined
def at(values: Floats, row: int, index: int) -> float:
    """values[row, index] without the test for a negative index."""
    return values[row, np.uint64(index)]


@inlined
def put(values: Floats, row: int, index: int, value: float) -> None:
    values[row, np.uint64(index)] = value


@inlined
def point_at(values: Floats, index: int) -> Point:
    return at(values, 0, index), at(values, 1, index)


@inlined
def put_point(values: Floats, index: int, point: Point) -> None:
    put(values, 0, index, point[0])
    put(values, 1, index, point[1])


@inlined
def as_bits(value: float) -> int:
    """An integer that orders as the non-negative value does, since only those maxima vectorise."""
    return int(np.float64(value).view(np.int64))


@inlined
def from_bits(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))
