"""The narrowest crossing of each gap.

A mesh that has no edge or face there passes more or fewer people than the gap can, by an amount
that depends on how the gap falls on it. A narrow throat is a *door*: the mesh cannot
show the slopes beside its jambs, so both families let people through it by one rule.
"""

import math

import numpy as np
import shapely

from cases.compiling import Flags, Floats, Ints, greater, inlined, kernel, lesser
from cases.reading.schema import Point
from cases.routes.shortest import shortest_paths
from cases.walls.ladders import without_ladders
from cases.walls.outline import lengths_of
from cases.walls.plan import WALL, Plan

_WIDEST = 40  # in units of h; in a wider gap one cell hardly counts
_WIDEST_DOOR = 6.5  # in units of h
_ALWAYS_A_DOOR = 2.0  # metres; so that its flow takes no leap under refinement
_BENT = 0.05  # the detour of an opening, as round a room's corner, that makes its mouth a throat
_FIRM_WISH = 0.1  # a weaker w·n is a walk past the door
_TOLERANCE = 1e-6  # metres, as is the next
_CLEARLY = 0.02


def throats_of(plan: Plan, h: float) -> Floats:
    """(throats, 2 ends, 2), narrowest first. Of two that run close together, only one is given."""
    plan = plan.everybodys()
    mouths, detours = _mouths(plan)
    chords = mouths[(detours > _BENT) & are_doors(lengths_of(mouths), h)]
    candidates = np.concatenate([_crossings(plan, h), chords[plan.lie_across(chords, 1e-3)]])
    lines, widths = shapely.linestrings(candidates), lengths_of(candidates)
    reach = np.where(are_doors(widths, h), np.minimum(widths, h) / 2, widths / 4)
    (starts, ends), tree = (candidates @ (1, 1j)).T, shapely.STRtree(lines)
    furthest = reach.max(initial=0.0) + _TOLERANCE

    def near(line: Floats) -> Ints:
        a, b = line @ (1, 1j)
        k = tree.query(shapely.box(*line[0] - furthest, *line[0] + furthest))
        one_way = np.maximum(abs(starts[k] - a), abs(ends[k] - b))
        return k[np.minimum(one_way, np.maximum(abs(starts[k] - b), abs(ends[k] - a))) <= reach[k]]

    free, kept = np.ones(len(lines), bool), []
    for opening in mouths[detours < _TOLERANCE]:  # it can stand in for a throat no narrower
        beside = near(opening)
        free[beside] &= widths[beside] < math.dist(*opening) - _TOLERANCE
    # Of two that are equally narrow, the one at the queue's end of the gap sets the flow.
    to_walk = shortest_paths(plan).distances(candidates.mean(axis=1))
    for k in np.lexsort([-to_walk.round(6), widths.round(6)]):
        if free[k]:
            kept.append(k)
            free[near(candidates[k])] = False
            free[tree.query(lines[k], "crosses")] = False  # in an open space, and not in a gap
    return without_ladders(plan, candidates[kept], h)


def are_doors(widths: Floats, h: float) -> Flags:
    return widths < max(_WIDEST_DOOR * h, _ALWAYS_A_DOOR) + _TOLERANCE


def ways_across(plan: Plan, middles: Floats, normals: Floats) -> Ints:
    """The sign of e·n on everybody's shortest paths."""
    routes = shortest_paths(plan.everybodys()).directions(middles)
    return np.sign((routes * normals).sum(axis=1).round(6)).astype(np.int64)


@inlined
def through_door(
    beta: float, route: float, gradient: float, threshold: float, last: float
) -> float:
    """d·n in a door, from e·n and ∇ρ·n: people cross it square on, unless they hardly wish to.

    `threshold` is the least |w| that the time step can follow. Below it, d turns only part of the
    way from the `last` one, as it does anywhere else.
    """
    wish = route - beta * gradient
    firm = greater(abs(wish), _FIRM_WISH)
    return last + (wish / firm - last) * firm / greater(firm, threshold)


def _mouths(plan: Plan) -> tuple[Floats, Floats]:
    """The line between the jambs of each opening, and by what share the opening is longer."""
    is_wall, before, lengths = plan.kinds == WALL, plan.previous(), lengths_of(plan.segments)
    lasts = before[is_wall & ~is_wall[before]]
    firsts, along = lasts.copy(), lengths[lasts]
    while (goes_on := ~is_wall[before[firsts]]).any():
        firsts[goes_on] = before[firsts[goes_on]]
        along += lengths[firsts] * goes_on
    mouths = np.stack([plan.segments[firsts, 0], plan.segments[lasts, 1]], axis=1)
    return mouths, along / lengths_of(mouths) - 1


