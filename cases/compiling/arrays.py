"""Arrays, and access and reductions in the forms that numba turns into vector instructions."""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from cases.compiling.decorators import inlined

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Shapes = NDArray[np.object_]  # of shapely
Ints = NDArray[np.signedinteger[Any]]
Indices = NDArray[np.int32]
"""For a table that steps read. At half the size, it leaves more of the cache to the mesh."""

signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)
"""An index that needs no test for being negative. Added to a signed number, it gives a float."""


@inlined
def lesser(a: float, b: float) -> float:
    """min(a, b), in the form that becomes one vector instruction."""
    return a if a < b else b


@inlined
def greater(a: float, b: float) -> float:
    return a if a > b else b


@inlined
def at(values: Floats, row: int, index: int) -> float:
    return values[row, unsigned(index)]


@inlined
def put(values: Floats, row: int, index: int, value: float) -> None:
    values[row, unsigned(index)] = value


@inlined
def either(values: Floats, first: bool, one: int, other: int) -> float:
    """Both are read, so that the loop vectorises."""
    return values[one] * first + values[other] * (not first)


@inlined
def point_at(values: Floats, index: int) -> tuple[float, float]:
    return values[0, unsigned(index)], values[1, unsigned(index)]


@inlined
def put_point(values: Floats, index: int, point: tuple[float, float]) -> None:
    values[0, unsigned(index)], values[1, unsigned(index)] = point


@inlined
def box_at(boxes: Floats, row: int) -> tuple[float, float, float, float]:
    """Left, bottom, right and top."""
    k = unsigned(row)
    return boxes[k, 0], boxes[k, 1], boxes[k, 2], boxes[k, 3]


@inlined
def boxes_meet(one: tuple[float, ...], other: tuple[float, ...], gap: float) -> bool:
    left, bottom, right, top = one
    west, south, east, north = other
    return (left - gap < east) & (west - gap < right) & (bottom - gap < north) & (south - gap < top)


@inlined
def dot(one: tuple[float, float], other: tuple[float, float]) -> float:
    return one[0] * other[0] + one[1] * other[1]


@inlined
def unit(x: float, y: float) -> tuple[float, float]:
    """Zero stays zero."""
    scale = 1.0 / math.sqrt(x * x + y * y + 1e-300)
    return x * scale, y * scale


def grouped(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """The order that sorts keys below `count`, and the count + 1 bounds of their stretches."""
    order = np.argsort(keys, kind="stable")
    return order, np.searchsorted(keys[order], np.arange(count + 1))


@inlined
def as_bits(value: float) -> int:
    """An integer that orders as the non-negative value does, since only those maxima vectorise."""
    return int(np.float64(value).view(np.int64))


@inlined
def from_bits(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))


@inlined
def greatest(values: Floats) -> float:
    """Or zero."""
    bits = 0
    for k in range(len(values)):
        bits = max(bits, as_bits(values[unsigned(k)]))
    return from_bits(bits)
