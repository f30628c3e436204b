"""Several groups at doors, exits, inflows and walls."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import compare
from cases import Group, Inflow, Model, Quickest, Shortest
from tests.solvers.floors import CAPACITY, cluttered
from tests.solvers.groups import block, distance, floor, pair, split, two_way
from tests.support import advanced, every_solver, second_order

pytestmark = pytest.mark.filterwarnings("ignore:groups meet at")


@every_solver
@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from([Shortest(), Quickest()]))
@pytest.mark.filterwarnings("ignore:geometry", "ignore:crowd")
def test_each_group_is_conserved_and_leaves_any_floor(solver, seed, route):
    case = split(
        cluttered(np.random.default_rng(seed), 1.5, times=[45]),
        [0.7, 0.3],
        model=Model(beta_other=0.8),
    )
    case = case.model_copy(
        update={"group": (case.group[0], Group(name="1", free_speed=0.8, route=route))}
    )
    solution = compare.solve(case, solver, 0.6)
    assert solution.mass_error < 1e-12
    assert solution.min_density >= 0
    left = [curve.left[-1] for curve in solution.evacuations]
    assert left == pytest.approx([own.people() for own in case.by_group()], rel=1e-3)


@every_solver
@pytest.mark.parametrize("speeds", [(1.3, 1.3), (1.6, 0.8)])
def test_groups_share_the_capacity_of_a_door(solver, speeds):
    """A group of free speed v takes 1.3/v of the door's time for each of its people."""
    rooms = shapely.box(0, 0, 10, 6) - shapely.box(6, 0, 6.2, 2.5) - shapely.box(6, 3.5, 6.2, 6)
    groups = [Group(name=name, free_speed=speed) for name, speed in zip("ab", speeds, strict=True)]
    crowds = [block("a", (0, 0, 6, 6), 2), block("b", (0, 0, 6, 6), 1.5)]
    case = pair(crowds, 30, groups, route=Shortest(), geometry=floor(rooms, [(10, 0), (10, 6)]))
    curves = compare.solve(case, solver, 0.4).evacuations
    flows = [np.diff(np.interp([18, 30], curve.time, curve.left))[0] / 12 for curve in curves]
    assert np.dot(flows, 1.3 / np.array(speeds)) == pytest.approx(CAPACITY, rel=0.03)


@every_solver
def test_each_group_comes_in_and_leaves_by_its_own_end(solver):
    solution = compare.solve(two_way(), solver, 0.5)
    assert [curve.left[-1] for curve in solution.evacuations] == pytest.approx([15, 10], rel=1e-4)
    # Nobody is out before a free walker could have crossed the 8 m, but for the smeared front.
    assert all(curve.time_until(1) > 8 / 1.3 - 0.3 for curve in solution.evacuations)
    assert solution.mass_error < 1e-12


@every_solver
def test_two_inflows_on_one_line_share_its_supply(solver):
    line = "LINESTRING (0 0, 0 3)"
    inflows = [{"group": name, "line": line, "rate": 6} for name in "ab"]
    groups = [Group(name=name, route=Shortest(exits=[1])) for name in "ab"]
    solution = compare.solve(two_way(inflow=inflows, group=groups), solver, 0.5)
    flows = [(curve.left[-1] - curve.left[-101]) / 10 for curve in solution.evacuations]
    alone = compare.solve(two_way(inflow=inflows[:1], group=groups[:1]), solver, 0.5).evacuation
    assert sum(flows) == pytest.approx((alone.left[-1] - alone.left[-101]) / 10, rel=0.02)
    assert flows[0] == pytest.approx(flows[1], rel=0.02)
    assert solution.max_density < 3.3


@second_order
@pytest.mark.parametrize("h", [0.25, 0.5])
@pytest.mark.filterwarnings("ignore:model.beta")
def test_a_group_that_comes_in_behind_a_jam_does_not_overfill_it(solver, h):
    case = pair(
        [block("a", (0, 0, 4, 4), 5.4)],
        8,
        [Group(name="a"), Group(name="b", free_speed=1)],
        route=Shortest(),
        model=Model(beta=0),
        geometry=floor(shapely.box(0, 0, 7, 4), [(7, 1), (7, 3)]),
        inflow=[Inflow(group="b", line="LINESTRING (0 0, 0 4)", rate=1, until=3)],
    )
    solution = compare.solve(case, solver, h)
    assert solution.mass_error < 1e-12
    assert solution.max_density < 5.4 * 1.001


@second_order
@pytest.mark.parametrize("h", [0.8, 0.9, 1, 1.2, 1.5])
def test_two_jams_side_by_side_do_not_overfill_their_border(solver, h):
    """The cells behind it are full too, so those who turn back must go further.

    Below h = 1 a row of cells lies between the border and a door, through which nobody turns back.
    """
    crowds = [block("a", (0, 0, 3, 2.5), 5.4), block("b", (0, 2.5, 3, 5), 5.1)]
    groups = [Group(name="a"), Group(name="b", free_speed=1.6)]
    geometry = floor(shapely.box(0, 0, 9, 5) - shapely.box(3, 1.5, 4, 3), [(9, 1), (9, 3)])
    case = pair(crowds, 2, groups, route=Shortest(), geometry=geometry)
    peaks = [compare.solve(case, solver, h, angle=k).max_density for k in range(0, 90, 15)]
    assert max(peaks) <= 5.4 * 1.02  # as in any other jam


@every_solver
def test_nobody_sees_through_a_wall(solver):
    def effect_of_others(room):
        own, more = (
            block("a", (1, 3.01, 4, 4.5), 2),
            {"model": Model(beta_other=3), "geometry": floor(room)},
        )
        cases = [
            pair([own, block("b", (3, 1.5, 7, 2.99), others)], 2, **more) for others in (1e-3, 3)
        ]
        return distance(
            *(advanced(solver, case, 0.4, dt=0.01).field().of_group(0) for case in cases)
        )

    hall = shapely.box(0, 0, 10, 6)
    assert effect_of_others(hall - shapely.box(0, 2.99, 10, 3.01)) < 1e-3 * effect_of_others(hall)
