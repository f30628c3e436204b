import re
import warnings

import numba
import numpy as np
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st

import compare
from cases import Case, Geometry, Inflow, Model, Polygon, Quickest, Shortest, Straight, load_case
from solvers import Unsupported, builtin_solvers, find_solver
from tests.solvers.floors import CAPACITY, cluttered, floor_case, lecture_hall, seat_rows
from tests.solvers.groups import split
from tests.support import EXAMPLE_SOLVER, MOVING_MESHES, advanced, moments, moved_case

every_solver = pytest.mark.parametrize("solver", builtin_solvers())


@pytest.mark.filterwarnings("ignore:model.beta")
@every_solver
@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.floats(0, 360) | st.sampled_from([0, 45, 90]),
    st.booleans(),
    st.floats(0.25, 1.5),
)
def test_everyone_is_accounted_for_on_any_floor(solver, seed, angle, far_away, h):
    random = np.random.default_rng(seed)
    inflow = Inflow(line="LINESTRING (0 1, 0 2.3)", rate=random.uniform(0.5, 4), until=3)
    model = Model(beta=random.choice([0, 0.5]).item())
    case = cluttered(
        random, random.choice([1, 5.4]).item(), inflow=[inflow], model=model, times=[4]
    )
    case = case.model_copy(update={"geometry": case.geometry.model_copy(update={"least_gap": 0})})
    solution = compare.solve(
        moved_case(case, angle, (4e5, 5.8e6) if far_away else (0, 0)), solver, h
    )
    assert solution.people == pytest.approx(case.people(), rel=1e-7)
    assert solution.mass_error < 1e-12
    assert solution.min_density >= 0
    # Coordinates of millions of metres leave areas good to about 1e-8.
    densest = 5.4 * (1.5 if solver == "lagrangian" else 1)
    assert solution.max_density <= densest * (1 + (1e-6 if far_away else 1e-12))
    assert shapely.covers(
        solution.case.plan().region.buffer(1e-7), shapely.polygons(solution.fields[-1].corners)
    ).all()


@every_solver
@pytest.mark.parametrize("angle", [0, 33])
@pytest.mark.parametrize("tip", [0.002, 0], ids=["blunt", "knife-edged"])
def test_nobody_crosses_a_wall_thinner_than_a_cell(solver, angle, tip):
    """Everyone pushes east, and the way round the wall is twenty metres to the north."""
    wall = shapely.Polygon([(3.1, -1), (3.102, -1), (3.1 + tip, 23), (3.1, 23)]).buffer(0)
    case = floor_case(
        shapely.box(0, 0, 6, 24) - wall,
        [],
        shapely.box(0, 0, 3, 3),
        route=Straight(),
        model=Model(beta=0),
    )
    east = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    field = advanced(
        solver,
        moved_case(case, angle).model_copy(update={"route": Straight(direction=tuple(east))}),
        0.5,
    ).field()
    assert field.density[field.centres() @ east > 3.101].max() == 0
    assert field.density.max() > 5


@every_solver
@settings(max_examples=12)
@given(st.integers(0, 10**6), st.floats(0, 360), st.floats(0.3, 1.5))
@example(39918, 3, 0.5)  # two equally narrow crossings meet
def test_a_cluttered_floor_empties(solver, seed, angle, h):
    case = cluttered(np.random.default_rng(seed), 1.5, times=[200])
    assert advanced(solver, moved_case(case, angle), h).left > (1 - 1e-5) * case.people()


def share_kept(solver, seed, **more):
    """On a cluttered floor at any density, angle and h."""
    random = np.random.default_rng(seed)
    case = moved_case(cluttered(random, random.uniform(0.5, 5.4), **more), random.uniform(0, 90))
    return 1 - advanced(solver, case, random.uniform(0.3, 1)).left / case.people()


