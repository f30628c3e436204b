"""A floor that is largely rows of seats, or other passages hardly wider than a cell.

Its cells lie between doors, through which d swings to and fro under a full step. That chokes the
flow. One small feature does not count, since it should not set the step for the whole floor.
"""

import shapely

from cases.walls.plan import Plan

_NARROW = 1.7  # in units of h
_LARGELY = 0.2  # of the floor


def step_share(plan: Plan, h: float) -> float:
    """The share of h by which the step is to be chosen."""
    radius = _NARROW * h / 2
    floor = shapely.simplify(plan.region, 0.02 * h)
    wide = floor.buffer(-radius, join_style="mitre").buffer(radius, join_style="mitre")
    return 0.5 if 0 < wide.area < (1 - _LARGELY) * floor.area else 1.0
