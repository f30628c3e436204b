import itertools
import math

import numpy as np
import pytest
import shapely
from scipy.integrate import dblquad

import compare
from cases import CrowdFunction, Disc, Model, Polygon, Spiral, Straight, builtin_cases, load_case
from cases.exact import exact_solution
from compare.measures.metrics import observed_order
from solvers import builtin_solvers
from tests.solvers.floors import floor_case
from tests.solvers.groups import block, split
from tests.support import (
    advanced,
    every_solver,
    mean_stay,
    moments,
    moved_case,
    placed,
    second_order,
    small_case,
)
from tests.verification import smooth_zigzag

EXACT_CASES = [name for name in builtin_cases() if exact_solution(load_case(name))]


@every_solver
@pytest.mark.parametrize("name", EXACT_CASES)
def test_the_error_falls_on_every_exact_case(solver, name):
    case = load_case(name)
    ladder = (0.8, 0.4, 0.2) if case.geometry else (2, 1, 0.5)
    errors = [max(one.l1 for one in compare.score(compare.solve(case, solver, h))) for h in ladder]
    assert all(fine < 0.85 * coarse for coarse, fine in itertools.pairwise(errors)), errors


@second_order
@pytest.mark.parametrize("angle", [45, 75])
@pytest.mark.parametrize("shares", [None, [0.6, 0.4]], ids=["one group", "two groups"])
def test_a_jam_opens_on_a_front_that_slants_to_its_route(solver, angle, shares):
    """Were the front to stand, that would conserve people too, and no mesh would cure it."""
    route = Straight(direction=(math.cos(math.radians(angle)), math.sin(math.radians(angle))))
    jam = [block(None, (0, 0, 12, 12), 5.4)]
    case = small_case(crowd=jam, route=route, model=Model(beta=0), times=[4])
    case = split(case, shares) if shares else case
    coarse, fine = (compare.score(compare.solve(case, solver, h))[0].l1 for h in (0.25, 0.0625))
    assert fine < 0.5 * coarse


def bump(x, y):
    return 2 * np.cos(np.minimum(np.hypot(x, y) / 12, 1) * np.pi / 2) ** 4


def bump_later(points, time):
    """Before any shock forms, each density travels unchanged at its own wave speed."""
    density = np.zeros(points.shape[:-1])
    for _ in range(60):
        feet = points - (1.3 * (1 - 2 * density / 5.4) * time)[..., None] * np.array([0.8, 0.6])
        density = bump(feet[..., 0], feet[..., 1])
    return density


def order_on_a_smooth_solution(solver):
    crowd = CrowdFunction(wkt=shapely.box(-12, -12, 12, 12).wkt, function=bump)
    case = small_case(
        crowd=[crowd], route=Straight(direction=(4, 3)), model=Model(beta=0), times=[3]
    )

    def error_of_cell_averages(h):
        field = advanced(solver, case, h).field()
        parts = field.in_triangles()
        exact = bump_later((parts.corners + np.roll(parts.corners, 1, axis=1)) / 2, 3).mean(axis=1)
        gaps = ((parts.density - exact) * parts.areas()).reshape(len(field.density), -1)
        return h, np.abs(gaps.sum(axis=1)).sum()

    return observed_order(error_of_cell_averages(0.5), error_of_cell_averages(0.25))


@pytest.mark.parametrize(
    ("solver", "order"), [("godunov", 0.8), ("godunov-muscl", 1.7), ("lagrangian-polygon", 1.8)]
)
def test_the_order_on_a_smooth_solution(solver, order):
    assert order_on_a_smooth_solution(solver) > order


@pytest.mark.parametrize("solver", ["lagrangian", "lagrangian-linear"])
def test_moving_triangles_are_only_first_order_as_their_edges_cannot_bow(solver):
    assert 0.8 < order_on_a_smooth_solution(solver) < 1.5


def test_between_parallel_edges_the_bowing_cancels_on_a_smooth_zigzag():
    def error(solver, h):
        field = advanced(solver, smooth_zigzag.CASE, h).field()
        return h, smooth_zigzag.error_of_cell_averages(field)

    coarse, fine = error("lagrangian-polygon", 0.5), error("lagrangian-polygon", 0.25)
    assert observed_order(coarse, fine) > 1.8
    assert coarse[1] < error("lagrangian-linear", 0.5)[1] / 3


