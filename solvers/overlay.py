"""Hand the contents of convex cells to the unit squares, or half squares, that they overlap.

Coordinates (u, v) are those in which the target's lines are u = integer, v = integer and, for
half squares, u + v = integer. So no search is needed: a cell is sliced into rows, each row into
squares, and each square along its diagonal.

    v+1 +-------+
        | \\  1  |      half square k of (u, v) has the key (2u + k, v)
        |  0  \\ |
      v +-------+
        u      u+1

Each cut gives both sides the same two points, so the pieces tile the cell whatever the rounding.
Shares are divided by their own sum rather than by the cell's area, so a cell hands over exactly
what it holds, be it a sliver, flipped, or lying along a line.
"""

import math

import numpy as np
from numba import prange

from cases.jit import Floats, Ints, greater, inlined, kernel, lesser, parallel_kernel
from solvers.sparse import REACH, add, key_of, new_tally, totals
from solvers.threads import chunk_count, chunk_range

# The polygons of a scratch array, by role.
_CELL, _CELL_REST, _ROW, _ROW_REST, _SQUARE, _LOWER, _UPPER = range(7)


@kernel
def overlay(corners: Floats, amounts: Floats, tilts: Floats, parts: int) -> tuple[Ints, Floats]:
    """The sorted keys of the targets that receive anything, and what they receive.

    Within a cell the contents are spread as 1 + tilt · (point − mean corner). `parts` is 1 for
    squares and 2 for half squares.
    """
    boxes, starts = _boxes(corners, amounts, parts)
    shares = np.zeros(starts[-1])
    _share_out(corners, amounts, tilts, parts, boxes, starts, shares)
    # Summed in one order, so that the result does not depend on the threads.
    expected = 2 * len(amounts)
    while True:
        tally, fits = new_tally(expected), True
        for cell in range(len(amounts)):
            left, bottom, width = boxes[cell, 0], boxes[cell, 1], boxes[cell, 2] * parts
            for row in range(boxes[cell, 3]):
                for k in range(width):
                    share = shares[starts[cell] + row * width + k]
                    if share != 0.0:
                        fits &= add(tally, key_of(left * parts + k, bottom + row), share)
        if fits:
            return totals(tally)
        expected = 4 * expected + 1


@kernel
def _boxes(corners: Floats, amounts: Floats, parts: int) -> tuple[Ints, Ints]:
    """Each cell's (left, bottom, width, height) in squares, and where its shares start."""
    boxes = np.zeros((len(corners), 4), np.int64)
    starts = np.zeros(len(corners) + 1, np.int64)
    for cell in range(len(corners)):
        for axis in range(2 if amounts[cell] != 0.0 else 0):
            low = high = corners[cell, 0, axis]
            for k in range(corners.shape[1]):
                value = corners[cell, k, axis]
                if not abs(value) < REACH:
                    raise FloatingPointError("a cell's corner is NaN or out of reach")
                low, high = lesser(low, value), greater(high, value)
            boxes[cell, axis] = math.floor(low)
            boxes[cell, 2 + axis] = max(math.ceil(high) - math.floor(low), 1)
        starts[cell + 1] = starts[cell] + boxes[cell, 2] * boxes[cell, 3] * parts
    return boxes, starts


@parallel_kernel
def _share_out(
    corners: Floats,
    amounts: Floats,
    tilts: Floats,
    parts: int,
    boxes: Ints,
    starts: Ints,
    shares: Floats,
) -> None:
    chunks = chunk_count(len(corners), 256)
    for chunk in prange(chunks):
        scratch = np.empty((7, 4 * corners.shape[1] + 16, 2))
        first, last = chunk_range(len(corners), chunks, np.int64(chunk))
        for cell in range(first, last):
            if amounts[cell] != 0.0:
                own = shares[starts[cell] : starts[cell + 1]]
                tilt = tilts[cell, 0], tilts[cell, 1]
                _share_cell(corners[cell], amounts[cell], tilt, parts, boxes[cell], scratch, own)


