"""β = 0 in a rectangle with one whole side as its exit.

Everyone walks straight at the exit. It lets out the demand, as empty space beyond it would, so the
solution is the open plane's.
"""

import dataclasses

import numpy as np

from cases.case import Case
from cases.crowds.shapes import Polygon
from cases.exact.lax_hopf import along_lines
from cases.exact.solution import ExactSolution
from cases.routes.kinds import Shortest, Straight
from cases.walls.plan import EXIT


def corridor(case: Case) -> ExactSolution | None:
    plan = case.plan()
    if plan is None or case.model.beta > 0 or case.inflow or not (plan.kinds == EXIT).any():
        return None
    normals = plan.normals()
    direction = normals[plan.kinds == EXIT][0]
    facing = normals @ direction
    is_corridor = (
        np.isclose(plan.region.area, plan.region.convex_hull.area, rtol=1e-9)
        and np.allclose(facing, np.round(facing), atol=1e-7)
        and np.array_equal(np.round(facing) == 1, plan.kinds == EXIT)
    )
    straight_at_it = isinstance(case.route, Straight) and np.allclose(
        case.route.direction, direction
    )
    floor = plan.region.buffer(1e-7)
    within = all(
        isinstance(crowd, Polygon) and floor.covers(crowd.region()) for crowd in case.crowd
    )
    if not (is_corridor and within and (straight_at_it or isinstance(case.route, Shortest))):
        return None
    unbounded = along_lines(case, (direction[0], direction[1]))
    return unbounded and dataclasses.replace(unbounded, region=lambda _: plan.region)
