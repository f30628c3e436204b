"""What all the solvers must do."""

import math

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import compare
from cases import Cone, Disc, InputError, Model, RouteFunction, Spiral, Straight, Zigzag, load_case
from solvers import find_solver
from tests.solvers.groups import distance
from tests.support import advanced, every_solver, moments, printed_limit, small_case

pytestmark = every_solver

coordinates = st.floats(-15, 15)
crowds = st.builds(
    lambda shape, x, y, radius, density: shape(centre=(x, y), radius=radius, density=density),
    st.sampled_from([Cone, Disc]),
    coordinates,
    coordinates,
    st.floats(0.5, 8),
    st.floats(0.01, 2.7),
)
routes = st.one_of(
    st.floats(0, 7).map(lambda angle: Straight(direction=(math.cos(angle), math.sin(angle)))),
    st.builds(Zigzag, a=st.floats(0.2, 3), b=st.floats(0.05, 1)),
    st.builds(Spiral, centre=st.tuples(coordinates, coordinates), b=st.floats(-5, 50)),
)


def assert_sound(solution):
    """The paper's scheme may overshoot jam density; it reports that instead."""
    assert solution.mass_error < 1e-12
    assert solution.fields[-1].people() == pytest.approx(solution.case.people(), rel=1e-10)
    assert solution.min_density >= 0
    if solution.solver != "lagrangian":
        corners = solution.fields[-1].corner_densities()
        assert max(solution.max_density, corners.max()) <= 5.4 * (1 + 1e-12)
        assert corners.min() > -1e-12


def test_the_contract(solver):
    compare.check_solver(solver)


@settings(max_examples=60)
@given(
    st.lists(crowds, min_size=1, max_size=2),
    routes,
    st.sampled_from([0, 0.5, 2]),
    st.floats(0.6, 6),
)
def test_people_are_conserved_and_density_stays_in_range(solver, crowd, route, beta, h):
    assert_sound(
        compare.solve(
            small_case(crowd=crowd, route=route, model=Model(beta=beta), times=[15]), solver, h
        )
    )


@pytest.mark.parametrize("beta", [0, 0.5])
def test_a_sink_fills_up_to_jam_density(solver, beta):
    crowd = [Disc(centre=(4, 1), radius=9, density=2.7)]
    case = small_case(
        crowd=crowd, route=Spiral(centre=(0, 0), b=30), model=Model(beta=beta), times=[40]
    )
    solution = compare.solve(case, solver, 0.7)
    assert_sound(solution)
    assert solution.max_density > 5.3
    radius = math.sqrt(case.people() / 5.4 / math.pi)  # of a disc at jam density
    assert moments(solution.fields[-1])[1] == pytest.approx([radius / 2] * 2, rel=0.12)


def test_a_fast_crowd_cannot_walk_through_a_jammed_one(solver):
    crowd = [
        Disc(centre=(-22, 0), radius=6, density=0.3),
        Disc(centre=(8, 0), radius=16, density=5.4),
    ]
    solution = compare.solve(
        small_case(crowd=crowd, route=Straight(), model=Model(beta=0), times=[16]), solver, 0.7
    )
    assert_sound(solution)
    if solver != "lagrangian":
        assert solution.fields[-1].averages(0.5)[1].max() <= 5.4 * (1 + 1e-9)


def test_the_result_does_not_depend_on_the_threads(solver):
    if numba.config.NUMBA_NUM_THREADS < 2:
        pytest.skip("needs two cores")
    case = load_case("spiral", {"times": [0.6]})
    # Large enough for every pass to be shared, and the remap to have several chunks.
    one, two = (compare.solve(case, solver, 0.07, threads=n).fields[-1] for n in (1, 2))
    assert np.array_equal(one.density, two.density)
    assert np.array_equal(one.corners, two.corners)


@pytest.mark.parametrize("name", ["spiral", "corner", "two-doors"])
def test_looking_at_the_field_changes_no_step(solver, name):
    case = load_case(name, {"times": [20]})
    unseen, seen = advanced(solver, case, 0.8), find_solver(solver)(case, 0.8)
    while seen.time < 20:
        seen.step(20)
        seen.field()
    assert seen.counters.remeshes == unseen.counters.remeshes
    assert seen.field().density == pytest.approx(unseen.field().density, abs=1e-15)


def test_the_work_follows_the_crowd_and_not_its_bounding_box(solver):
    def cells(distance):
        crowd = [Cone(centre=(x, x), radius=8, density=4) for x in (0, distance)]
        counters = advanced(solver, small_case(crowd=crowd), 0.5).counters
        return counters.cell_updates / counters.steps

    assert cells(3536) == pytest.approx(cells(30), rel=0.1)