@pytest.mark.parametrize("solver", [name for name in builtin_solvers() if name != "lagrangian"])
def test_the_ramp_keeps_its_slope_when_it_is_resolved(solver):
    """With d = w/|w| afresh in each step it comes out twice as wide, however fine the mesh."""
    crowd = [
        Polygon(wkt=shapely.box(x, -15, x + 9, 15).wkt, density=density)
        for x, density in [(-9, 1), (0, 3.5)]
    ]
    field = advanced(solver, small_case(crowd=crowd, route=Straight(), times=[3]), 0.125).field()
    x, y = field.centres().T
    on_ramp = (abs(x) < 3) & (abs(y) < 3) & (field.density > 1.5) & (field.density < 3)
    assert np.polyfit(x[on_ramp], field.density[on_ramp], 1)[0] == pytest.approx(2, rel=0.12)


def test_the_grids_sweeps_do_not_flatten_a_ramp_that_lies_at_an_angle():
    """Turning d afresh before each sweep makes it a tenth too wide."""
    angle = math.degrees(math.atan2(3, 4))
    crowd = [
        Polygon(wkt=placed(shapely.box(x, -14, x + 8, 14), angle), density=density)
        for x, density in [(-8, 1), (0, 3.5)]
    ]
    case = small_case(crowd=crowd, route=Straight(direction=(4, 3)), times=[4])
    field = advanced("godunov-muscl", case, 0.125).field()
    x, y = (field.centres() @ [[0.8, -0.6], [0.6, 0.8]]).T
    on_ramp = (abs(x - 1) < 2) & (abs(y) < 3) & (field.density > 1.5) & (field.density < 3)
    assert np.polyfit(x[on_ramp], field.density[on_ramp], 1)[0] == pytest.approx(2, rel=0.02)


@every_solver
def test_a_thin_crowd_follows_the_spirals_streamline(solver):
    case = small_case(
        crowd=[Disc(centre=(20, 0), radius=1, density=1e-6)],
        route=Spiral(centre=(0, 0), b=2),
        times=[12],
    )
    x, y = moments(advanced(solver, case, 0.1).field())[0]
    assert math.hypot(x, y) == pytest.approx(20 - 2 * math.atan2(y, x), abs=0.08)
    assert math.atan2(y, x) == pytest.approx(0.808, abs=0.01)  # an arc of 12 s × 1.3 m/s


@every_solver
def test_a_thin_crowd_takes_the_time_of_its_shortest_path_round_two_walls(solver):
    hall = shapely.box(0, 0, 8, 4) - shapely.box(3, 0, 3.5, 3) - shapely.box(5.5, 1, 6, 4)
    case = floor_case(hall, [[(8, 2), (8, 3.5)]], shapely.box(0, 0, 2, 2), 0.002, times=[20])
    to_first_corner = dblquad(lambda x, y: math.hypot(3 - x, 3 - y), 0, 2, 0, 2)[0] / 4
    exact = (to_first_corner + 0.5 + math.hypot(2, 2) + 0.5 + math.hypot(2, 1)) / 1.3
    coarse, fine = (mean_stay(solver, moved_case(case, 25), h) - exact for h in (0.4, 0.1))
    assert 0 < fine < coarse / 2.5


@every_solver
@pytest.mark.parametrize(
    "model",
    [Model(diagram="weidmann"), Model(diagram="triangular", wave_speed=2)],
    ids=["weidmann", "triangular"],
)
@pytest.mark.usefixtures("either_diagram")
def test_a_jam_discharges_at_each_diagrams_own_capacity(solver, model):
    case = small_case(
        crowd=[Polygon(wkt=shapely.box(-20, -20, 0, 20).wkt, density=5.4)],
        route=Straight(),
        model=model,
        times=[6],
    )
    solution = compare.solve(case, solver, 0.25)
    places, density = solution.fields[-1].averages(1.0)
    passed = density[(places[:, 0] >= 0) & (abs(places[:, 1] + 0.5) < 4)].sum()
    assert passed == pytest.approx(
        model.greatest_flow() * 8 * 6, rel=0.1 if solution.moving_mesh else 0.02
    )
    assert solution.mass_error < 1e-12
    assert solution.min_density >= 0
    assert solver == "lagrangian" or solution.max_density <= 5.4 * (1 + 1e-12)


@second_order
@pytest.mark.parametrize("angle", [45, 60])
def test_round_off_does_not_pick_the_error_of_a_walk_along_the_cells_far_edges(solver, angle):
    """Or a published error would differ from one processor to the next."""
    case = load_case("cone", {"times": [30]})
    errors = [
        compare.score(compare.solve(case, solver, 1 + k * 3e-15, angle=angle))[0].l1
        for k in range(4)
    ]
    assert errors == pytest.approx([errors[0]] * 4, rel=1e-3)