def _widest_from_corners(plan: Plan) -> Floats:
    """By segment: how wide a throat from its start may be.

    Any will do where a wall juts into the floor. At a jamb it must be narrower than the opening.
    """
    is_wall, lengths, before = plan.kinds == WALL, lengths_of(plan.segments), plan.previous()
    juts = (plan.turns() < -1e-7) & (is_wall | is_wall[before])
    openings = np.where(is_wall, lengths[before], lengths) * (is_wall != is_wall[before])
    return np.where(juts, np.inf, openings - _CLEARLY)


def _crossings(plan: Plan, h: float) -> Floats:
    """From a corner to a wall, where the circle on that diameter holds no wall."""
    chosen, widest = plan.kinds == WALL, _widest_from_corners(plan)
    corners = np.flatnonzero(widest > 0)
    ways = plan.normals()[:, ::-1] * (-1, 1) * chosen[:, None]
    beside = np.stack([ways[corners], -ways[plan.previous()[corners]]], axis=1)
    pairs = _with_empty_circles(
        plan.segments[corners, 0], beside, plan.segments[chosen], _WIDEST * h
    )
    starts, wall = plan.segments[corners[pairs[:, 0]], 0], np.flatnonzero(chosen)[pairs[:, 1]]
    feet, along = plan.feet(starts, wall)
    # A foot just beside the end of its wall would leave a sliver.
    ends = plan.segments[wall, along.round().astype(int)]
    widths = np.linalg.norm(feet - starts, axis=1)
    close = np.linalg.norm(ends - feet, axis=1) < 0.1 * np.minimum(widths, h)
    found = np.stack([starts, np.where(close[:, None], ends, feet)], axis=1)
    return found[plan.lie_across(found, 1e-3) & (widths < widest[corners[pairs[:, 0]]])]


@kernel
def _with_empty_circles(corners: Floats, beside: Floats, walls: Floats, widest: float) -> Ints:
    """Rows of a corner and a wall. `beside` has the directions of each corner's two walls."""
    found, count = np.empty((len(corners) + len(walls), 2), np.int64), 0
    for corner in range(len(corners)):
        if count + len(walls) > len(found):
            found = np.concatenate((found, found))
        start = corners[corner, 0], corners[corner, 1]
        for wall in range(len(walls)):
            if _is_along(start, beside, corner, walls, wall):
                continue
            x, y = _way_to(start, walls, wall)
            width = math.sqrt(x * x + y * y)
            middle, clear = (start[0] + x / 2, start[1] + y / 2), (width / 2 - _TOLERANCE) ** 2
            empty, step = _TOLERANCE < width <= widest, 0
            while empty and step < len(walls):  # outward from the wall itself
                other = (wall + (step + 1) // 2 * (1 - step % 2 * 2)) % len(walls)
                x, y = _way_to(middle, walls, other)
                empty, step = x * x + y * y > clear, step + 1
            found[count, 0], found[count, 1] = corner, wall
            count += empty
    return found[:count]


@inlined
def _is_along(start: Point, beside: Floats, corner: int, walls: Floats, wall: int) -> bool:
    """Whether all of a wall lies the way of one at the corner, which is then in the circle."""
    found = False
    for side in range(2):
        x, y = beside[corner, side, 0], beside[corner, side, 1]
        one = x * (walls[wall, 0, 0] - start[0]) + y * (walls[wall, 0, 1] - start[1])
        other = x * (walls[wall, 1, 0] - start[0]) + y * (walls[wall, 1, 1] - start[1])
        found |= lesser(one, other) > _CLEARLY
    return found


@inlined
def _way_to(point: Point, walls: Floats, wall: int) -> Point:
    """To a wall's nearest place."""
    x, y = walls[wall, 0, 0] - point[0], walls[wall, 0, 1] - point[1]
    dx, dy = walls[wall, 1, 0] - walls[wall, 0, 0], walls[wall, 1, 1] - walls[wall, 0, 1]
    share = lesser(greater(-(x * dx + y * dy) / (dx * dx + dy * dy), 0.0), 1.0)
    return x + share * dx, y + share * dy
