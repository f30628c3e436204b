"""What the boundary lets each vertex of a fitted mesh do."""

from typing import NamedTuple

import numpy as np

from cases.compiling import Flags, Floats, Ints, by_reference, greater, inlined, point_at, unsigned
from cases.reading.schema import Point
from cases.walls.plan import WALL, Plan
from solvers.lagrangian.walled.edges import ENDS


@by_reference
class Guides(NamedTuple):
    pinned: Flags
    bound: Flags  # pinned, or on a wall
    walls: Floats  # (2, vertices): the normal of the wall along which one slides, or zero


def guides_of(plan: Plan, places: Floats, ends: Ints, kinds: Ints, in_doors: Ints) -> Guides:
    """`ends` and `kinds` are those of the edges on the rim."""
    outward = (places[ends[:, 1]] - places[ends[:, 0]])[:, ::-1] * (1, -1)
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    pinned, walls = np.isin(places @ (1, 1j), plan.segments[:, 0] @ (1, 1j)), np.zeros_like(places)
    pinned[ends[kinds != WALL]] = pinned[in_doors] = True
    walls[ends[:, 0]] = outward
    return Guides(pinned, pinned | walls.any(axis=1), walls.T.copy())


@inlined
def allowed(guides: Guides, vertex: int, direction: Point) -> Point:
    """What the walls leave of the direction of the people at a vertex."""
    x, y = point_at(guides.walls, vertex)
    into_wall = greater(direction[0] * x + direction[1] * y, 0.0)
    left = direction[0] - into_wall * x, direction[1] - into_wall * y
    return (0.0, 0.0) if guides.pinned[unsigned(vertex)] else left


@inlined
def slid(guides: Guides, vertex: int, start: Point, aim: Point) -> Point:
    """Where a vertex gets that must stay on its wall, although its people walk away from it."""
    x, y = point_at(guides.walls, vertex)
    away = (aim[0] - start[0]) * x + (aim[1] - start[1]) * y
    return aim[0] - away * x, aim[1] - away * y


def pinned_shares(guides: Guides, inner: Ints) -> Floats:
    """How much of each edge stands still: a half for each pinned end."""
    return guides.pinned[inner[:, ENDS]].mean(axis=1)