@inlined
def _share_cell(
    corners: Floats,
    amount: float,
    tilt: tuple[float, float],
    parts: int,
    box: Ints,
    scratch: Floats,
    shares: Floats,
) -> None:
    size, width, height = len(corners), box[2], box[3]
    mean_u = mean_v = 0.0
    for k in range(size):
        u, v = corners[k, 0] - box[0], corners[k, 1] - box[1]
        scratch[_CELL, k, 0], scratch[_CELL, k, 1] = u, v
        mean_u, mean_v = mean_u + u / size, mean_v + v / size
    weight = 1.0 - tilt[0] * mean_u - tilt[1] * mean_v, tilt[0], tilt[1]

    cell, cell_rest = _CELL, _CELL_REST
    for row in range(height):
        row_size, size = _split(scratch, cell, size, (0.0, 1.0, row + 1.0), _ROW, cell_rest)
        cell, cell_rest = cell_rest, cell
        strip, strip_rest = _ROW, _ROW_REST
        for column in range(width):
            line = 1.0, 0.0, column + 1.0
            square_size, row_size = _split(scratch, strip, row_size, line, _SQUARE, strip_rest)
            strip, strip_rest = strip_rest, strip
            at = (row * width + column) * parts
            if parts == 1:
                shares[at] = _integral(scratch, _SQUARE, square_size, weight)
            elif square_size > 2:
                line = 1.0, 1.0, row + column + 1.0
                lower, upper = _split(scratch, _SQUARE, square_size, line, _LOWER, _UPPER)
                shares[at] = _integral(scratch, _LOWER, lower, weight)
                shares[at + 1] = _integral(scratch, _UPPER, upper, weight)

    total = 0.0
    for share in shares:
        total += share
    if total < 1e-100:  # a cell without area goes whole to where its middle is
        column, row = min(int(mean_u), width - 1), min(int(mean_v), height - 1)
        upper_half = parts == 2 and mean_u + mean_v > row + column + 1
        shares[(row * width + column) * parts + upper_half] = total = 1.0
    for k in range(len(shares)):
        shares[k] *= amount / total


@inlined
def _split(
    scratch: Floats, whole: int, size: int, line: tuple[float, float, float], below: int, above: int
) -> tuple[int, int]:
    """Cut a polygon along a u + b v = c, and give the sizes of the two sides."""
    if size < 3:
        return 0, 0
    a, b, c = line
    low = high = 0
    last_u, last_v = scratch[whole, size - 1, 0], scratch[whole, size - 1, 1]
    last_side = a * last_u + b * last_v - c
    for k in range(size):
        u, v = scratch[whole, k, 0], scratch[whole, k, 1]
        side = a * u + b * v - c
        if (side > 0.0) != (last_side > 0.0):
            along = last_side / (last_side - side)
            scratch[below, low, 0] = scratch[above, high, 0] = last_u + along * (u - last_u)
            scratch[below, low, 1] = scratch[above, high, 1] = last_v + along * (v - last_v)
            low, high = low + 1, high + 1
        # Written to both sides and kept by one, which spares a branch that cannot be predicted.
        scratch[below, low, 0] = scratch[above, high, 0] = u
        scratch[below, low, 1] = scratch[above, high, 1] = v
        low, high = low + (side <= 0.0), high + (side > 0.0)
        last_u, last_v, last_side = u, v, side
    return low, high


@inlined
def _integral(
    scratch: Floats, polygon: int, size: int, weight: tuple[float, float, float]
) -> float:
    """Twice ∫ (w₀ + w₁u + w₂v) over a convex polygon of either orientation."""
    first_u, first_v = scratch[polygon, 0, 0], scratch[polygon, 0, 1]
    at_first = weight[0] + weight[1] * first_u + weight[2] * first_v
    total = 0.0
    for k in range(2, size):
        au, av = scratch[polygon, k - 1, 0] - first_u, scratch[polygon, k - 1, 1] - first_v
        bu, bv = scratch[polygon, k, 0] - first_u, scratch[polygon, k, 1] - first_v
        mean = at_first + (weight[1] * (au + bu) + weight[2] * (av + bv)) * (1 / 3)
        total += (au * bv - av * bu) * mean
    return abs(total)
