"""A turned and shifted mesh solves the same problem."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import compare
from cases import Case, CrowdFunction, RouteFunction, builtin_cases, load_case
from cases.motion import Motion
from compare.studies.job import Job
from solvers import builtin_solvers
from solvers.placement import AS_GIVEN, placements
from tests.support import EXAMPLE_SOLVER, advanced, moments, second_order, small_case

MOTIONS = st.builds(Motion, st.floats(-7, 7), st.tuples(st.floats(-9, 9), st.floats(-9, 9)))
FUNCTIONS = small_case(
    route=RouteFunction(function=lambda x, y, t: (1 + 0 * x, np.sin(x + t) - y / 9)),
    crowd=[CrowdFunction(wkt=shapely.box(0, 0, 4, 6).wkt, function=lambda x, y: x * y / 9)],
)


@pytest.mark.parametrize("name", [*builtin_cases(), "functions"])
@settings(max_examples=5)
@given(motion=MOTIONS)
def test_a_moved_case_has_the_same_people_and_routes(name, motion):
    case = FUNCTIONS if name == "functions" else load_case(name)
    moved, (left, low, right, top) = case.moved(motion), case.boxes()[0]
    points = np.random.default_rng(0).uniform((left, low), (right, top), (50, 2))
    if case.geometry:
        points = points[shapely.contains_xy(case.plan().region, points)]
    there = motion.points(points)
    assert moved.people() == pytest.approx(case.people(), rel=1e-6)
    assert moved.density_at(there) == pytest.approx(case.density_at(points), abs=1e-9)
    for own, own_moved in zip(case.by_group(), moved.by_group(), strict=True):
        assert own_moved.people() == pytest.approx(own.people(), rel=1e-6)
        expected = motion.vectors(own.directions(points, 2))
        assert own_moved.directions(there, 2) == pytest.approx(expected, abs=1e-6)


@settings(max_examples=30)
@given(motion=MOTIONS)
def test_an_obstacle_that_touches_a_wall_still_does_when_moved(motion):
    walkable = "POLYGON ((0 0, 9 0, 9 5, 0 5, 0 0), (4 0, 5 2, 3 2, 4 0))"
    moved = shapely.from_wkt(motion.wkt(walkable))
    assert moved.is_valid
    assert moved.exterior.intersects(moved.interiors[0])


def test_the_placements_start_as_given_and_are_even_for_squares_and_triangles():
    assert placements(12)[:5] == placements(5)
    assert placements(5)[0] == AS_GIVEN
    for period in (90, 60):
        assert set(np.diff(sorted(one.angle % period for one in placements(5)))) == {period / 5}
    assert len({one[1:] for one in placements(12)}) == 12


@pytest.mark.parametrize("solver", [*builtin_solvers(), EXAMPLE_SOLVER])
def test_turning_the_mesh_is_drawing_the_case_the_other_way(solver):
    case = load_case("cone", {"times": [5]})
    drawn = load_case(
        "cone", {"times": [5], "route.direction": [0, -1], "crowd.1.centre": [60, -30]}
    )
    turned, plain = compare.solve(case, solver, 2, angle=90), compare.solve(drawn, solver, 2)
    (x, y), spread = moments(plain.fields[0])
    assert np.ravel(moments(turned.fields[0])) == pytest.approx([-y, x, *spread[::-1]], rel=1e-4)


@second_order
def test_a_room_empties_alike_on_every_placement(solver):
    case, left = load_case("room", {"times": [30]}), []
    for placement in placements(3):
        running = Job(case, solver, 0.7, placement=placement).start()
        running.advance(30)
        field = running.field()
        assert shapely.contains_xy(case.plan().region, field.centres()).all()
        assert field.people() + running.left == pytest.approx(case.people(), rel=1e-12)
        left.append(running.left)
    assert left == pytest.approx([left[0]] * 3, rel=0.03)


@pytest.mark.parametrize("number", [19, 49])
def test_lattice_points_in_a_line_give_no_flat_triangle(number):
    case = load_case("corridor")
    field = Job(case, "lagrangian", 1, placement=placements(50)[number]).start().field()
    assert field.areas().min() > 0.1
    assert field.people() == pytest.approx(case.people(), rel=1e-12)


def test_a_solver_outlives_the_cache_of_floor_plans():
    case = Case(**load_case("corridor", {"times": [2]}).model_dump())
    running = Job(case, "lagrangian", 1).start()
    for placement in placements(40):
        case.moved(placement.onto_mesh(1)).compiled_route()
    running.advance(2)
    assert running.left == advanced("lagrangian", case, 1).left


@pytest.mark.parametrize("angle", [0, 50])
def test_every_path_runs_unbroken_from_the_crowd_to_the_last_time(angle):
    case = load_case("zigzag")
    solution = compare.solve(case, "lagrangian", 7.543, {"dt": 1}, angle=angle)
    pieces = solution.paths
    assert sum(solution.counters.remeshes.values()) > 0
    starts = {tuple(point) for point in pieces[:, :2].round(6)}
    ends = {tuple(point) for point in pieces[pieces[:, 4] < 80, 2:4].round(6)}
    assert ends <= starts
    first = np.array(sorted(starts - ends))
    assert np.linalg.norm(first - case.crowd[0].centre, axis=1).max() < 20 + 7.543


@pytest.mark.parametrize("solver", ["lagrangian", "godunov"])
@pytest.mark.parametrize("name", ["room", "corridor"])
def test_a_crowd_that_stands_against_the_walls_starts_whole_on_every_placement(name, solver):
    case = load_case(name)
    for placement in placements(15):
        found = Job(case, solver, 0.7, placement=placement).start().field().people()
        assert found == pytest.approx(case.people(), rel=1e-11)
