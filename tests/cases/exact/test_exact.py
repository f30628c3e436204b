import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from cases import Cone, Disc, Model, Polygon, Straight, load_case
from cases.exact import exact_solution
from cases.exact.lax_hopf import lax_hopf
from cases.motion import Motion
from compare.measures.metrics import Lattice
from tests.support import small_case

CONE_VALUES = [
    (30, 60, 20, 3.45),
    (50, 70, 20, 1.633258),
    (70, 60, 80, 1.989474),
    (110, 65, 80, 1.023385),
    (50, 70, 80, 0),
]


def points_in(region):
    lattice = Lattice.for_area(10 * region.area, np.zeros(2))
    return lattice.points(lattice.within(region)), lattice.spacing**2


@given(st.floats(0, 2 * math.pi))
def test_the_cone_has_its_known_values_at_any_angle(angle):
    along, across = np.array(
        [[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]
    )
    exact = exact_solution(load_case("cone", {"route.direction": along.tolist()}))
    for x, y, time, density in CONE_VALUES:
        point = (30, 60) + (x - 30) * along + (y - 60) * across
        assert exact.density(point[None], time)[0] == pytest.approx(density, abs=1e-6)


def test_lax_hopf_conserves_crowds_that_run_into_each_other():
    crowds = [
        Cone(centre=(0, 0), radius=5, density=2),
        Disc(centre=(9, 5), radius=4, density=5.4),
        Polygon(wkt="POLYGON ((-9 -9, 0 -8, -4 -6, -9 -1, -9 -9))", density=1),
    ]
    case = small_case(model=Model(beta=0), crowd=crowds, times=[12])
    exact = exact_solution(case)
    points, area = points_in(exact.region(12))
    assert exact.density(points, 12).sum() * area == pytest.approx(case.people(), rel=3e-3)


def test_lax_hopf_is_as_exact_in_map_coordinates():
    crowds = [
        Cone(centre=(0, 0), radius=5, density=2),
        Polygon(wkt="POLYGON ((-9 -9, 0 -8, -4 -6, -9 -1, -9 -9))", density=1),
    ]
    case, far = small_case(model=Model(beta=0), crowd=crowds), Motion(1, (5e5, 5.6e6))
    points, _ = points_in(shapely.box(-10, -10, 6, 6))
    found = exact_solution(case.moved(far)).density(far.points(points), 0.1)
    assert found == pytest.approx(exact_solution(case).density(points, 0.1), abs=1e-6)


@pytest.mark.parametrize("ahead", [(0, 0, 3, 40), (0, 39, 40, 79), (0, 50, 40, 90)])
def test_a_step_that_is_not_in_its_window_is_scored_as_a_whole(ahead):
    crowds = [
        Polygon(wkt=shapely.box(-40, 0, 0, 40).wkt, density=1),
        Polygon(wkt=shapely.box(*ahead).wkt, density=3),
    ]
    case = small_case(model=Model(beta=0), route=Straight(), crowd=crowds, times=[3])
    assert exact_solution(case).method == "Lax–Hopf formula"
    assert exact_solution(case.model_copy(update={"model": Model(beta=0.1)})) is None


def test_a_zigzag_of_long_waves_is_sampled_where_its_people_are():
    case = load_case("zigzag-beta0", {"route.b": 1e-5, "times": [4]})
    exact = exact_solution(case)
    points, area = points_in(exact.region(4))
    assert exact.density(points, 4).sum() * area == pytest.approx(case.people(), rel=1e-3)


@pytest.mark.parametrize("name", ["shock", "fan"])
def test_the_planar_formulas_agree_with_lax_hopf(name):
    case = load_case(name)
    planar, time = exact_solution(case), case.times[-1]
    points, _ = points_in(planar.region(time))
    assert planar.method == f"planar {name}"
    assert planar.density(points, time) == pytest.approx(
        lax_hopf(case).density(points, time), abs=1e-7
    )


def test_the_ramp_has_slope_one_over_beta_and_the_shocks_speed():
    along = 25 + 0.21667 * 4 + np.array([-0.7, -0.625, 0, 0.625, 0.7])
    density = exact_solution(load_case("ramp")).density(np.outer(along, [0.8, 0.6]), 4)
    assert density == pytest.approx([1, 1, 2.25, 3.5, 3.5], abs=1e-3)


def test_the_ripple_decays_by_its_known_factor():
    density = exact_solution(load_case("ripple")).density(np.array([[20.0, 20.0]]), 3)[0]
    assert (density - 1.5) / 0.005 == pytest.approx(0.4343, abs=1e-4)


def test_a_zigzag_that_is_nearly_straight_agrees_with_lax_hopf():
    zigzag = load_case("zigzag-beta0", {"route.a": 1e6, "times": [4]})
    straight = exact_solution(zigzag.model_copy(update={"route": Straight()}))
    points, _ = points_in(shapely.box(15, 45, 50, 75))
    expected = straight.density(points, 4)
    assert (
        np.abs(exact_solution(zigzag).density(points, 4) - expected).sum() < 2e-3 * expected.sum()
    )


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("straight", {}),
        ("cone", {"model.diagram": "weidmann"}),
        ("ripple", {"crowd.1.amplitude": 0.5}),
        ("ripple", {"route.direction": [1, 1]}),
        ("ramp", {"route.direction": [1, 0]}),
        ("ramp", {"times": [0.1]}),
        ("ramp", {"times": [60]}),
    ],
)
def test_no_solution_is_claimed_where_it_does_not_hold(name, overrides):
    assert exact_solution(load_case(name, overrides)) is None