@pytest.mark.parametrize("solver", MOVING_MESHES)
@pytest.mark.parametrize("seed", [17, 629, 5424, 5459])
def test_a_cell_whose_people_all_head_for_one_pin_empties(solver, seed):
    """These floors have such a cell, which no turning of its pinned edges would drain."""
    assert share_kept(solver, seed, times=[250]) < 1e-8


TRAPS = {
    "a plug far above jam density": [6, 106],
    "a held vertex that heads into a jam beside a pin": [13, 17, 21, 170, 486],
    "a hollow that first meets the drained cells at a tiny face": [884, 1216, 1347],
    "a slope that falls to nothing at the way out": [432, 1785, 3728, 4358],
}


@every_solver
@pytest.mark.parametrize("trap", TRAPS)
def test_without_repulsion_to_free_them_people_still_get_out(solver, trap):
    for seed in TRAPS[trap]:
        assert share_kept(solver, seed, times=[150], model=Model(beta=0)) < 1e-6


@every_solver
@pytest.mark.parametrize("route", [Shortest(), Quickest()], ids=["shortest", "quickest"])
@settings(max_examples=15)
@given(angle=st.floats(0, 360), h=st.floats(0.3, 1.5))
@example(angle=0, h=0.5)
def test_everybody_gets_out_of_a_row_of_seats(solver, route, angle, h):
    case = moved_case(seat_rows(route=route, times=[60]), angle)
    assert advanced(solver, case, h).left > (1 - 1e-5) * case.people()


@every_solver
@pytest.mark.parametrize("shares", [None, [0.7, 0.3]], ids=["one group", "two"])
@pytest.mark.parametrize("depth", [0.05, 0.21, 0.4])
def test_a_shallow_alcove_that_is_all_exit_empties(solver, shares, depth):
    """It has no neighbour to share a density with, and a step could empty it several times."""
    alcove = shapely.box(0, 0, depth, 1)
    case = floor_case(alcove, [[(depth, 0), (depth, 1)]], alcove, 1.0, times=[40])
    case = case.model_copy(update={"geometry": case.geometry.model_copy(update={"least_gap": 0})})
    running = advanced(solver, split(case, shares) if shares else case, 1.2)
    assert running.left == pytest.approx(depth, rel=1e-6)


@every_solver
@pytest.mark.parametrize(("x", "half_width", "h"), [(2.3, 0.05, 0.8), (2, 0.05, 1), (3.5, 0.1, 1)])
def test_the_last_people_get_out_of_an_exit_that_juts_from_its_wall(solver, x, half_width, h):
    """Its two sides are shorter than a step."""
    hall = shapely.box(0, 0, 4, 2)
    tooth = shapely.Polygon([(x - half_width, 2), (x, 1.85), (x + half_width, 2)])
    case = Case(
        name="tooth",
        times=[300],
        route=Shortest(),
        model=Model(beta=1),
        geometry=Geometry(walkable=hall.wkt, exits=[tooth.wkt]),
        crowd=[Polygon(wkt=hall.wkt, density=1)],
    )
    assert advanced(solver, case, h).left > (1 - 1e-7) * case.people()


@every_solver
def test_a_crossing_that_would_run_along_an_exit_is_no_throat(solver):
    """It leads from the corner at (2, 1) to the wall's end at (2, 2.1), past that at (2, 2)."""
    floor = shapely.box(0, -2, 2, 3) | shapely.box(2, 1, 4, 2)
    case = floor_case(floor, [[(2, 2.1), (2, 2), (3, 2)]], floor, 1.0, times=[40])
    for angle in range(0, 90, 6):
        assert advanced(solver, moved_case(case, angle), 0.7).left == pytest.approx(12)


@every_solver
def test_the_aisles_of_a_lecture_hall_feed_its_exit_as_with_a_far_shorter_step(solver):
    usual, careful = (advanced(solver, lecture_hall(), 0.5, **more) for more in ({}, {"dt": 0.02}))
    assert usual.left == pytest.approx(careful.left, rel=0.01)


