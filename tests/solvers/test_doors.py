"""With a queue before it, a door passes its width times the capacity."""

import numpy as np
import pytest
import shapely
from shapely import box

from cases import Model
from cases.walls.throats import throats_of
from tests.solvers.floors import CAPACITY, floor_case, lecture_hall
from tests.solvers.groups import split
from tests.support import every_solver, left_by, moved_case

WIDTH = 0.8
HALL, DOORWAY = box(0, 0, 5, 5), [(5, 2.1), (5, 2.9)]
PLACEMENTS = [(0, (0, 0)), (0, (0.13, 0.11)), (30, (0.07, 0.03)), (45, (0, 0))]


def through_wall(thickness, south=2.1):
    floor = HALL | box(5, south, 7, south + WIDTH) | box(5 + thickness, 0, 7, 5)
    return floor, [[(7, 0), (7, 5)]]


DOORS = {
    "in a thin wall": through_wall(0.01),
    "in a thick wall": through_wall(0.3),
    "beside a wall": through_wall(0.2, south=0),
    "an exit": (HALL, [DOORWAY]),
    "a passage": (HALL | box(5, 2.1, 6, 2.9), [[(6, 2.1), (6, 2.9)]]),
}


def flow(solver, case, h):
    before, after = left_by(solver, case, h, [12, 18])
    return (after - before) / 6


@every_solver
@pytest.mark.parametrize("h", [0.27, 0.4, 0.8])
@pytest.mark.parametrize("door", DOORS)
def test_a_doors_flow_does_not_hang_on_the_mesh(solver, h, door):
    case = floor_case(*DOORS[door], HALL)
    flows = [flow(solver, moved_case(case, *placement), h) for placement in PLACEMENTS]
    assert max(flows) / min(flows) < 1.03
    assert np.mean(flows) == pytest.approx(WIDTH * CAPACITY, rel=0.02)


@every_solver
@pytest.mark.parametrize("shift", [3e-9, -3e-8, 1e-7, 1e-6])
def test_a_door_just_beside_a_grid_line_counts_once(solver, shift):
    """As in a plan whose round numbers have been through single precision."""
    case = moved_case(floor_case(*DOORS["in a thin wall"], HALL), 0, (shift, shift))
    assert flow(solver, case, 0.5) == pytest.approx(WIDTH * CAPACITY, rel=0.02)


@every_solver
@pytest.mark.parametrize(
    ("floor", "width", "h"),
    [
        (HALL | box(5, 2.1, 7, 2.35) | box(5.1, 0, 7, 5), 0.25, 3.5),
        (through_wall(0.5)[0], WIDTH, 2.4),
        (through_wall(0.3)[0] - shapely.Point(4.2, 2.5).buffer(0.25, quad_segs=2), WIDTH, 1.7),
        (through_wall(0.3)[0] - box(4.45, 2.1, 4.75, 2.9), 0.5, 1.7),
        (HALL | box(5, 2.1, 5.2, 2.9) | box(5.2, 2.1, 5.8, 3.4) | box(5.8, 2, 7, 3), WIDTH, 2.8),
    ],
    ids=["a slit", "a thick wall", "a pillar before it", "a pillar that narrows it", "an alcove"],
)
def test_the_narrowest_cut_sets_the_flow_although_a_cell_is_far_larger(solver, floor, width, h):
    queue = box(-5, 0, 4, 5)
    case = floor_case(queue | floor | box(6, 0, 7, 5), [[(7, 0), (7, 5)]], queue)
    for placement in PLACEMENTS[::2]:
        found = flow(solver, moved_case(case, *placement), h)
        assert found == pytest.approx(width * CAPACITY, rel=0.03)


@every_solver
@pytest.mark.parametrize("h", [1.7, 2.5])
@pytest.mark.parametrize("radius", [0, 0.5], ids=["a square end", "a round end"])
def test_the_dead_end_beyond_an_exit_is_no_way_in(solver, h, radius):
    """People turn into a corridor 1 m wide, in whose side is an exit of 1.35 m."""
    queue, end = box(-5, 0, 5, 5), shapely.Point(8.5, 0).buffer(radius, quad_segs=4)
    floor = queue | box(5, 2, 8, 3.4) | box(8, 0, 9, 5) | end
    case = floor_case(floor, [[(9, 0.6), (9, 1.95)]], queue)
    found = max(flow(solver, moved_case(case, *placement), h) for placement in PLACEMENTS[::2])
    assert found == pytest.approx(CAPACITY, rel=0.03)


@every_solver
@pytest.mark.parametrize("h", [1, 2])
@pytest.mark.parametrize(
    "lobby",
    [
        box(5.15, 1.5, 5.2, 3.5),
        box(5.15, 1.5, 5.55, 3.5),
        shapely.Polygon([(5, 2.1), (5.2, 1.9), (5.2, 3.1), (5, 2.9)]),
    ],
    ids=["shallow", "deep", "flared"],
)
def test_a_wide_opening_just_beyond_a_door_does_not_widen_it(solver, h, lobby):
    floor, (_, south, east, north) = HALL | box(5, 2.1, 5.17, 2.9) | lobby, lobby.bounds
    line = [(east, south), (east, north)]
    leaving = floor_case(floor | box(-5, 0, 0, 5), [line], box(-5, 0, 5, 5))
    inflow = [{"line": shapely.LineString(line).wkt, "rate": 5}]
    coming = floor_case(floor, [[(0, 0), (0, 5)]], None, inflow=inflow)
    for case in (leaving, coming):
        assert flow(solver, moved_case(case, 30), h) == pytest.approx(WIDTH * CAPACITY, rel=0.03)


