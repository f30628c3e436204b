"""A curve is drawn with many vertices or few, and that should hardly matter."""

import functools

import numpy as np
import pytest
import shapely
from shapely import box

import compare
from cases.walls.throats import throats_of
from tests.solvers.floors import CAPACITY, floor_case
from tests.solvers.test_doors import flow
from tests.support import every_solver, moved_case, second_order

COARSELY, FINELY = 0.5, 0.04  # metres between vertices


def disc(centre, radius, edge):
    return shapely.Point(centre).buffer(radius, quad_segs=round(np.pi / 2 * radius / edge))


def bend(width, edge):
    """A corridor that comes from the west along y = 0, and turns north. Also gives its far end."""
    y = 2.5 + width
    ring = disc((3, y), y, edge) - disc((3, y), 2.5, edge)
    floor = ring & box(3, -1, 9, y) | box(0, 0, 3, width) | box(5.5, y, 3 + y, y + 2)
    return floor, [[(5.5, y + 2), (3 + y, y + 2)]]


def stream_round_a_bend(edge):
    inflow = [{"line": "LINESTRING (0 0, 0 1.8)", "rate": 1.8}]
    return floor_case(*bend(1.8, edge), None, inflow=inflow, times=[12])


def round_hall(edge):
    floor = disc((5, 4), 4, edge) | box(8, 3.5, 10, 4.5)
    return floor_case(floor, [[(10, 3.5), (10, 4.5)]], box(0, 0, 6, 8), 2.0, times=[10])


def averages(case, solver, h):
    places, values = compare.solve(case, solver, h).fields[-1].averages(0.5)
    grid = np.zeros((30, 30))
    grid[tuple((places + 2).T)] = values
    return grid


@functools.cache
def reference(draw):
    return averages(draw(COARSELY), "godunov-muscl", 0.1)


def error(draw, edge, solver, h):
    return abs(averages(draw(edge), solver, h) - reference(draw)).sum() / reference(draw).sum()


@second_order
def test_a_stream_keeps_its_profile_round_a_fine_bend(solver):
    """With a door at every vertex, it would be even from wall to wall, and 29 % off."""
    assert error(stream_round_a_bend, FINELY, solver, 0.2) < 0.03


@second_order
def test_a_queue_keeps_its_slope_along_a_fine_curve(solver):
    assert error(round_hall, FINELY, solver, 0.4) < 1.5 * error(round_hall, COARSELY, solver, 0.4)


@every_solver
@pytest.mark.parametrize("h", [0.3, 0.7, 1.5])
def test_a_curved_passage_passes_its_capacity(solver, h):
    (floor, exits), hall = bend(1, FINELY), box(-6, -3, 2.5, 4)
    case = moved_case(floor_case(floor | hall, exits, floor | hall, 2.7), 20)
    assert flow(solver, case, h) == pytest.approx(CAPACITY, rel=0.02)


@pytest.mark.parametrize("angle", [0, 30])
def test_a_row_of_posts_has_no_throat_at_each(angle):
    x = np.arange(3, 8, 0.3)
    floor = box(0, 0, 10, 3) - shapely.union_all(box(x, 1.3, x + 0.05, 1.35))
    plan = moved_case(floor_case(floor, [[(10, 0), (10, 3)]], floor), angle).plan()
    widths = shapely.length(shapely.linestrings(throats_of(plan, 0.2))).round(6)
    assert (widths == 0.25).sum() == len(x) - 1
    assert 0 < (widths == 1.3).sum() <= (len(x) + 1) / 2