@pytest.mark.parametrize("solver", MOVING_MESHES)
@pytest.mark.parametrize("h", [0.7, 0.85, 1, 1.2, 1.4])
def test_a_passage_too_narrow_for_the_lattice_feeds_an_exit_in_its_side(solver, h):
    """It is 2 m wide, and holds a queue."""
    fine = advanced("godunov-muscl", lecture_hall(), 0.35)
    assert advanced(solver, lecture_hall(), h).left == pytest.approx(fine.left, rel=0.06)


def test_a_run_that_stalls_says_where_and_how_many():
    """A straight route takes those in the southern half past the exit, and into a corner."""
    hall, changes = shapely.box(0, 0, 6, 4), {"route": Straight(), "model": Model(beta=0)}
    case = floor_case(hall, [[(6, 2), (6, 4)]], hall, 1.0, times=[60], **changes)
    with pytest.warns(UserWarning, match=r"stalls: 12 people are still inside, the most at \(5\."):
        compare.solve(case, "godunov", 0.5)
    assert not compare.solve(load_case("room", {"times": [45]}), "godunov", 0.5).warnings


@every_solver
@pytest.mark.parametrize(
    "flaw",
    [
        shapely.box(3, 0, 3.001, 0.001),
        shapely.Polygon([(2, 0), (7, 0), (7, 0.01)]),
        shapely.Point(4, 3).buffer(0.02),
        shapely.box(3, 3, 3.002, 6) | shapely.box(3.25, 3, 3.252, 6),
    ],
    ids=["short edges", "a sliver", "a post", "a slot"],
)
def test_a_small_feature_does_not_set_the_step(solver, flaw):
    hall = shapely.box(0, 0, 8, 6)
    clean, flawed = (
        advanced(solver, floor_case(floor, [[(8, 2), (8, 4)]], hall, 1.0), 0.6).counters.steps
        for floor in (hall, hall - flaw)
    )
    assert flawed < 1.15 * clean


@every_solver
def test_an_empty_part_of_the_floor_is_not_stepped_and_changes_nothing(solver):
    def after(length):
        hall = shapely.box(0, 0, length, 3)
        case = floor_case(hall, [[(length, 0), (length, 3)]], shapely.box(0, 0, 4, 3), 2.0)
        return advanced(solver, case, 0.5)

    short, long = after(60), after(600)
    assert long.counters.cell_updates < 1.5 * short.counters.cell_updates
    assert moments(long.field())[0] == pytest.approx(moments(short.field())[0], abs=0.05)
    assert long.field().people() == pytest.approx(24, rel=1e-12)


@every_solver
def test_threads_change_no_result_between_walls(solver):
    hall = shapely.box(0, 0, 30, 20)
    case = floor_case(hall, [[(30, 8), (30, 12)]], hall, 1.0, times=[1])
    threads = 1, min(2, numba.config.NUMBA_NUM_THREADS)
    one, two = (compare.solve(case, solver, 0.4, threads=k).fields[0].density for k in threads)
    assert np.array_equal(one, two)


@every_solver
def test_the_printed_limit_on_dt_is_accepted(solver):
    with pytest.warns(UserWarning, match="stable limit") as caught:
        find_solver(solver)(load_case("room"), 0.37, dt=9)
    limit = float(re.search(r"limit of (\S+) s", str(caught[0].message))[1])
    with warnings.catch_warnings(action="error"):
        find_solver(solver)(load_case("room"), 0.37, dt=limit)


@every_solver
@pytest.mark.parametrize("density", [1.0, 4.0])
def test_an_exit_lets_out_the_demand(solver, density):
    corridor = shapely.box(0, 0, 20, 1.3)
    running = advanced(
        solver, moved_case(floor_case(corridor, [[(20, 0), (20, 1.3)]], corridor, density), 20), 0.3
    )
    demand = CAPACITY if density > 2.7 else 1.3 * density * (1 - density / 5.4)
    assert running.left == pytest.approx(demand * 1.3 * 8, rel=0.02)


