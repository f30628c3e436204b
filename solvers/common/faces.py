"""The density's gradient on a face between two cells of any shape."""

from cases.compiling import inlined
from cases.reading.schema import Point


@inlined
def gradient_between(one: Point, other: Point, offset: Point, rise: float) -> Point:
    """The mean of two gradients, corrected to give the true rise from one centre to the next."""
    x, y, (dx, dy) = 0.5 * (one[0] + other[0]), 0.5 * (one[1] + other[1]), offset
    missing = (rise - x * dx - y * dy) / (dx * dx + dy * dy)
    return x + missing * dx, y + missing * dy
