"""Everybody gets out of a floor, or the run says who is left."""

import numpy as np
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st

import compare
from cases import Case, Geometry, Model, Polygon, Quickest, Shortest, Straight, load_case
from tests.benchmarks.surveys.questions import SURVEYS
from tests.solvers.floors import cluttered, floor_case, seat_rows
from tests.solvers.groups import split
from tests.support import advanced, every_solver, moved_case, moving_meshes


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


@moving_meshes
@pytest.mark.parametrize("seed", [17, 629, 5424, 5459])
def test_a_cell_whose_people_all_head_for_one_pin_empties(solver, seed):
    """These floors have such a cell, which no turning of its pinned edges would drain."""
    assert share_kept(solver, seed, times=[250]) < 1e-8


@moving_meshes
@pytest.mark.parametrize("seed", [478, 701])
@pytest.mark.usefixtures("either_diagram")
def test_a_cell_whose_only_free_corner_slides_to_and_fro_empties(solver, seed):
    case, h = SURVEYS["emptying"].drawn(seed)
    assert advanced(solver, case, h).left > (1 - 1e-8) * case.people()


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


def test_a_run_that_stalls_says_where_and_how_many():
    """A straight route takes those in the southern half past the exit, and into a corner."""
    hall, changes = shapely.box(0, 0, 6, 4), {"route": Straight(), "model": Model(beta=0)}
    case = floor_case(hall, [[(6, 2), (6, 4)]], hall, 1.0, times=[60], **changes)
    with pytest.warns(UserWarning, match=r"stalls: 12 people are still inside, the most at \(5\."):
        compare.solve(case, "godunov", 0.5)
    assert not compare.solve(load_case("room", {"times": [45]}), "godunov", 0.5).warnings
