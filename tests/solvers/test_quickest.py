import eikonalfm
import numpy as np
import pytest
import shapely
from shapely import box

import compare
from cases import Model, Polygon, Quickest, load_case
from cases.routes.quickest import Crowding, TravelTimes, sample_quickest
from cases.routes.shortest import shortest_paths
from compare.measures.timing import timed
from compare.studies.job import Job
from solvers import Unsupported, find_solver
from tests.solvers.floors import floor_case
from tests.support import EXAMPLE_SOLVER, every_solver, second_order

FLOOR = box(0, 0, 10, 6) - box(4, 0, 4.2, 4)
PARTED = floor_case(FLOOR, [[(10, 1), (10, 2)]], FLOOR, route=Quickest())


def two_ends(**route):
    blocks = [(box(1, 0, 9, 2), 4), (box(9, 0, 14, 2), 1)]
    case = floor_case(box(0, 0, 20, 2), [[(0, 0), (0, 2)], [(20, 0), (20, 2)]], blocks[0][0])
    crowd = tuple(Polygon(wkt=block.wkt, density=density) for block, density in blocks)
    changes = {"crowd": crowd, "route": Quickest(**route), "model": Model(beta=0), "times": (4, 25)}
    return case.model_copy(update=changes)


def travel_times(h):
    return TravelTimes(PARTED.plan(), Model().compiled_diagram(), h)


@second_order
@pytest.mark.parametrize("angle", [0, 30])
def test_a_corridor_with_two_ends_parts_where_both_take_equally_long(solver, angle):
    """The times are from a one-dimensional Godunov solve with 2000 cells."""
    solution = compare.solve(two_ends(), solver, 0.2, angle=angle)
    slowness = 1 / (1.3 * (1 - np.array([0, 4, 1]) / 5.4))
    parting = 1 + (slowness @ (7, 8, 5) / 2 - slowness[0]) / slowness[1]
    field = solution.fields[0]
    eastward = (field.density * field.areas())[field.centres()[:, 0] > parting].sum()
    assert eastward == pytest.approx(74 - 8 * (parting - 1), rel=0.03)
    assert solution.evacuation.share_times()[1:] == pytest.approx([9.62, 16.2], rel=0.03)
    assert solution.mass_error < 1e-12


def test_on_an_empty_floor_it_converges_to_the_shortest_route():
    points = np.random.default_rng(0).uniform(0, [10, 6], (2000, 2))
    points, paths = points[shapely.contains_xy(FLOOR, points)], shortest_paths(PARTED.plan())
    errors = []
    for field in map(travel_times, (0.27, 0.047)):
        found = np.empty_like(points.T, order="C")
        sample_quickest(field.atlas, points.T.copy(), found, 0, len(points))
        angles = np.arccos((found.T * paths.directions(points)).sum(axis=1).clip(-1, 1))
        errors.append(
            [angles.mean(), np.abs(1.3 * field.seconds - paths.distances(field.points)).max()]
        )
    assert (np.array(errors[1]) < np.minimum(np.array(errors[0]) / 2, [0.02, 0.15])).all()


def test_its_times_through_a_crowd_are_those_of_another_eikonal_solver():
    def density(x, y):
        return 4.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 3)

    step = 0.02
    x, y = np.mgrid[0:501, 0:301] * step
    speeds = np.where(shapely.intersects_xy(FLOOR, x, y), 1.3 * (1 - density(x, y) / 5.4), 1e-6)
    expected = np.min(
        [
            eikonalfm.fast_marching(speeds, (500, row), (step, step), 2)
            for row in range(50, 101, 10)
        ],
        axis=0,
    )
    field, centres = travel_times(0.047), (np.mgrid[0:200, 0:120].reshape(2, -1) + 0.5) / 20
    field.update(Crowding(centres, np.full(24000, 0.0025), 0.0025 * density(*centres)))
    clear = shapely.distance(FLOOR.boundary, shapely.points(field.points)) > 0.1
    column, row = np.rint(field.points[clear] / step).astype(int).T
    assert field.seconds[clear] == pytest.approx(expected[column, row], rel=0.02, abs=0.04)


def test_the_result_converges_as_the_update_shrinks():
    def density(update):
        case = load_case("two-doors", {"route.update": update, "times": [8]})
        return compare.solve(case, "godunov-muscl", 0.5).fields[0].density

    finest = density(0.005)
    coarse, middle, fine = (
        np.abs(density(update) - finest).sum() for update in (0.2, 0.05, 0.0125)
    )
    assert fine < middle / 2 < coarse / 4


def test_the_queue_keeps_its_height_however_the_updates_fall_among_the_steps():
    def peak(update):
        case = load_case("two-doors", {"route.update": update, "times": [10]})
        return compare.solve(case, "godunov-muscl", 0.2).fields[0].density.max()

    peaks = list(map(peak, (0.021, 0.04, 0.06)))
    assert max(peaks) < 1.02 * min(peaks)


@every_solver
def test_with_two_doors_it_clears_the_room_far_sooner_than_the_shortest(solver):
    left = [
        compare.solve(load_case("two-doors", {"route.kind": kind}), solver, 0.7).evacuation.left[-1]
        for kind in ("quickest", "shortest")
    ]
    assert left[0] > 0.9 * 105 > 1.3 * left[1]


def test_an_update_that_is_too_long_warns_and_the_printed_limit_does_not():
    with pytest.warns(UserWarning, match=r"above the stable limit of 0\.0923 s"):
        find_solver("godunov")(two_ends(update=1), 0.2)
    assert not compare.solve(two_ends(update=0.0923), "godunov", 0.2).warnings


def test_its_share_of_the_time_is_measured():
    assert 0 < timed(Job(two_ends(), "godunov", 0.5)).route_share() < 1


def test_a_solver_that_cannot_follow_it_is_skipped():
    class WithWalls(find_solver(EXAMPLE_SOLVER)):
        handles_walls = True

    with pytest.raises(Unsupported, match="does not follow the route quickest"):
        WithWalls(PARTED, 1)