@every_solver
@pytest.mark.parametrize(("rate", "admitted"), [(1.0, 6.0), (5.0, 8 * 2 * CAPACITY)])
def test_inflow_is_limited_by_supply_and_the_rest_wait(solver, rate, admitted):
    inflow = Inflow(line="LINESTRING (0 0, 0 2)", rate=rate, until=6)
    running = advanced(
        solver,
        floor_case(shapely.box(0, 0, 20, 2), [[(20, 0), (20, 2)]], None, inflow=[inflow]),
        0.2,
    )
    assert running.field().people() == pytest.approx(admitted, rel=0.03)
    assert running.field().people() + running.waiting + running.left == pytest.approx(
        6 * rate, rel=1e-12
    )


@pytest.mark.parametrize("angle", [0, 17, 45, 90, 203.7])
@pytest.mark.parametrize(
    ("solver", "tolerance"),
    [("godunov-muscl", 0.05), ("lagrangian-linear", 0.1), ("lagrangian-polygon", 0.05)],
)
def test_the_room_empties_on_time_at_any_angle(solver, tolerance, angle):
    solution = compare.solve(moved_case(load_case("room"), angle), solver, 0.2)
    assert solution.evacuation.share_times()[1:] == pytest.approx([28.9, 50.9], rel=tolerance)
    assert solution.mass_error < 1e-12


@every_solver
def test_the_corner_is_finished_and_has_a_queue(solver):
    curve = compare.solve(load_case("corner"), solver, 0.4).evacuation
    assert curve.waiting.max() >= (5 - 2.5 * CAPACITY) * 11.9
    assert curve.left[-1] > 0.9 * 60


@pytest.mark.parametrize("solver", MOVING_MESHES)
def test_the_mesh_between_walls_moves_and_carries_tracers_out(solver):
    case = load_case("room")
    running = find_solver(solver)(case, 0.3)
    running.tracers = np.mgrid[0.25:8:0.5, 0.25:6:0.5].reshape(2, -1).T.copy()  # two a person
    start, shifts, gone = running.field().corners, [], []
    while running.time < 30:
        running.step(30)
        shifts.append(np.abs(running.field().corners - start).max())
        present = running.tracers[~np.isnan(running.tracers[:, 0])]
        assert (
            shapely.intersects_xy(case.plan().region.buffer(1e-7), present) | (present[:, 0] > 9)
        ).all()
        gone.append(96 - len(present) / 2)
    assert max(shifts) > 0.1
    assert gone[-1] == pytest.approx(running.left, rel=0.1)


@pytest.mark.parametrize("solver", MOVING_MESHES)
@pytest.mark.parametrize("seed", range(4))
def test_tracers_walk_round_obstacles_and_out(solver, seed):
    random = np.random.default_rng(seed)
    case = cluttered(random, 1.0)
    running, region = find_solver(solver)(case, 0.4), case.plan().region
    starts = random.uniform(0, 4, (100, 2))
    running.tracers = starts[shapely.contains_xy(region, starts)]
    floor_and_beyond = region.buffer(1e-7) | shapely.box(7, 0, 8, 4)
    shapely.prepare(floor_and_beyond)
    while running.time < 25:
        before, time = running.tracers.copy(), running.time
        running.step(25)
        present = ~np.isnan(running.tracers[:, 0])
        assert shapely.contains_xy(floor_and_beyond, running.tracers[present]).all()
        assert not (before[~present, 0] < 7).any()
        strides = np.linalg.norm(running.tracers - before, axis=1)[present]
        assert (strides < 1.3 * (running.time - time) + 0.01).all()
    assert present.mean() < 0.03


def test_a_solver_that_knows_no_walls_says_so():
    with pytest.raises(Unsupported, match="does not handle walls"):
        find_solver(EXAMPLE_SOLVER)(load_case("room"), 1)
