"""People in rows, as seats and simulators place them: four at a time lie on one circle."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st

from cases.crowds.personal_space import personal_spaces
from cases.motion import Motion
from tests.solvers.floors import floor_case

PLACES = np.indices((9, 7)).reshape(2, -1).T
ROWS = 0.5 * PLACES
HONEYCOMB = PLACES * (0.5, 0.5 * math.sqrt(0.75)) + (PLACES[:, 1:] % 2) * (0.25, 0)
motions = st.builds(
    Motion,
    st.sampled_from([0, math.pi / 4, math.pi / 2]) | st.floats(0, 2 * math.pi),
    st.sampled_from([(0, 0), (512_345.678, 5.6e6)]),
)


def plan_of(floor, motion):
    return floor_case(floor, [[(5, 0), (5, 3)]], floor).moved(motion).plan()


@settings(max_examples=40)
@given(st.sampled_from([ROWS, HONEYCOMB]), motions, st.sampled_from([2, 4, 6, 17]))
@example(ROWS, Motion(math.pi / 4), 4)
def test_the_spaces_of_people_in_rows_tile_their_discs(places, motion, digits):
    places = motion.points(places).round(digits)
    patches = personal_spaces(places, 0.6, None, jam=9)
    spaces = [patch.region() for patch in patches]
    discs = shapely.union_all(shapely.buffer(shapely.points(places), 0.6, quad_segs=4))
    assert shapely.area(spaces).sum() == pytest.approx(discs.area, rel=1e-3)
    assert [patch.people() for patch in patches[::9]] == pytest.approx([1] * 7, abs=1e-6)
    assert shapely.contains_xy(spaces, np.unique(places, axis=0)).all()


@settings(max_examples=30)
@given(motions, st.sampled_from([0.02, 0.5, 1]), st.sampled_from([0.6, 1, 3]))
@example(Motion(3.7347003751236714, (512_345.678, 5.6e6)), 0.02, 0.6)
def test_people_on_walls_and_at_corners_are_all_on_the_floor_at_any_angle(motion, wall, radius):
    floor = shapely.box(0, 0, 5, 3).difference(shapely.box(1, 1, 1 + wall, 2))
    places, plan = ROWS[shapely.intersects_xy(floor, ROWS)], plan_of(floor, motion)
    patches = personal_spaces(motion.points(places), radius, plan, jam=9)
    turn = Motion(0.6)
    turned = [patch.moved(turn) for patch in patches]
    inside = shapely.intersection(
        [patch.region() for patch in turned], shapely.from_wkt(turn.wkt(plan.region.wkt))
    )
    densities = [patch.density for patch in turned]
    assert shapely.area(inside) @ densities == pytest.approx(len(places), rel=1e-7)


@pytest.mark.parametrize("apart", [0, 1e-8, 5e-3])
def test_two_people_in_one_corner_share_a_space(apart):
    plan = plan_of(shapely.box(0, 0, 5, 3), Motion())
    (patch,) = personal_spaces(np.array([[0, 0], [apart, apart]]) - 1e-4, 1, plan, jam=9)
    assert patch.people() == pytest.approx(2)


@pytest.mark.parametrize("depth", [-1e-2, 0, 5e-4])
def test_nobody_at_a_thin_wall_is_spread_round_its_end(depth):
    plan = plan_of(shapely.box(0, 0, 5, 3).difference(shapely.box(1, 1, 1.02, 2)), Motion())
    (patch,) = personal_spaces(np.array([[1 + depth, 1.8]]), 0.6, plan, jam=9)
    assert patch.bounds()[2] == pytest.approx(1, abs=0.03)
