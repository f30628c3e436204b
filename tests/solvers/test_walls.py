"""What every solver keeps to between walls: conservation, flows and the step."""

import warnings

import numba
import numpy as np
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st

import compare
from cases import Geometry, Inflow, Model, Straight, load_case
from solvers import Unsupported, find_solver
from tests.solvers.floors import CAPACITY, cluttered, floor_case, lecture_hall
from tests.support import (
    EXAMPLE_SOLVER,
    advanced,
    every_solver,
    moments,
    moved_case,
    moving_meshes,
    printed_limit,
)


@pytest.mark.filterwarnings("ignore:model.beta")
@every_solver
@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.floats(0, 360) | st.sampled_from([0, 45, 90]),
    st.booleans(),
    st.floats(0.25, 1.5),
)
@example(seed=140, angle=1e-7, far_away=False, h=0.25)  # slivers between walls and grid lines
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
def test_round_off_takes_no_piece_out_of_a_floor_of_round_numbers(solver):
    """The exit's sides lie a round-off beside grid lines, and its corners within squares."""
    hall, way_out = shapely.box(0, 0, 6, 3), shapely.box(3.6, 0.4, 4.4, 1)
    geometry = Geometry(walkable=hall.wkt, exits=[way_out.wkt])
    field = find_solver(solver)(floor_case(hall, [], hall, geometry=geometry), 0.15).field()
    assert field.areas().sum() == pytest.approx((hall - way_out).area, rel=1e-12)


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
def test_the_aisles_of_a_lecture_hall_feed_its_exit_as_with_a_far_shorter_step(solver):
    usual, careful = (advanced(solver, lecture_hall(), 0.5, **more) for more in ({}, {"dt": 0.02}))
    assert usual.left == pytest.approx(careful.left, rel=0.01)


@moving_meshes
@pytest.mark.parametrize("h", [0.7, 0.85, 1, 1.2, 1.4])
def test_a_passage_too_narrow_for_the_lattice_feeds_an_exit_in_its_side(solver, h):
    """It is 2 m wide, and holds a queue."""
    fine = advanced("godunov-muscl", lecture_hall(), 0.35)
    assert advanced(solver, lecture_hall(), h).left == pytest.approx(fine.left, rel=0.06)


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
    limit = printed_limit(solver, load_case("room"), 0.37, too_long=9)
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


@every_solver
@pytest.mark.parametrize("rate", [1.0, 50.0], ids=["free", "queueing"])
def test_a_day_of_steady_inflow_adds_up_no_round_off(solver, rate):
    inflow = Inflow(line="LINESTRING (0 0, 0 2)", rate=rate)
    case = floor_case(shapely.box(0, 0, 6, 2), [[(6, 0), (6, 2)]], None, inflow=[inflow])
    running = find_solver(solver)(case, 2)
    running.advance(86_400)
    everybody = running.field().people() + running.waiting + running.left
    assert everybody == pytest.approx(86_400 * rate, rel=1e-14, abs=0)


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


def test_a_solver_that_knows_no_walls_says_so():
    with pytest.raises(Unsupported, match="does not handle walls"):
        find_solver(EXAMPLE_SOLVER)(load_case("room"), 1)


def test_a_run_warns_if_its_cells_are_wider_than_a_queue_at_a_corner():
    case = load_case("room", {"times": [1], "model.beta": 0.1})
    with pytest.warns(UserWarning, match="well below β ρ_jam, 0.54 m"):
        compare.solve(case, "godunov", 0.6)
    assert not compare.solve(case, "godunov", 0.5).warnings
