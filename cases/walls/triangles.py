"""Arrays of triangles. Side 3t + k runs from corner k of triangle t to the next."""

import math
from typing import TypeVar

import numpy as np

from cases.compiling import Floats, Ints, inlined, kernel
from cases.crowds.quadrature import triangle_areas

Sides = TypeVar("Sides", int, Ints)


@inlined
def following(side: Sides) -> Sides:
    return side - side % 3 + (side + 1) % 3


@inlined
def preceding(side: Sides) -> Sides:
    return side - side % 3 + (side + 2) % 3


def facing_sides(triangles: Floats) -> Ints:
    """By side: the same edge from the next triangle, or -1."""
    place = np.unique(triangles.reshape(-1, 2) @ (1, 1j), return_inverse=True)[1]
    ahead, across = place[following(np.arange(len(place)))], np.full(len(place), -1)
    _, one, other = np.intersect1d(
        place * len(place) + ahead, ahead * len(place) + place, return_indices=True
    )
    across[one] = other
    return across


def hats_of(triangles: Floats) -> Floats:
    """(triangles, 3, 2): the gradient of the linear function that is 1 at one corner."""
    far_sides = np.roll(triangles, -2, axis=1) - np.roll(triangles, -1, axis=1)
    areas = np.maximum(triangle_areas(triangles), 1e-24)
    return far_sides[..., ::-1] * (-1, 1) / (2 * areas[:, None, None])


def split(triangles: Floats, polygon: Ints, sides: Ints) -> tuple[Floats, Ints]:
    """In the middle of these sides, no two of which are in one triangle."""
    corners = triangles.reshape(-1, 2)
    start, end, apex = corners[sides], corners[following(sides)], corners[preceding(sides)]
    halves = np.stack([(start + end) / 2, end, apex], axis=1)
    corners[following(sides)] = halves[:, 0]
    return np.concatenate([triangles, halves]), np.concatenate([polygon, polygon[sides // 3]])


def delaunay(triangles: Floats, polygon: Ints) -> Floats:
    """Within each polygon. GEOS stops improving early, and may join three points of one line."""
    corners, across = np.ascontiguousarray(triangles).reshape(-1, 2), facing_sides(triangles)
    across[polygon.repeat(3) != polygon[across // 3]] = -1
    _flip_all(corners, across)
    return corners.reshape(-1, 3, 2)


@kernel
def _flip_all(corners: Floats, across: Ints) -> None:
    """Lawson's method: flip each edge whose two opposite angles add up to more than 180°."""
    doubtful, is_doubtful, count = np.arange(len(across) + 1), across > -2, len(across)
    while count:
        side, count = doubtful[count - 1], count - 1
        is_doubtful[side], facing = False, across[side]
        if facing < 0:
            continue
        one, other = _opposite_angle(corners, side), _opposite_angle(corners, facing)
        both_flat = one[0] + other[0] < -1.9  # where the sine of their sum is zero again
        if one[0] * other[1] + one[1] * other[0] > -1e-7 and not both_flat:
            continue
        # Each triangle trades the start of the edge for the other's apex.
        beyond = across[preceding(facing)], across[preceding(side)]
        for k, (own, theirs) in enumerate(((side, facing), (facing, side))):
            corners[own, 0] = corners[preceding(theirs), 0]
            corners[own, 1] = corners[preceding(theirs), 1]
            across[own], across[preceding(own)] = beyond[k], preceding(theirs)
            if beyond[k] >= 0:
                across[beyond[k]] = own
            for edge in (own, following(own)):
                doubtful[count], count = edge, count + (not is_doubtful[edge])
                is_doubtful[edge] = True


@inlined
def _opposite_angle(corners: Floats, side: int) -> tuple[float, float]:
    """Its cosine and sine."""
    apex, end = preceding(side), following(side)
    ax, ay = corners[side, 0] - corners[apex, 0], corners[side, 1] - corners[apex, 1]
    bx, by = corners[end, 0] - corners[apex, 0], corners[end, 1] - corners[apex, 1]
    scale = 1.0 / math.sqrt((ax * ax + ay * ay) * (bx * bx + by * by))
    return (ax * bx + ay * by) * scale, (ax * by - ay * bx) * scale
