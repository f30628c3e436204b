"""Several groups on every solver: conservation, the jam density, and what must not matter."""

import copy
import warnings

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import compare
from cases import Cone, Group, Model, RouteFunction, Spiral, Straight, load_case
from compare.measures.metrics import Lattice, norms
from compare.measures.posedness import Posedness
from compare.provenance import cores
from solvers import Unsupported, find_solver
from tests.solvers.groups import (
    EAST,
    WEST,
    block,
    distance,
    floor,
    head_on,
    open_and_walled,
    pair,
    split,
    two_way,
)
from tests.support import (
    EXAMPLE_SOLVER,
    SECOND_ORDER,
    advanced,
    bounded_meshes,
    every_solver,
    moments,
    printed_limit,
    small_case,
)

pytestmark = pytest.mark.filterwarnings("ignore:groups meet at", "ignore:model.beta_other")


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
    solution = compare.solve(JAMS[name], solver, 0.5, angle=20)
    on_grid = solver.startswith("godunov")
    assert 0.95 * 5.4 < solution.max_density <= 5.4 * (1 + 1e-12 if on_grid else 1.02)
    if on_grid:  # within its cells too
        assert solution.fields[0].averages(0.1)[1].max() <= 5.4 * (1 + 1e-9)


@bounded_meshes
@pytest.mark.parametrize("h", [1, 1.4, 2])
@pytest.mark.parametrize("name", ["into a jam", "a sink", "head on, no β"])
def test_it_does_on_a_coarse_mesh_at_any_angle(solver, h, name):
    peaks = [compare.solve(JAMS[name], solver, h, angle=k).max_density for k in range(0, 90, 3)]
    assert max(peaks) <= 5.4 * 1.01


@every_solver
def test_a_given_step_is_checked_against_the_total_density(solver):
    def limit(groups):
        crowds = [block(name, (-4, -4, 4, 4), 2.4 / len(groups)) for name in groups]
        case = pair(crowds, 1, [Group(name=name) for name in groups], route=EAST)
        return printed_limit(solver, case, 0.25, too_long=1)

    everybody = small_case(crowd=[block(None, (-4, -4, 4, 4), 2.4)], route=EAST)
    assert limit("abcd") == pytest.approx(limit("a"), rel=0.05)
    assert limit("abcd") <= printed_limit(solver, everybody, 0.25, too_long=1)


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


def test_equal_groups_stay_equal_under_local_remeshing():
    case = split(load_case("spiral"), [0.5, 0.5])
    solver = advanced("lagrangian-polygon", case, 3, remesh="local")
    assert 0 < solver.counters.fallbacks < sum(solver.counters.remeshes.values())
    assert distance(*map(solver.field().of_group, range(2))) < 1e-12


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


@pytest.mark.parametrize("solver", ["godunov-muscl", "lagrangian-polygon"])
def test_crossing_groups_warn_where_refining_does_not_settle_them(solver):
    def change_and_warnings(beta):
        dense = {"crowd.1.density": 4, "crowd.2.density": 4, "model.beta": beta, "times": [22]}
        with warnings.catch_warnings(action="ignore"):
            runs = [compare.solve(load_case("crossing", dense), solver, h) for h in (0.4, 0.2)]
        lattice = Lattice.for_area(2000, np.zeros(2))
        return norms(*(lattice.sample(run.fields[0]) for run in runs)).l1, runs[0].warnings

    (wild, (warning,)), (calm, none) = map(change_and_warnings, (0.05, 1))
    assert ("is unstable there" in warning, none) == (True, [])
    assert wild > 5 * calm


def test_a_long_run_warns_of_a_short_meeting_just_as_a_short_run_does():
    def warning(until):
        bystanders = block("a", (0, 20, 4, 24), 3)  # so dense that they draw the first look
        case = pair([*head_on(1.7).crowd, bystanders], until)
        running, posedness = find_solver("godunov-muscl")(case, 0.5), Posedness(case, 0.5)
        while running.time < 12:
            running.step(12)
            posedness.watch(running, running.census()[1])
        return posedness.warning

    assert "ill-posed" in warning(2000) == warning(12)


def test_a_solver_of_one_group_is_skipped_with_the_reason():
    with pytest.raises(Unsupported, match="solves one group of people"):
        compare.solve(load_case("crossing"), EXAMPLE_SOLVER, 1)
    with pytest.raises(Unsupported, match="groups need a global remesh"):
        compare.solve(two_way(), "lagrangian-linear", 1, {"remesh": "local"})
