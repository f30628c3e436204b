"""Cells on a lattice of points. A chord is the points of one row that lie within a cell."""

import math
from typing import NamedTuple

import numpy as np

from cases.compiling import Floats, Ints, greater, inlined, lesser, unsigned, vector_kernel
from solvers.common.sparse import key_of, place_of


class Chords(NamedTuple):
    """By ascending start. Those of a flipped cell overlap others."""

    starts: Ints  # keys
    lengths: Ints
    cells: Ints


def chords_of(corners: Floats) -> Chords:
    """`corners` are in the lattice's coordinates."""
    room = 2 * _count_rows(corners)
    found = Chords(*np.empty((3, room), np.int64))
    order = np.argsort(found.starts[: _find_chords(corners, found)])
    return Chords(*(column[order] for column in found))


def sampled(chords: Chords, centres: Floats, density: Floats, slope: Floats) -> tuple[Ints, Floats]:
    """The ascending keys of the points that are covered, and the cells' linear densities there."""
    room = chords.lengths.sum()
    keys, values = np.empty(room, np.int64), np.zeros(room)
    count = _fill(chords, (centres, density, slope), keys, values)
    return keys[:count], values[:count]


@vector_kernel
def take_sums(chords: Chords, keys: Ints, values: Floats, sums: Floats) -> None:
    """Move the values at ascending keys into the sum of the cell that covers each, if any does."""
    k = 0
    for chord in range(len(chords.starts)):
        start, total = chords.starts[chord], 0.0
        while k < len(keys) and keys[unsigned(k)] < start:
            k += 1
        while k < len(keys) and keys[unsigned(k)] < start + chords.lengths[chord]:
            total, values[unsigned(k)], k = total + values[unsigned(k)], 0.0, k + 1
        sums[unsigned(chords.cells[chord])] += total


@vector_kernel
def _fill(chords: Chords, ramps: tuple[Floats, Floats, Floats], keys: Ints, values: Floats) -> int:
    (centres, density, slope), count = ramps, 0
    for chord in range(len(chords.starts)):
        start, cell = chords.starts[chord], unsigned(chords.cells[chord])
        place = count - max(keys[count - 1] + 1 - start, 0) if count else 0  # back, in an overlap
        column, row = place_of(start)
        first = density[cell] + slope[cell, 1] * (row - centres[cell, 1])
        first += slope[cell, 0] * (column - centres[cell, 0])
        for k in range(chords.lengths[chord]):
            keys[unsigned(place + k)] = start + k
            values[unsigned(place + k)] += first + slope[cell, 0] * k
        count = max(count, place + chords.lengths[chord])
    return count


@vector_kernel
def _count_rows(corners: Floats) -> int:
    count = 0
    for cell in range(len(corners)):
        first, end = _rows(corners[cell])
        count += end - first
    return count


@vector_kernel
def _find_chords(corners: Floats, found: Chords) -> int:
    count = 0
    for cell in range(len(corners)):
        for row in range(*_rows(corners[cell])):
            a, b, c, d = _crossings(corners[cell], row)
            count = _note(found, count, cell, row, (a, b))
            if d < math.inf:
                count = _note(found, count, cell, row, (c, d))
    return count


@inlined
def _note(found: Chords, count: int, cell: int, row: int, ends: tuple[float, float]) -> int:
    """Gives the new count, which leaves out a chord between two points."""
    k, first, end = unsigned(count), math.ceil(ends[0]), math.ceil(ends[1])
    found.starts[k], found.lengths[k], found.cells[k] = key_of(first, row), end - first, cell
    return count + (end > first)


@inlined
def _rows(corners: Floats) -> tuple[int, int]:
    """The first row that crosses a cell, and the first above it."""
    low = high = corners[0, 1]
    for k in range(1, len(corners)):
        low, high = lesser(low, corners[k, 1]), greater(high, corners[k, 1])
    return math.ceil(low), math.ceil(high)


@inlined
def _crossings(corners: Floats, row: int) -> tuple[float, float, float, float]:
    """Where a cell's edges meet the line v = row, ascending. Only a concave one has all four."""
    a = b = c = d = math.inf
    for k in range(len(corners)):
        # From the lower end, so that the two cells of an edge agree to the last bit.
        low, high = (k - 1, k) if corners[k - 1, 1] < corners[k, 1] else (k, k - 1)
        if corners[low, 1] <= row < corners[high, 1]:
            along = (row - corners[low, 1]) / (corners[high, 1] - corners[low, 1])
            u = corners[low, 0] + along * (corners[high, 0] - corners[low, 0])
            a, b, c, d = lesser(a, u), _middle(a, u, b), _middle(b, u, c), _middle(c, u, d)
    return a, b, c, d


@inlined
def _middle(low: float, value: float, high: float) -> float:
    return lesser(greater(low, value), high)
