import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import dblquad

from cases import Cone, CrowdFunction, Disc, Polygon, Ripple, load_case
from cases.crowds.quadrature import square_corners, triangle_areas, triangles_within
from cases.motion import Motion
from solvers import find_solver
from tests.solvers.floors import offices
from tests.support import every_solver, small_case

FRAME = "POLYGON ((0 0, 9 1, 8 7, -1 6, 0 0), (2 2, 5 2, 4 4, 2 2))"
coordinates = st.floats(-50, 50)


@given(
    st.sampled_from([Cone, Disc]), coordinates, coordinates, st.floats(0.1, 9), st.floats(0.5, 20)
)
def test_cells_that_cover_a_round_crowd_hold_all_of_it(shape, x, y, radius, h):
    case = small_case(crowd=[shape(centre=(x, y), radius=radius, density=2)])
    volume = 2 * math.pi * radius**2 / (3 if shape is Cone else 1)
    assert case.grid_averages(h, 0)[0].sum() * h**2 == pytest.approx(volume, rel=1e-10)


def test_a_cone_over_one_triangle_matches_quadrature():
    cone = Cone(centre=(1, 0.5), radius=2, density=3)
    expected, _ = dblquad(
        lambda y, x: cone.density_at(np.array([x, y])), 0, 3, 0, lambda x: 3 - x, epsabs=1e-5
    )
    assert cone.people_in(np.array([[[0.0, 0], [3, 0], [0, 3]]]))[0] == pytest.approx(
        expected, rel=1e-5
    )


@pytest.mark.parametrize(
    "crowd", [Cone(centre=(2, 1), radius=2, density=3), Polygon(wkt=FRAME, density=2)]
)
def test_a_corner_that_is_doubled_changes_no_head_count(crowd):
    """Nor does one that is doubled but for round-off, as where an exit ends on a grid line."""
    a, b, c = (1.0, 0.5), (3.0, 1.0), (1.0, 2.0)
    doubled = np.array([[a, b, c, a], [a, b, c, (np.nextafter(1, 0), 0.5)]])
    assert crowd.people_in(doubled) == pytest.approx(
        [crowd.people_in(np.array([[a, b, c]]))[0]] * 2
    )


@given(st.floats(0.3, 12))
def test_a_polygon_with_a_hole_is_counted_exactly(h):
    density, _ = small_case(crowd=[Polygon(wkt=FRAME, density=2)]).grid_averages(h, 0)
    assert density.sum() * h**2 == pytest.approx(2 * shapely.from_wkt(FRAME).area, rel=1e-12)
    assert density.max() <= 2 * (1 + 1e-12)


def test_each_of_many_crowds_is_counted_where_it_stands():
    case = offices(6, angle=30)
    cells = square_corners(np.indices((50, 50)).reshape(2, -1).T - 10, 0.7)
    rooms = shapely.union_all([crowd.region() for crowd in case.crowd])
    expected = 0.3 * shapely.area(shapely.intersection(shapely.polygons(cells), rooms))
    assert case.people_in(cells) == pytest.approx(expected, abs=1e-12)
    assert not case.people_in(cells + 1000).any()


def test_three_crowds_may_be_too_dense_where_no_two_are():
    discs = [Disc(centre=(x, 0), radius=2, density=2) for x in (0, 50, 1.5, 3)]
    assert small_case(crowd=discs[:3]).people() == pytest.approx(24 * math.pi)
    with pytest.raises(ValueError, match="add up to 6 /m²"):
        small_case(crowd=discs)


@pytest.mark.parametrize("angle", [0, math.pi / 2, 1])
@pytest.mark.parametrize("shift", [(0, 0), (5e5, 5.6e6)])
def test_crowds_that_overlap_by_round_off_stand_side_by_side(angle, shift):
    def people(*shapes):
        motion = Motion(angle, shift)
        crowds = [Polygon(wkt=motion.wkt(shape.wkt), density=4) for shape in shapes]
        return small_case(crowd=crowds).people()

    boxes = shapely.box(0, 0, 0.1 + 0.2, 5), shapely.box(0.3, 1, 1, 4)
    halves = shapely.polygons([[(0, 0), (3, 0), (3, 2 + 1e-8)], [(0, 0), (3, 2), (0, 2)]])
    assert people(*boxes) == pytest.approx(4 * 3.6)
    assert people(*halves) == pytest.approx(4 * 6)


def test_an_overlap_is_found_to_the_millimetre_on_a_map():
    cones = [Cone(centre=(500_012.345, 5_600_067.891), radius=r, density=3) for r in (2, 3)]
    with pytest.raises(ValueError, match=r"at \(500012.345, 5600067.891\)"):
        small_case(crowd=cones)


def test_a_ripple_has_its_exact_cell_averages():
    ripple = Ripple(wkt=shapely.box(0, 0, 4, 10).wkt, density=2, amplitude=1, wavelength=10)
    density, _ = small_case(crowd=[ripple]).grid_averages(2, 0)
    expected = 2 + np.diff(np.sin(0.4 * np.pi * np.arange(6))) / (0.4 * np.pi)
    assert density[:, 0] == pytest.approx(expected, abs=1e-6)


def test_a_function_is_integrated_even_on_a_coarse_mesh():
    crowd = CrowdFunction(
        wkt=shapely.box(-5, -5, 5, 5).wkt, function=lambda x, y: 3 * np.exp(-(x**2) - y**2)
    )
    solver = find_solver("lagrangian")(small_case(crowd=[crowd]), 7.543)
    assert solver.field().people() == pytest.approx(3 * math.pi, rel=1e-6)


def test_a_negative_function_is_refused_with_its_place():
    with pytest.raises(ValueError, match=r"gives a density of -\d.* at \("):
        CrowdFunction(wkt=FRAME, function=lambda x, y: x - 3)


@every_solver
@pytest.mark.parametrize(("case", "people"), [("straight", 2261.947), ("spiral", 848.230)])
def test_the_head_count_is_right_on_the_papers_mesh(solver, case, people):
    assert find_solver(solver)(load_case(case), 7.543).field().people() == pytest.approx(
        people, rel=1e-6
    )


@given(st.floats(0, 7), st.floats(0.3, 2))
def test_cells_along_an_outline_give_no_triangle_outside_it(angle, h):
    motion, places = Motion(angle, (0.0, 3.0)), np.indices((8, 8)).reshape(2, -1).T - 2
    region = shapely.Polygon(motion.points(square_corners(np.zeros((1, 2)), 4 * h)[0]))
    triangles, _ = triangles_within(motion.points(square_corners(places, h)), region)
    assert triangle_areas(triangles).sum() == pytest.approx(16 * h * h, rel=1e-12)
    assert shapely.contains_xy(region, triangles.mean(axis=1)).all()
