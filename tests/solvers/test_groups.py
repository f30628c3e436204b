"""Several groups, on every solver."""

import copy
import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import compare
from cases import Cone, Group, Model, Quickest, RouteFunction, Shortest, Spiral, Straight, load_case
from compare.measures.metrics import Lattice, norms
from compare.provenance import cores
from solvers import Unsupported, builtin_solvers, find_solver
from tests.solvers.floors import CAPACITY, cluttered
from tests.solvers.groups import (
    EAST,
    LANE_WAVE,
    WEST,
    block,
    floor,
    head_on,
    lanes,
    pair,
    split,
    two_way,
)
from tests.support import EXAMPLE_SOLVER, advanced, moments, small_case

SECOND_ORDER = ["godunov-muscl", "lagrangian-linear", "lagrangian-polygon"]
every_solver = pytest.mark.parametrize("solver", builtin_solvers())
second_order = pytest.mark.parametrize("solver", SECOND_ORDER)
open_and_walled = pytest.mark.parametrize("walled", [False, True], ids=["open", "walled"])
pytestmark = pytest.mark.filterwarnings("ignore:groups meet at")


def distance(field, other):
    """In L1, between the totals."""
    lattice = Lattice.for_area(other.areas().sum(), other.centres().mean(axis=0))
    totals = [type(one)(one.corners, one.density, one.slope) for one in (field, other)]
    return norms(*map(lattice.sample, totals)).l1


@every_solver
@open_and_walled
def test_identical_groups_add_up_to_one(solver, walled):
    whole = load_case("room", {"times": [8]}) if walled else small_case()
    groups, limit = split(whole, [0.5, 0.3, 0.2]), advanced("godunov-muscl", whole, 0.07).field()
    coarse, fine = (advanced(solver, groups, h).field() for h in (0.8, 0.2))
    assert distance(fine, limit) < 0.55 * distance(coarse, limit)
    if solver.startswith("godunov"):  # on the same cells they do so at any h
        assert distance(fine, advanced(solver, whole, 0.2).field()) < 1e-3


@second_order
@open_and_walled
def test_lanes_grow_at_the_linear_rate(solver, walled):
    case, lattice = lanes(walled), Lattice(0, 0, 0.02, 0)
    field, keys = advanced(solver, case, 0.18).field(), lattice.within(shapely.box(-1, -5, 1, 5))
    east, west = (lattice.sample(field.of_group(k)).at(keys) for k in range(2))
    growth = np.mean((east - west) * np.cos(LANE_WAVE * lattice.points(keys)[:, 1])) / 0.01
    flow = 0.75 * 1.3 * (1 - 1.5 / 5.4)
    rate = flow * (1.0 - 0.5) * LANE_WAVE**2 * math.exp(-(LANE_WAVE**2) / 2)
    assert growth == pytest.approx(math.exp(4 * rate), rel=0.03)


# From an independent first-order code at h = 0.25: by time and group, the centroid and the spreads.
CHECK_VALUES = {
    "crossing": {
        (12, 0): (0.14, 0.24, 3.36, 4.05),
        (30, 0): (19.99, 0.20, 4.78, 4.91),
        (30, 1): (0.20, 19.99, 4.91, 4.78),
    },
    "overtake": {(40, 0): (53.05, -0.24, 5.95, 6.28), (40, 1): (36.32, 2.19, 3.60, 3.84)},
    "counterflow": {
        (10, 0): (0.56, -2.24, 3.19, 3.89),
        (25, 0): (17.49, -2.41, 4.16, 4.61),
        (25, 1): (-17.49, 2.41, 4.16, 4.61),
    },
}


@second_order
@pytest.mark.parametrize("name", CHECK_VALUES)
def test_the_check_values(solver, name):
    running = find_solver(solver)(load_case(name), 0.25)
    for (time, group), expected in CHECK_VALUES[name].items():
        running.advance(time)
        assert np.concatenate(moments(running.field().of_group(group))) == pytest.approx(
            expected, abs=0.05
        )


@every_solver
@settings(max_examples=8)
@given(
    st.integers(0, 10**6), st.integers(1, 4), st.sampled_from([0, 0.5]), st.sampled_from([0, 1.5])
)
def test_each_group_is_conserved_in_the_open(solver, seed, count, beta, beta_other):
    random = np.random.default_rng(seed)
    groups = [
        Group(
            name=str(k),
            free_speed=random.uniform(0.5, 2),
            route=Straight(direction=tuple(random.normal(size=2))),
        )
        for k in range(count)
    ]
    crowds = [
        Cone(group=one.name, centre=tuple(random.uniform(-8, 8, 2)), radius=5, density=5.4 / count)
        for one in groups
    ]
    case = pair(crowds, 6, groups, model=Model(beta=beta, beta_other=beta_other))
    solution = compare.solve(case, solver, 0.9, angle=random.uniform(0, 90))
    counts = [solution.fields[0].of_group(k).people() for k in range(count)]
    assert counts == pytest.approx([crowd.people() for crowd in crowds], rel=1e-11)
    assert solution.mass_error < 1e-12
    assert solution.min_density >= 0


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


