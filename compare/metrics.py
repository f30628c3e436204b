"""Differences between two fields, each as its solver represents it.

Both are sampled at the points of one fine square lattice that is turned by an irrational angle,
so that it lines up with no solver's cells and neither field is projected onto the other's mesh.
"""

import math
from typing import NamedTuple

import numpy as np

from cases.jit import Floats, Ints, greater, inlined, kernel, lesser
from solvers import Field
from solvers.sparse import add, key_of, new_tally, totals

_ANGLE = math.atan((math.sqrt(5) - 1) / 2) - 0.2
_TURN = np.array([[math.cos(_ANGLE), -math.sin(_ANGLE)], [math.sin(_ANGLE), math.cos(_ANGLE)]])
_OFFSET = np.array([math.sqrt(2) - 1, math.pi - 3])


class Samples(NamedTuple):
    """A density at the lattice points where it is not zero."""

    spacing: float
    keys: Ints
    density: Floats


class Norms(NamedTuple):
    l1: float
    l2: float
    linf: float


def sample(field: Field, spacing: float) -> Samples:
    corners = field.corners @ _TURN / spacing - _OFFSET
    expected = int(1.5 * field.areas().sum() / spacing**2) + 64
    return Samples(
        spacing, *_rasterise(corners, field.density, field.slope @ _TURN * spacing, expected)
    )


def norms(found: Samples, reference: Samples) -> Norms:
    total, squares, worst = _difference(
        found.keys, found.density, reference.keys, reference.density
    )
    return Norms(
        total / reference.density.sum(), math.sqrt(squares / (reference.density**2).sum()), worst
    )


@kernel
def _difference(
    keys: Ints, values: Floats, other_keys: Ints, others: Floats
) -> tuple[float, float, float]:
    total = squares = worst = 0.0
    a = b = 0
    while a < len(keys) or b < len(other_keys):
        in_a = b == len(other_keys) or (a < len(keys) and keys[a] <= other_keys[b])
        in_b = a == len(keys) or (b < len(other_keys) and other_keys[b] <= keys[a])
        gap = abs((values[a] if in_a else 0.0) - (others[b] if in_b else 0.0))
        total, squares, worst = total + gap, squares + gap * gap, greater(worst, gap)
        a, b = a + in_a, b + in_b
    return total, squares, worst


@kernel
def _rasterise(
    corners: Floats, density: Floats, slope: Floats, expected: int
) -> tuple[Ints, Floats]:
    while True:
        tally, fits = new_tally(expected), True
        for cell in range(len(corners)):
            low = high = corners[cell, 0, 1]
            mean_u = mean_v = 0.0
            for u, v in corners[cell]:
                low, high = lesser(low, v), greater(high, v)
                mean_u, mean_v = mean_u + u / corners.shape[1], mean_v + v / corners.shape[1]
            for row in range(math.ceil(low), math.ceil(high)):
                left, right = _span(corners[cell], row)
                on_row = density[cell] + slope[cell, 1] * (row - mean_v)
                for column in range(math.ceil(left), math.ceil(right)):
                    fits &= add(
                        tally, key_of(column, row), on_row + slope[cell, 0] * (column - mean_u)
                    )
        if fits:
            return totals(tally)
        expected *= 4


@inlined
def _span(corners: Floats, row: int) -> tuple[float, float]:
    """Where a convex cell meets the line v = row."""
    left, right = math.inf, -math.inf
    for k in range(len(corners)):
        # From the lower end, so that the two cells of an edge agree to the last bit.
        a, b = (k - 1, k) if corners[k - 1, 1] < corners[k, 1] else (k, k - 1)
        if corners[a, 1] <= row < corners[b, 1]:
            along = (row - corners[a, 1]) / (corners[b, 1] - corners[a, 1])
            u = corners[a, 0] + along * (corners[b, 0] - corners[a, 0])
            left, right = lesser(left, u), greater(right, u)
    return left, right
