"""Which vertices a floor gains and keeps."""

import numpy as np
import pytest
import shapely
from shapely import box

from cases import Geometry
from cases.walls.outline import Outline
from tests.cases.walls.rooms import (
    ROOM,
    anywhere,
    way_out,
    with_exits,
)
from tests.support import moved_case


def test_a_new_vertex_at_the_very_end_of_a_ring_stays_in_that_ring():
    floor = shapely.Polygon([(0, 0), (8, 0), (8, 6), (0, 6)], [box(3, 3, 4, 4, ccw=False).exterior])
    found = Outline(floor).with_vertices(np.array([(0, 1e-17)]))
    assert found.exterior.coords[-2] == (0, 1e-17)
    assert found.interiors[0].equals(floor.interiors[0])


def sides_and_kinds(case):
    plan = case.plan()
    rows = np.column_stack([plan.segments.reshape(-1, 4), plan.kinds])
    return rows[np.lexsort(rows.T.round(3))]


@anywhere
@pytest.mark.parametrize("spacing", [0.05, 0.3, 1])
@pytest.mark.parametrize(("decimals", "slack"), [(3, 1.5e-3), (4, 1.5e-4), (8, 1e-6), (20, 1e-6)])
def test_vertices_within_straight_walls_and_exits_change_nothing(place, spacing, decimals, slack):
    """Each would pin the moving mesh, and so tilt the comparison towards the fixed grid."""
    floor = ROOM - shapely.Polygon([(4, 1), (5, 2), (4, 3), (3, 2)]) - box(6, 3, 6.2, 6)
    plain = moved_case(with_exits(floor=floor), *place)
    walkable, door = (
        shapely.to_wkt(shapely.segmentize(shapely.from_wkt(text), spacing), decimals)
        for text in (plain.geometry.walkable, *plain.geometry.exits)
    )
    dense = plain.model_copy(update={"geometry": Geometry(walkable=walkable, exits=[door])})
    assert sides_and_kinds(dense) == pytest.approx(sides_and_kinds(plain), rel=0, abs=slack)


@anywhere
@pytest.mark.parametrize("thickness", [1e-9, 2e-7, 1e-5])
def test_a_wall_thinner_than_a_micrometre_is_not_straightened_away(place, thickness):
    floor = ROOM - shapely.Polygon([(4, 1), (4 + thickness, 3), (4, 5)])
    case = moved_case(with_exits(floor=shapely.segmentize(floor, 0.3)), *place)
    start = shapely.from_wkt(case.crowd[0].wkt).centroid.coords[0]
    assert way_out(case, start) == pytest.approx(np.hypot(2.5, 1) + 4)


def test_an_exit_that_is_drawn_in_pieces_is_one():
    pieces = [shapely.LineString([(8, a), (8, b)]) for a, b in [(0.5, 0.6), (0.6, 1.2), (1, 1.5)]]
    assert sides_and_kinds(with_exits(*pieces)) == pytest.approx(sides_and_kinds(with_exits()))
    assert not list(with_exits(*pieces).remarks())
    (remark,) = with_exits(pieces[0], pieces[2]).remarks()
    assert remark.startswith("geometry.exits.1: is only 0.1 m wide")


@pytest.mark.parametrize("quarter", [15, 16, 17, 64])
def test_a_round_pillar_keeps_every_vertex_that_rounding_has_left(quarter):
    pillar = shapely.Point(4, 3).buffer(2, quad_segs=quarter)
    text = shapely.to_wkt(ROOM - pillar, 3)
    assert Geometry(walkable=text).floor().equals(shapely.from_wkt(text))


def test_a_wall_that_bends_by_more_than_rounding_stays_bent():
    floor = shapely.Polygon([(0, 0), (4, 0.002), (8, 0), (8, 6), (4, 6.001), (0, 6)])
    assert Geometry(walkable=floor.wkt).floor().equals(floor & ROOM)


def test_a_gentle_curve_keeps_its_shape():
    """Each of its vertices is within a micrometre of the line through its neighbours."""
    x = np.linspace(0, 8, 801)
    floor = shapely.Polygon([*zip(x, x * (x - 8) / 200, strict=True), (8, 6), (0, 6)])
    assert shapely.hausdorff_distance(with_exits(floor=floor).plan().region, floor) < 2e-6