UNEQUAL = [Group(name="a", free_speed=1.6), Group(name="b", free_speed=0.5)]
JAMS = {
    "head on": head_on(4),
    "head on, no β": head_on(4, model=Model(beta=0)),
    "into a jam": pair(
        [block("a", (-12, -5, 0, 5), 3), block("b", (0, -4, 12, 6), 5.4)],
        8,
        UNEQUAL,
        route=EAST,
        model=Model(beta=0),
    ),
    "a sink": head_on(3, 20, group=UNEQUAL, route=Spiral(centre=(0, 0), b=3)),
    "a dead end": head_on(
        2,
        20,
        group=UNEQUAL,
        route=EAST,
        model=Model(beta=0),
        geometry=floor(shapely.box(-9, -4, 9, 5)),
    ),
    "head on in a corridor": head_on(4, geometry=floor(shapely.box(-9, -2, 9, 2))),
}


@pytest.mark.parametrize("solver", ["godunov", *SECOND_ORDER])
@pytest.mark.parametrize("name", JAMS)
def test_the_total_stays_within_the_jam_density(solver, name):
    solution, on_grid = (
        compare.solve(JAMS[name], solver, 0.5, angle=20),
        solver.startswith("godunov"),
    )
    assert 0.95 * 5.4 < solution.max_density <= 5.4 * (1 + 1e-12 if on_grid else 1.02)
    if on_grid:  # within its cells too
        assert solution.fields[0].averages(0.1)[1].max() <= 5.4 * (1 + 1e-9)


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


@every_solver
def test_a_group_far_from_others_walks_as_if_alone(solver):
    alone = small_case()
    crowds = [
        alone.crowd[0].model_copy(update={"group": "a"}),
        Cone(group="b", centre=(9e3, -7e3), radius=3, density=1),
    ]
    case = pair(
        crowds, 5, [Group(name="a"), Group(name="b")], route=alone.route, model=Model(beta_other=2)
    )
    together, single = (advanced(solver, one, 0.7, dt=0.05).field() for one in (case, alone))
    assert distance(together.of_group(0), single) < 1e-3


@pytest.mark.parametrize("solver", ["godunov-muscl", "lagrangian-polygon"])
def test_the_order_of_the_groups_and_the_threads_change_nothing(solver):
    case = load_case("counterflow", {"times": [8]})
    swapped = case.model_copy(update={"group": case.group[::-1]})
    first = compare.solve(case, solver, 0.3).fields[0].of_group(0)
    assert distance(compare.solve(swapped, solver, 0.3).fields[0].of_group(1), first) < 1e-9
    threaded = compare.solve(case, solver, 0.3, threads=min(2, cores())).fields[0]
    assert np.array_equal(threaded.of_group(0).density, first.density)


@every_solver
@open_and_walled
def test_a_copy_goes_on_as_its_original_and_step_as_advance(solver, walled):
    case = two_way() if walled else load_case("counterflow")
    running = find_solver(solver)(case, 1)
    running.advance(2)
    twin = copy.deepcopy(running)
    running.advance(8)
    while twin.time < 8:
        twin.step(8)
    assert np.array_equal(twin.field().density, running.field().density)


@pytest.mark.parametrize("solver", ["godunov-muscl", "lagrangian-polygon"])
def test_a_group_may_follow_a_function_and_feels_aversion_without_beta(solver):
    west = RouteFunction(function=lambda x, y, t: (-1, 0))
    crowds = [block("a", (-5, -4, 5, 0), 1), block("b", (-5, 0, 5, 4), 1)]
    found = [
        moments(
            advanced(
                solver,
                pair(
                    crowds,
                    3,
                    [Group(name="a", route=EAST), Group(name="b", route=route)],
                    model=Model(beta=0, beta_other=1),
                ),
                0.4,
            )
            .field()
            .of_group(1)
        )[0]
        for route in (WEST, west)
    ]
    assert found[0] == pytest.approx(found[1], abs=1e-6)
    assert found[0][1] > 2.1


@every_solver
def test_opposing_groups_warn_only_where_they_are_ill_posed(solver):
    with pytest.warns(UserWarning, match=r"groups meet at [2-5].* people/m² at \(.*ill-posed"):
        assert compare.solve(head_on(3), solver, 0.5).ill_posed
    for name in ("counterflow", "crossing", "overtake"):
        assert not compare.solve(load_case(name), solver, 0.7).warnings


def test_a_solver_of_one_group_is_skipped_with_the_reason():
    with pytest.raises(Unsupported, match="solves one group of people"):
        compare.solve(load_case("crossing"), EXAMPLE_SOLVER, 1)
    with pytest.raises(Unsupported, match="groups need a global remesh"):
        compare.solve(two_way(), "lagrangian-linear", 1, {"remesh": "local"})
