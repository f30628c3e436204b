"""What a user should know of a case that is allowed, and may not be what was meant."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from cases.crowds.measured import Trajectories
from cases.model.velocity import Model
from cases.routes.kinds import Shortest
from cases.walls.inflow import unused_tracks
from cases.walls.outline import lengths_of
from cases.walls.plan import EXIT, Plan
from cases.walls.tiling import triangles_of_floor

if TYPE_CHECKING:
    from cases.case import Case

_LEAST_SPREAD = 0.25  # metres: β ρ_jam, which is how far a heap at a corner spreads


def remarks_on(case: "Case", h: float) -> Iterator[str]:
    if plan := case.plan():
        yield from plan.remarks
        yield from _off_the_plan(case, plan)
    yield from _on_measured_people(case)
    yield from _keys_without_effect(case)
    yield from _paths_that_choke(case, h)


def _off_the_plan(case: "Case", plan: Plan) -> Iterator[str]:
    assert case.geometry
    drawn = case.geometry.floor()
    if drawn.area - plan.region.area >= 1e-4:
        people = case.people_in(triangles_of_floor(drawn)).sum() - case.people()
        if people > 0.01:
            yield f"crowd: {people:.3g} people stand within exits or closed gaps, and are left out"


def _on_measured_people(case: "Case") -> Iterator[str]:
    brought_in, firsts = {inflow.file for inflow in case.inflow}, dict[object, int]()
    for number, crowd in enumerate(case.crowd, start=1):
        if isinstance(crowd, Trajectories):
            yield from crowd.remarks() + ([] if crowd.file in brought_in else crowd.left_out())
            if (first := firsts.setdefault(crowd.measured().positions, number)) != number:
                yield f"crowd.{number}: holds the people of crowd.{first} again; split their file"
    for inflow in case.inflow:
        yield from inflow.remarks()
    standing = {one.file: int(one.people()) for one in case.crowd if isinstance(one, Trajectories)}
    yield from unused_tracks(case.inflow, standing)


def _keys_without_effect(case: "Case") -> Iterator[str]:
    if case.route and case.group and all(group.route for group in case.group):
        yield "route: has no effect, since every group has its own"
    if case.group and all(group.free_speed for group in case.group):
        is_given = case.model.free_speed != Model().free_speed
        if is_given and case.model.diagram != "triangular":  # whose peak it moves
            yield "model.free_speed: has no effect, since every group has its own"
    if case.model.aversion() and len(case.group) < 2:
        yield "model.beta_other: has no effect without several groups"
    if case.model.sight != Model().sight and not case.model.aversion():
        yield "model.sight: has no effect unless beta_other differs from beta"


def _paths_that_choke(case: "Case", h: float) -> Iterator[str]:
    """A queue at a point fills only as much of a passage as it spreads over, or as a cell does."""
    beta, jam = case.model.beta, case.model.jam_density
    if beta * jam < max(h, _LEAST_SPREAD) and any(map(_paths_meet, case.by_group())):
        cure = f"give more than {_LEAST_SPREAD / jam:.2g}"
        if beta * jam >= _LEAST_SPREAD:
            cure = f"it can be far too high unless h is well below β ρ_jam, {beta * jam:.2g} m"
        yield (
            f"model.beta: with {beta:g}, shortest paths meet at corners and at the ends of "
            f"exits, where the flow depends on h; {cure}"
        )


def _paths_meet(own: "Case") -> bool:
    """In a point, as all do that do not head square on for an exit."""
    if not (plan := own.plan()) or not isinstance(own.route, Shortest):
        return False
    exits, tiles = plan.segments[plan.kinds == EXIT], triangles_of_floor(plan.region)
    along = (exits[:, 1] - exits[:, 0]) / lengths_of(exits)[:, None]
    routes = own.directions(0.9 * tiles + 0.1 * tiles.mean(axis=1, keepdims=True))
    return bool(np.abs(routes @ along.T).min(axis=-1).max() > 1e-3)
