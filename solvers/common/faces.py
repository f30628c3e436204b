"""The density at the sides of a cell of any shape."""

import numpy as np

from cases.compiling import Floats, Ints, dot, greater, inlined, lesser
from cases.reading.schema import Point


def stiffness_of(pairs: Ints, aspects: Floats, areas: Floats, h: float) -> Floats:
    """By face: how much faster than whole squares its cells diffuse, and so chatter.

    `aspects` are the faces' lengths over the distances between their cells' centres.
    """
    ways = np.repeat(aspects * (pairs[:, 0] != pairs[:, 1]), 2)
    by_cell = np.bincount(pairs.ravel(), ways, len(areas)) * h * h / (4 * areas)
    return np.maximum(by_cell[pairs].max(axis=1), 1.0)


@inlined
def gradient_between(one: Point, other: Point, offset: Point, rise: float) -> Point:
    """The mean of two gradients, corrected to give the true rise from one centre to the next."""
    x, y, (dx, dy) = 0.5 * (one[0] + other[0]), 0.5 * (one[1] + other[1]), offset
    per_square = 1.0 / (dx * dx + dy * dy)  # among whole squares this leaves the loop
    missing = (rise - x * dx - y * dy) * per_square
    return x + missing * dx, y + missing * dy


@inlined
def gradient_across(offset: Point, normal: Point, rise: float) -> float:
    """From the two centres alone, so never against the rise, however askew they lie."""
    depth = dot(offset, normal)
    return rise / greater(depth, 0.25 * abs(offset[0] * normal[1] - offset[1] * normal[0]) + 1e-100)


@inlined
def widened_range(low: float, high: float, margin: float, jam: float) -> tuple[float, float]:
    """For the density at a wall, which may lie beyond that of all the cells nearby."""
    return greater(low - margin, 0.0), greater(high, lesser(high + margin, jam))
