"""What the boundary lets each vertex of a fitted mesh do."""

from typing import NamedTuple

import numpy as np

from cases.jit import Floats, Ints, greater, inlined
from cases.lanes import point_at
from cases.schema import Point
from cases.walls.plan import EXIT, Plan

FREE, SLIDING, CORNER, OPENING = range(4)
"""A vertex's role. From CORNER on they are pinned; an OPENING one is on an exit or a door."""

DOOR = -3
"""A kind of edge, beside those of a plan's segments."""


class Guides(NamedTuple):
    roles: Ints
    on: Floats  # (2, vertices): the direction of the rim, with the floor on its left
    back: Floats  # and the other way
    past: Floats  # the direction of a vertex's opening; zero between two at an angle
    pushes: Floats  # (rim, 2 ends, 2): each end's move when an open edge moves out by one


def guides_of(plan: Plan, places: Floats, rim: Ints) -> Guides:
    ends, is_open = rim[:, :2], np.isin(rim[:, 3], [EXIT, DOOR])
    along = places[ends[:, 1]] - places[ends[:, 0]]
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    roles, (on, back, past) = np.full(len(places), FREE), np.zeros((3, len(places), 2))
    roles[ends], on[ends[:, 0]], back[ends[:, 1]] = SLIDING, along, -along
    roles[np.isin(places @ (1, 1j), plan.segments[:, 0] @ (1, 1j))] = CORNER
    roles[ends[is_open]], past[ends[is_open]] = OPENING, along[is_open, None]

    # By least squares: edges in line give a vertex the mean of their moves, square ones the sum.
    outward, squares = along[:, ::-1] * (1, -1) * is_open[:, None], np.zeros((len(places), 2, 2))
    np.add.at(squares, ends, (outward[:, :, None] * outward[:, None])[:, None])
    inverses = np.linalg.pinv(squares[ends], rcond=0.1, hermitian=True)
    past[ends[np.einsum("ekij,ekji->ek", inverses, squares[ends]) > 1.5]] = 0  # of rank two
    pushes = np.einsum("ekij,ej->eki", inverses, outward)
    return Guides(roles, on.T.copy(), back.T.copy(), past.T.copy(), pushes)


@inlined
def allowed(guides: Guides, vertex: int, direction: Point) -> Point:
    """What the walls leave of a direction. The move through an opening is not part of it."""
    role = guides.roles[vertex]
    if role == FREE:
        return direction
    on, back = point_at(guides.on, vertex), point_at(guides.back, vertex)
    if role == SLIDING:
        return _times(_dot(direction, on), on)
    if role == OPENING:
        past = point_at(guides.past, vertex)
        direction = _times(_dot(direction, past), past)
    past_on, short_of_back = _turn(on, direction) >= 0.0, _turn(direction, back) >= 0.0
    if (past_on and short_of_back) if _turn(on, back) > 0.0 else (past_on or short_of_back):
        return direction
    wall = on if _dot(direction, on) > _dot(direction, back) else back
    return _times(greater(_dot(direction, wall), 0.0), wall)


@inlined
def _times(length: float, way: Point) -> Point:
    return length * way[0], length * way[1]


@inlined
def _dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1]


@inlined
def _turn(a: Point, b: Point) -> float:
    return a[0] * b[1] - a[1] * b[0]
