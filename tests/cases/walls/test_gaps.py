"""Gaps and cracks that nobody fits through."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import box

from cases.reading.case_file import stored_case
from cases.walls.outline import lengths_of
from tests.cases.walls.rooms import (
    ROOM,
    anywhere,
    way_out,
    with_exits,
)
from tests.solvers.floors import lecture_hall, plaza
from tests.support import moved_case


@anywhere
@pytest.mark.parametrize(
    "partition",
    [
        box(4, 0.005, 4.2, 5),
        box(4, 0.19, 4.2, 5),
        box(4, 0, 4.2, 2) | box(4, 2.03, 4.2, 5),
        shapely.Polygon([(4.1, 0.005), (4.2, 1), (4.2, 5), (4, 5), (4, 1)]),
        shapely.Point(4.1, 0.55).buffer(0.5) | box(4, 0.9, 4.2, 5),
    ],
    ids=["hairline", "just too narrow", "in two pieces", "pointed", "round"],
)
def test_the_route_goes_round_a_gap_that_nobody_fits_through(partition, place):
    case = moved_case(with_exits(floor=ROOM - partition), *place)
    start = shapely.from_wkt(case.crowd[0].wkt).centroid.coords[0]
    assert way_out(case, start) == pytest.approx(np.hypot(2.5, 3) + 0.2 + np.hypot(3.8, 3.5))
    (remark,) = case.remarks()
    assert "closed what is narrower than least_gap = 0.2 m" in remark


@anywhere
@pytest.mark.parametrize("crack", [0, 1e-12, 1e-7])
@pytest.mark.parametrize("least", [0, 0.2])
def test_walls_that_touch_to_round_off_have_no_gap(crack, least, place):
    partition = shapely.Polygon([(4.1, crack), (4.2, 1), (4.2, 5), (4, 5), (4, 1)])
    case = moved_case(
        with_exits(floor=ROOM - partition - box(6, 5, 7, 5.99), least_gap=least), *place
    )
    assert way_out(case, shapely.from_wkt(case.crowd[0].wkt).centroid.coords[0]) == pytest.approx(
        np.hypot(2.5, 3) + 0.2 + np.hypot(3.8, 3.5)
    )


@anywhere
@pytest.mark.parametrize(("crack", "midway"), [(2e-9, 2e-9), (5e-7, 5e-7), (5e-7, 4e-6)])
def test_a_crack_along_a_wall_is_no_part_of_the_floor(crack, midway, place):
    obstacle = shapely.Polygon([(1, crack), (2, midway), (2.5, crack), (2.5, 1), (1, 1)])
    case = moved_case(with_exits(floor=ROOM - obstacle), *place)
    assert case.plan().region.geom_type == "Polygon"
    assert case.people() == pytest.approx(2 * (12 - 1.5), rel=1e-6)


@given(st.integers(0, 10**6), st.floats(-14, -10))
def test_closing_a_crack_leaves_no_edge_without_length(seed, digits):
    """Such an edge points anywhere, and cannot be meshed."""
    noise = 10**digits * np.random.default_rng(seed).uniform(0.1, 1, (4, 2))
    obstacle = shapely.Polygon(np.add([(4, 0), (5, 0), (5, 1), (4, 1)], noise))
    segments = with_exits(floor=ROOM - obstacle).plan().segments
    assert lengths_of(segments).min() > 1e-6


def test_a_closed_gap_is_named_and_leaves_the_plan_as_if_drawn_flush():
    case = with_exits(floor=ROOM - box(4, 0.005, 4.2, 5))
    assert case.remarks()[0].endswith(("5 mm at (4, 0.002)", "5 mm at (4.2, 0.002)"))
    assert case.plan().region.equals(ROOM - box(4, 0, 4.2, 5))


@pytest.mark.parametrize(("gap", "least_gap"), [(0.2, 0.2), (0.005, 0), (0.1, 0.05)])
def test_a_gap_that_is_wide_enough_stays(gap, least_gap):
    case = with_exits(floor=(floor := ROOM - box(4, gap, 4.2, 5)), least_gap=least_gap)
    assert case.plan().region.equals(floor)
    assert not case.remarks()


def test_corners_and_curves_are_no_gaps():
    pilaster = shapely.Polygon([(2, 0), (2.03, 0.1), (2.1, 0.1), (2.11, 0)])
    for case in (with_exits(floor=ROOM - pilaster), plaza(2000), lecture_hall()):
        assert not case.remarks()


@anywhere
def test_the_widest_of_the_only_ways_out_stays_open_and_is_named(place):
    floor = ROOM - box(4, 0.005, 4.2, 5.85)
    case = moved_case(with_exits(floor=floor), *place)
    closed, left_open = case.remarks()
    assert ("5 mm" in closed, "only way out" in left_open, "150 mm" in left_open) == (True,) * 3
    assert case.plan().region.area == pytest.approx(floor.area - 0.001)


def test_a_result_from_before_least_gap_keeps_its_gaps():
    values = with_exits(floor=(floor := ROOM - box(4, 0.005, 4.2, 5))).model_dump(mode="json")
    del values["geometry"]["least_gap"]
    assert stored_case(values).plan().region.equals(floor)