@every_solver
def test_a_coarse_mesh_does_not_starve_the_exit_of_a_lecture_hall(solver):
    flows = [flow(solver, moved_case(lecture_hall(), *placement), 1.4) for placement in PLACEMENTS]
    assert flows == pytest.approx([2 * CAPACITY] * len(flows), rel=0.02)


@every_solver
def test_a_slanting_exit_passes_no_more_than_the_passage_that_it_ends(solver):
    """No wall juts at its narrowest place, which is at the nearer jamb."""
    passage = shapely.Polygon([(5, 2), (7, 2), (6, 2.8), (5, 3.1)])
    case = floor_case(HALL | passage, [[(7, 2), (6, 2.8)]], HALL)
    assert flow(solver, moved_case(case, 30), 0.7) == pytest.approx(WIDTH * CAPACITY, rel=0.03)


@every_solver
@pytest.mark.parametrize("h", [0.4, 1])
@pytest.mark.parametrize("legs", [(0.6, 0.6), (0.3, 0.8)])
def test_an_exit_round_a_rooms_corner_is_as_wide_as_its_jambs_are_apart(solver, h, legs):
    case = floor_case(HALL, [[(5 - legs[0], 0), (5, 0), (5, legs[1])]], HALL)
    found = flow(solver, moved_case(case, 30), h)
    assert found == pytest.approx(np.hypot(*legs) * CAPACITY, rel=0.03)


@every_solver
def test_two_groups_share_an_exits_capacity(solver):
    case = split(moved_case(floor_case(*DOORS["an exit"], HALL), 30), [0.5, 0.5])
    assert flow(solver, case, 0.4) == pytest.approx(WIDTH * CAPACITY, rel=0.02)


@every_solver
@pytest.mark.parametrize("diagram", ["weidmann", "triangular"])
@pytest.mark.usefixtures("either_diagram")
def test_a_door_passes_the_capacity_of_any_diagram(solver, diagram):
    model = Model(diagram=diagram)
    case = moved_case(floor_case(*through_wall(0.3), HALL, model=model), 30)
    assert flow(solver, case, 0.3) == pytest.approx(WIDTH * model.greatest_flow(), rel=0.03)


@every_solver
@pytest.mark.parametrize("angle", [18, 36, 144])
@pytest.mark.usefixtures("either_diagram")
def test_a_passage_that_lies_askew_is_not_throttled(solver, angle):
    """With a sharp peak in the flow, any heap behind the door costs its share of the capacity."""
    model = Model(diagram="triangular")
    case = moved_case(floor_case(*DOORS["a passage"], HALL, model=model), angle, (0.07, 0.03))
    assert flow(solver, case, 0.25) == pytest.approx(WIDTH * model.greatest_flow(), rel=0.02)


@pytest.mark.parametrize("h", [0.5, 0.7, 1, 1.4])
@pytest.mark.usefixtures("either_diagram")
def test_a_queue_does_not_end_in_a_standing_leap_within_a_funnel(h):
    """Such a leap passes one flow on both branches of the diagram, which is below the capacity."""
    model, queue = Model(diagram="triangular"), box(-5, 0, 5, 5)
    funnel = shapely.Polygon([(5, 2.06), (6.2, 2.1), (6.2, 2.9), (5, 2.94)])
    case = floor_case(queue | funnel | box(6.2, 0, 9, 5), [[(9, 0), (9, 5)]], queue, model=model)
    for placement in PLACEMENTS:
        found = flow("godunov-muscl", moved_case(case, *placement), h)
        assert found == pytest.approx(WIDTH * model.greatest_flow(), rel=0.03)


@every_solver
@pytest.mark.parametrize("bevel", [1e-15, 3e-8, 1e-6, 1e-3])
def test_a_minute_edge_at_a_jamb_changes_nothing(solver, bevel):
    floor, exits = through_wall(0.3)
    floor |= shapely.Polygon([(5, 2.1), (5, 2.1 - bevel), (5 + bevel, 2.1)])
    case = moved_case(floor_case(floor, exits, HALL), 20)
    assert flow(solver, case, 0.4) == pytest.approx(WIDTH * CAPACITY, rel=0.03)


@pytest.mark.parametrize("angle", [0, 30])
def test_the_throats_beside_a_pillar_are_its_distances_from_the_walls(angle):
    floor = box(0, 0, 20, 3) - shapely.Polygon([(10, 0.7), (11, 1.2), (10, 1.9), (9, 1.2)])
    plan = moved_case(floor_case(floor, [[(20, 0), (20, 3)]], floor), angle).plan()
    assert shapely.length(shapely.linestrings(throats_of(plan, 0.3))) == pytest.approx([0.7, 1.1])