def test_a_place_far_from_the_origin_changes_nothing(solver):
    def spread(x, y):
        case = small_case(crowd=[Cone(centre=(x, y), radius=6, density=4)])
        solution = compare.solve(case, solver, 0.4)
        assert solution.mass_error < 1e-12
        centroid, deviation = moments(solution.fields[-1])
        return [*centroid - (x, y), *deviation]

    assert spread(-412_345.6, 5_812_345.6) == pytest.approx(spread(0, 0), abs=0.03)


@pytest.mark.parametrize("name", ["spiral", "two-doors"])
def test_the_units_of_time_and_of_people_change_nothing(solver, name):
    """Powers of two round alike, so any constant with a hidden unit would show."""
    case = load_case(name, {"times": [10]})
    model = case.model
    changes = {
        "times": [10 / 16],
        "model.free_speed": 16 * model.free_speed,
        "model.jam_density": model.jam_density / 64,
        "model.beta": 64 * model.beta,
        "crowd.1.density": case.crowd[0].density / 64,
    }
    usual, scaled = (advanced(solver, one, 1.5).field() for one in (case, load_case(name, changes)))
    assert 64 * scaled.density == pytest.approx(usual.density, abs=1e-9)


def test_a_route_function_gives_what_the_same_formula_gives(solver):
    route = RouteFunction(function=lambda x, y, t: (2.0, np.sin(0.5 * x)), steady=True)
    own, builtin = (
        advanced(solver, small_case(route=one), 1).field() for one in (route, Zigzag(a=2, b=0.5))
    )
    assert np.ravel(moments(own)) == pytest.approx(np.ravel(moments(builtin)), abs=1e-6)


def test_a_thin_crowd_follows_a_route_that_turns_in_time(solver):
    route = RouteFunction(function=lambda x, y, t: (math.cos(t / 5), math.sin(t / 5)))
    case = small_case(
        route=route, crowd=[Cone(centre=(0, 0), radius=4, density=1e-6)], times=[5 * math.pi]
    )
    assert moments(advanced(solver, case, 0.3).field())[0] == pytest.approx(
        [0, 2 * 5 * 1.3], abs=0.2
    )


def test_a_step_above_the_stable_limit_is_warned_of_by_name(solver):
    with pytest.warns(UserWarning, match="dt = 3 s is above the stable limit"):
        find_solver(solver)(small_case(), 1, dt=3)
    assert advanced(solver, small_case(), 1, dt=0.1).counters.steps == 50


@pytest.mark.parametrize(
    "case",
    [
        load_case("corner", {"times": [10]}),
        load_case("room", {"crowd.1.density": 0.5, "times": [8]}),
        small_case(
            crowd=[Disc(centre=(2, 0), radius=6, density=0.4)], route=Spiral(b=30, centre=(0, 0))
        ),
    ],
    ids=["an empty floor that fills", "a queue that forms", "a sink"],
)
def test_the_stable_limit_holds_when_the_crowd_has_got_denser(solver, case):
    limit = printed_limit(solver, case, 0.25, too_long=9)
    given, own = (advanced(solver, case, 0.25, dt=dt).field() for dt in (limit, None))
    assert distance(given, own) < (0.12 if solver == "lagrangian" else 0.04)  # its cells are noisy


def test_the_last_steps_to_a_stop_are_equal_and_there_need_be_no_stop(solver):
    thin = small_case(crowd=[Cone(centre=(0, 0), radius=4, density=1e-6)])
    running = find_solver(solver)(thin, 1)
    running.step(math.inf)
    usual = running.time
    running.step(2.1 * usual)
    assert running.time == pytest.approx(1.55 * usual, rel=1e-3)


def test_a_misspelt_option_is_refused(solver):
    with pytest.raises(InputError, match="dtt: unknown key; did you mean dt"):
        find_solver(solver)(small_case(), 1, dtt=1)


@pytest.mark.skipif(numba.config.NUMBA_NUM_THREADS < 2, reason="needs two cores")
def test_between_walls_the_result_does_not_depend_on_the_threads_either(solver):
    case = load_case("room", {"times": [0.3]})  # at this h it has vertices enough for two threads
    one, two = (compare.solve(case, solver, 0.1, threads=count).fields[0] for count in (1, 2))
    assert np.array_equal(one.density, two.density)
    assert np.array_equal(one.corners, two.corners)
