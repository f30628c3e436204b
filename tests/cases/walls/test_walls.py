import itertools

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra

from cases import InputError, load_case
from cases.routes.shortest import shortest_paths
from cases.walls.outline import lengths_of
from cases.walls.plan import EXIT
from tests.support import command, moved_case

HALL = "0 0, 10 0, 10 6, 0 6"


def hall(walkable=f"POLYGON (({HALL}, 0 0))", exit_="LINESTRING (10 2, 10 4)", **more):
    crowd = "POLYGON ((0 0, 2 0, 2 6, 0 6, 0 0))"
    return load_case(
        "room",
        {"geometry.walkable": walkable, "geometry.exits": [exit_], "crowd.1.wkt": crowd} | more,
    )


def width_of_exits(case):
    return case.plan().lines(case.plan().kinds == EXIT).length


@pytest.mark.parametrize(
    "walkable",
    [
        f"POLYGON (({HALL}))",
        "POLYGON ((0 0, 0 6, 10 6, 10 6, 10 0, 0 0))",
        "POLYGON ((0 0, 10 0, 10.000000000001 6.000000000001, 10 6, 0 6, 1e-15 -1e-15, 0 0))",
        "POLYGON Z ((0 0 3, 10 0 3, 10 6 3, 0 6 3, 0 0 3))",
        f"MULTIPOLYGON ((({HALL}, 0 0)))",
        f"GEOMETRYCOLLECTION (POLYGON (({HALL}, 0 0)))",
        f"polygon(({HALL},0 0))",
    ],
)
def test_ordinary_ways_to_write_a_polygon(walkable):
    case = hall(walkable)
    assert case.plan().region.equals(hall().plan().region)
    assert case.directions(np.array([4.0, 3.0])) == pytest.approx([1, 0])


def test_obstacles_may_touch_each_other_and_a_wall():
    holes = "(4 0, 5 0, 5 2, 4 2, 4 0), (4 2, 5 2, 5 3, 4 3, 4 2), (5 3, 6 3, 6 4, 5 4, 5 3)"
    case = hall(f"POLYGON (({HALL}, 0 0), {holes})")
    assert case.plan().region.area == 56
    # Nobody slips through the point at which two obstacles touch.
    assert shortest_paths(case.plan()).distances(np.array([4.5, 3.5])) == pytest.approx(
        0.5**0.5 + 5, abs=1e-4
    )


def test_an_exit_a_little_off_its_wall_is_snapped():
    assert width_of_exits(hall(exit_="LINESTRING (10.0009 2, 9.9992 4)")) == pytest.approx(2)
    assert width_of_exits(hall(exit_="LINESTRING (9 0, 10 0.0005, 10 1)")) == pytest.approx(2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"walkable": "POLYGON ((0 0, 10 6, 10 0, 0 6, 0 0))"},
            r"geometry\.walkable: a ring crosses itself .*at \(5, 3\)",
        ),
        ({"walkable": "POLYGON ((0 0, 10"}, "geometry.walkable: not readable as WKT"),
        ({"walkable": "POINT (1 1)"}, "should be a POLYGON, not a POINT"),
        ({"walkable": "POLYGON ((0 0, 10 0, nan 6, 0 0))"}, "not a finite number"),
        (
            {"exit_": "LINESTRING (10 2, 10.03 4)"},
            r"geometry\.exits\.1: is 0\.03 m off the boundary at \(10\.03, 4\)",
        ),
        ({"exit_": "LINESTRING (9 0, 10 1)"}, r"off the boundary at \(9\.5, 0\.5\)"),
        (
            {"walkable": f"POLYGON (({HALL}, 0 0), (4 0, 5 0, 5 6, 4 6, 4 0))"},
            r"crowd\.1: cannot reach any exit from \(",
        ),
        ({"crowd.1.wkt": "POLYGON ((20 0, 22 0, 22 6, 20 0))"}, "crowd.1: is wholly outside"),
        ({"geometry.exits": []}, "shortest needs at least one"),
        (
            {"inflow": [{"line": "LINESTRING (10 3, 10 5)", "rate": 1}]},
            r"inflow\.1\.line: overlaps another opening at \(10, 3\.5\)",
        ),
    ],
)
def test_bad_geometry_says_where(changes, message):
    with pytest.raises(InputError, match=message):
        hall(**changes)


def test_bad_geometry_exits_with_2(tmp_path):
    setting = 'geometry.exits=["LINESTRING (9.1 2.5, 9 3.5)"]'
    result = command(
        "run", "room", "--solver", "godunov", "--h", 1, "--set", setting, "--out", tmp_path
    )
    assert (result.exit_code, "(9.1, 2.5)" in result.output) == (2, True)


def test_the_shortest_route_needs_walls():
    with pytest.raises(InputError, match=r"shortest needs a \[geometry\]"):
        load_case("spiral", {"route": {"kind": "shortest"}})


def distances_by_brute_force(plan, points):
    """Dijkstra with shapely's lines of sight. A path's last leg meets the exit at its nearest."""
    nodes, floor = np.vstack([points, plan.segments[:, 0]]), plan.region.buffer(1e-7)
    last_legs = shapely.shortest_line(shapely.points(nodes), plan.lines(plan.kinds == EXIT))
    exits = shapely.get_coordinates(shapely.get_point(last_legs, 1))
    nodes = np.vstack([nodes, exits])
    shapely.prepare(floor)
    pairs = np.array(list(itertools.product(range(len(nodes) - len(exits)), range(len(nodes)))))
    lines, graph = shapely.linestrings(nodes[pairs]), np.zeros((len(nodes),) * 2)
    graph[*pairs.T] = shapely.length(lines) * shapely.covers(floor, lines)
    return dijkstra(graph, False, range(len(nodes) - len(exits), len(nodes)), min_only=True)[
        : len(points)
    ]


@given(st.integers(0, 10**6), st.floats(0, 360), st.sampled_from([(0, 0), (4e5, 5.8e6)]))
def test_shortest_paths_agree_with_brute_force(seed, angle, shift):
    random = np.random.default_rng(seed)
    corners = random.uniform([2, 0.3], [8, 3], (3, 2))
    obstacles = shapely.box(*corners.T, *(corners + random.uniform(0.01, [1.5, 2.5], (3, 2))).T)
    floor = max(
        shapely.get_parts(shapely.box(0, 0, 10, 6) - shapely.union_all(obstacles)), key=shapely.area
    )
    case = moved_case(hall(floor.wkt, "LINESTRING (10 1, 10 2)"), angle, shift)
    plan = case.plan()
    assume(plan.region.boundary.is_simple)  # the brute force would slip between walls that touch
    inner = random.uniform(*np.reshape(plan.region.bounds, (2, 2)), (12, 2))
    walls = plan.segments[plan.kinds != EXIT]
    walls = walls[lengths_of(walls) > 1e-3]  # room for the step below
    points = np.vstack([inner[shapely.contains_xy(plan.region, inner)], walls.mean(axis=1)[::3]])
    paths = shortest_paths(plan)
    assert paths.distances(points) == pytest.approx(
        distances_by_brute_force(plan, points), abs=1e-6
    )
    # The direction is the one in which the distance falls as fast as one walks.
    assert paths.distances(points + 1e-4 * case.directions(points)) == pytest.approx(
        paths.distances(points) - 1e-4, abs=1e-5
    )
