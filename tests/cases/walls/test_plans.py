"""Floor plans as real buildings have them."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import box

import compare
from cases import Case, Geometry, InputError, Model, Shortest, load_case
from cases.crowds.quadrature import triangle_areas
from cases.reading.case_file import stored_case
from cases.walls.tiling import triangles_of_floor
from tests.cases.walls.rooms import (
    CROWD,
    DOOR,
    ROOM,
    anywhere,
    way_out,
    width_of_exits,
    with_exits,
)
from tests.solvers.floors import floor_case, plaza
from tests.support import every_solver, moved_case


@anywhere
@pytest.mark.parametrize(
    ("exit_", "width"),
    [
        (box(7.6, 2.5, 8, 3.5), 1.8),
        (box(7.6, 2.5, 7.985, 3.5), 1.8),
        (box(7.6, 2.5, 9, 3.5), 1.8),
        (box(8, 2.5, 9, 3.5), 1),
        (box(8.015, 2.5, 9, 3.5), 1),
        (box(7, 5, 7.99, 5.99), 2),
        (box(5, 2, 6, 3), 4),
        (shapely.LineString([(8.02, 2), (7.98, 3)]), 1),
        (shapely.LineString([(7.985, 0), (7.985, 6)]), 6),
    ],
)
def test_an_exit_may_be_a_polygon_or_a_little_off_its_wall(exit_, width, place):
    assert width_of_exits(moved_case(with_exits(exit_), *place)) == pytest.approx(width, abs=0.021)


@every_solver
@pytest.mark.parametrize("exit_", [box(7.6, 2.5, 8, 3.5), shapely.Point(5, 3).buffer(0.5)])
def test_everyone_leaves_by_a_polygon(solver, exit_):
    solution = compare.solve(with_exits(exit_), solver, 0.4, angle=20)
    assert solution.evacuation.left[-1] == pytest.approx(24, abs=1e-4)
    assert solution.mass_error < 1e-12


def test_those_who_start_within_an_exit_are_reported():
    assert with_exits(box(1, 1, 2, 2)).remarks() == [
        "crowd: 2 people stand within exits or closed gaps, and are left out"
    ]


@anywhere
@pytest.mark.parametrize("kind", [shapely.MultiPolygon, shapely.GeometryCollection])
@pytest.mark.parametrize("crack", [0, 4e-4, -0.3], ids=["touching", "cracked", "overlapping"])
def test_parts_that_touch_are_one_floor(kind, crack, place):
    parts = kind([box(0, 0, 4, 6), box(4 + crack, 0.5, 8, 2)])
    case = moved_case(with_exits(floor=parts), *place)
    assert case.plan().region.geom_type == "Polygon"
    assert case.plan().region.area == pytest.approx(30, abs=2e-3)


@every_solver
@pytest.mark.parametrize("route", ["shortest", "quickest"])
def test_parts_far_apart_on_a_map_empty_each_by_its_own_exit(solver, route):
    far = box(3000, 2000, 3004, 2006)
    case = floor_case(
        ROOM | far, [DOOR, [(3004, 2002), (3004, 2003)]], CROWD | far, 1.0, times=[40]
    )
    case = Case(**moved_case(case, 10, (4e5, 5.8e6)).model_dump() | {"route": {"kind": route}})
    assert compare.solve(case, solver, 0.5).evacuation.left[-1] == pytest.approx(36, abs=1e-3)


def test_exits_that_the_route_does_not_name_are_shut():
    case = floor_case(ROOM, [DOOR, [(0, 0), (0, 2)]], CROWD, route=Shortest(exits=[1]))
    assert (width_of_exits(case), way_out(case, (1, 1))) == (1, 7)
    with pytest.raises(InputError, match=r"route\.exits: there is no exit 3"):
        load_case("room", {"route.exits": [3]})


@pytest.mark.parametrize(
    "saved",
    [
        ROOM.wkt.encode(),
        f"# the hall\r\nSRID=25832;{ROOM.wkt}\r\n".encode("utf-16"),
        f'WKT\n"{box(0, 0, 4, 6).wkt}"\n"{box(4, 0, 8, 6).wkt}"\n'.encode("utf-8-sig"),
        ROOM.wkt.replace(",", ",\n   ").lower().encode(),
    ],
)
def test_a_plan_in_its_own_file(tmp_path, saved):
    (tmp_path / "hall.wkt").write_bytes(saved)
    (tmp_path / "case.toml").write_text(
        'times = [1]\n[geometry]\nfile = "hall.wkt"\n[route]\nkind = "straight"\n'
        '[[crowd]]\nshape = "disc"\ncentre = [2, 2]\nradius = 1\ndensity = 1'
    )
    case = load_case(tmp_path / "case.toml")
    assert case.plan().region.equals(ROOM)
    (tmp_path / "hall.wkt").unlink()
    assert stored_case(case.model_dump(mode="json")) == case
    with pytest.raises(InputError, match=r"geometry\.file: .*hall\.wkt: cannot be read"):
        load_case(tmp_path / "case.toml")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"walkable": box(10, 50, 10.0001, 50.00005).wkt}, "degrees of longitude"),
        ({"walkable": box(0, 0, 8000, 6000).wkt}, "millimetres"),
        ({"walkable": shapely.Point(0, 0).buffer(9, quad_segs=6000).wkt}, "the limit is 20,000"),
        ({"walkable": ROOM.wkt, "file": "hall.wkt"}, "walkable or file, not both"),
        ({"walkable": f"GEOMETRYCOLLECTION ({ROOM.wkt}, POINT (1 1))"}, "not a POINT"),
    ],
)
def test_a_plan_that_cannot_be_right_is_refused(values, message):
    with pytest.raises(ValueError, match=message):
        Geometry(**values)


def test_a_plan_from_a_web_map_is_refused(tmp_path):
    (tmp_path / "hall.wkt").write_text(f"SRID=3857;{ROOM.wkt}")
    with pytest.raises(ValueError, match="Mercator"):
        Geometry(file=str(tmp_path / "hall.wkt"))


def test_a_pillar_that_is_drawn_as_a_part_is_reported_and_a_doubled_or_overlapping_part_is_not():
    def remarks(*parts):
        return with_exits(floor=shapely.GeometryCollection([ROOM, *parts])).remarks()

    (remark,) = remarks(box(4, 2, 5, 3), box(6, 0, 7, 1))
    assert "the part at (4.5, 2.5), like 1 more, lies within another" in remark
    assert not remarks(ROOM, box(1, 5, 3, 9))


def test_a_large_site_with_a_gate_is_taken_for_metres():
    gate = "LINESTRING (0 0, 0 20)"
    assert Geometry(walkable=box(0, 0, 3000, 2000).wkt, exits=[gate]).exits == (gate,)


@given(st.floats(20, 400), st.floats(0, 360))
def test_a_long_strip_gets_short_triangles(length, angle):
    strip = shapely.affinity.rotate(shapely.segmentize(box(0, 0, length, 0.5), 0.6), angle)
    triangles = triangles_of_floor(strip)
    assert triangle_areas(triangles).sum() == pytest.approx(strip.area)
    assert triangle_areas(triangles).min() > 0.05
    assert np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max() < 0.8


def test_the_way_round_a_finely_drawn_curve_is_that_round_a_circle():
    """Two tangents and an arc, and then straight on through the passage."""
    corner = np.array([np.sqrt(60**2 - 9), 3])
    arc = np.pi - np.arccos(40 / 50) - np.arccos(40 / 60) - np.arctan2(*corner[::-1])
    exact = 30 + 40 * arc + np.sqrt(60**2 - 40**2) + 70 - corner[0]
    assert way_out(plaza(2000), (-50, 0)) == pytest.approx(exact, rel=1e-5)


@anywhere
@pytest.mark.parametrize(
    ("floor", "door", "meet"),
    [
        (ROOM, DOOR, True),
        (ROOM - box(4, 2, 5, 3), [(8, 0), (8, 6)], True),
        (ROOM, [(8, 0), (8, 6)], False),
    ],
    ids=["at a jamb", "at a corner", "nowhere"],
)
def test_with_little_repulsion_paths_that_meet_are_remarked_on(floor, door, meet, place):
    def remarks(h=0.1, **more):
        return moved_case(floor_case(floor, [door], CROWD, **more), *place).remarks(h)

    for beta in (0, 0.01):
        assert ["depends on h" in one for one in remarks(model=Model(beta=beta))] == [True] * meet
    assert not remarks(model=Model(beta=0.05))
    coarse = remarks(h=1, model=Model(beta=0.1))
    assert ["well below β ρ_jam, 0.54 m" in one for one in coarse] == [True] * meet
    assert not remarks(h=2.5)
