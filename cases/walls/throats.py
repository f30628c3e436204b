"""The narrowest crossing of each gap.

A mesh that has no edge or face there passes more or fewer people than the gap can, by an amount
that depends on how the gap falls on it. A narrow throat is a *door*: the mesh cannot
show the slopes beside its jambs, so both families let people through it by one rule.
"""

import numpy as np
import shapely

from cases.compiling import Flags, Floats, greater, inlined
from cases.model.velocity import walking_direction
from cases.routes.shortest import shortest_paths
from cases.walls.plan import WALL, Plan

_WIDEST = 40  # in units of h; in a wider gap one cell hardly counts
_WIDEST_DOOR = 6.5  # in units of h
_ALWAYS_A_DOOR = 2.0  # metres; so that its flow takes no leap under refinement
_FIRM_WISH = 0.1  # a weaker w·n is a walk past the door
_TOLERANCE = 1e-6  # metres


def throats_of(plan: Plan, h: float) -> Floats:
    """(throats, 2 ends, 2), narrowest first. Of two that run close together, only one is given."""
    candidates = _crossings(plan, h)
    lines, kept = shapely.linestrings(candidates), list[int]()
    openings = shapely.linestrings(plan.segments[plan.kinds != WALL])
    # Of two that are equally narrow, the one at the queue's end of the gap sets the flow.
    to_walk = shortest_paths(plan).distances(candidates.mean(axis=1))
    for k in np.lexsort([-to_walk.round(6), shapely.length(lines).round(6)]):
        apart = shapely.hausdorff_distance(np.append(openings, lines[kept]), lines[k])
        crossing = shapely.crosses(lines[kept], lines[k]).any()  # in an open space, not in a gap
        if (apart > min(h, lines[k].length) / 2).all() and not crossing:
            kept.append(k)
    return candidates[kept]


def are_doors(widths: Floats, h: float) -> Flags:
    return widths < max(_WIDEST_DOOR * h, _ALWAYS_A_DOOR) + _TOLERANCE


@inlined
def through_door(beta: float, route: float, gradient: float, threshold: float) -> float:
    """d·n in a door, from e·n and ∇ρ·n: people cross it square on, unless they hardly wish to.

    `threshold` is the least |w| that the time step can follow.
    """
    least = greater(threshold, _FIRM_WISH)
    return walking_direction(beta, (route, 0.0), (gradient, 0.0), least, (0.0, 0.0))[0]


def _juts(plan: Plan) -> Flags:
    """By segment: whether it starts at a corner of a wall that sticks into the floor."""
    return (plan.turns() < -1e-7) & ((plan.kinds == WALL) | (plan.kinds[plan.previous()] == WALL))


def _crossings(plan: Plan, h: float) -> Floats:
    """From a jutting corner to a wall, where the circle on that diameter holds no wall."""
    walls, corners = plan.segments[plan.kinds == WALL], plan.segments[_juts(plan), 0]
    tree = shapely.STRtree(shapely.linestrings(walls))
    corner, wall = tree.query(shapely.points(corners), "dwithin", _WIDEST * h)
    corners, walls = corners[corner], walls[wall]
    sides = walls[:, 1] - walls[:, 0]
    along = np.clip(((corners - walls[:, 0]) * sides).sum(axis=1) / (sides**2).sum(axis=1), 0, 1)
    feet = walls[:, 0] + along[:, None] * sides
    widths, middles = np.linalg.norm(feet - corners, axis=1), shapely.points((corners + feet) / 2)
    _, clearances = tree.query_nearest(middles, return_distance=True, all_matches=False)
    empty = (widths > _TOLERANCE) & (clearances > widths / 2 - _TOLERANCE)
    # A foot just beside the end of its wall would leave a sliver.
    ends = walls[np.arange(len(walls)), along.round().astype(int)]
    beside = np.linalg.norm(ends - feet, axis=1) < 0.1 * np.minimum(widths, h)
    feet[beside] = ends[beside]
    found = np.stack([corners, feet], axis=1)[empty]
    shortened = np.array([[0.99, 0.01], [0.01, 0.99]]) @ found
    return found[shapely.contains(plan.region.buffer(-_TOLERANCE), shapely.linestrings(shortened))]
