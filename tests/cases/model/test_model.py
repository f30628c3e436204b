import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from cases import InputError, Model, RouteFunction, Spiral, Zigzag
from cases.model.velocity import walking_direction
from tests.support import small_case

MODELS = [
    Model(),
    Model(diagram="weidmann"),
    Model(diagram="weidmann", gamma=9),
    Model(diagram="triangular"),
    Model(diagram="triangular", wave_speed=2),
]


@pytest.mark.parametrize("model", MODELS)
def test_a_diagram_agrees_with_its_own_flow_curve(model):
    diagram, densities = model.compiled_diagram(), np.linspace(0, 5.4, 5401)
    flows = np.array([density * diagram.speed(density) for density in densities])
    slopes = np.diff(flows) / np.diff(densities)
    assert (diagram.speed(0.0), diagram.speed(5.4), diagram.speed(7.0)) == pytest.approx(
        (1.3, 0, 0)
    )
    assert diagram.critical_density() == pytest.approx(densities[flows.argmax()], abs=1e-3)
    assert model.greatest_flow() == pytest.approx(flows.max(), rel=1e-3)
    assert model.fastest_wave() == pytest.approx(np.abs(slopes).max(), rel=1e-3)
    for k in (300, 2000, 5000):
        assert diagram.wave_speed(densities[k] + 5e-4) == pytest.approx(slopes[k], abs=1e-5)


@given(st.floats(1e-9, 5.4), st.floats(0.01, 50))
def test_weidmanns_speed_has_a_true_exponential(density, gamma):
    diagram = Model(diagram="weidmann", gamma=gamma).compiled_diagram()
    expected = -1.3 * math.expm1(-gamma * (1 / density - 1 / 5.4))
    assert diagram.speed(density) == pytest.approx(expected, rel=2e-15, abs=0)


def test_weidmanns_waves_run_at_the_free_speed_where_nobody_is():
    """An error in the last bit of the speed would be divided by the density."""
    diagram = Model(diagram="weidmann").compiled_diagram()
    assert [diagram.wave_speed(density) for density in (0.0, 1e-200, 1e-12)] == [1.3] * 3


def test_the_velocity_turns_away_from_higher_density():
    velocity = small_case(model=Model(), route={"kind": "straight"}).velocity(
        np.zeros(2), 0, 2.7, np.array([0, 2])
    )
    assert velocity == pytest.approx(0.65 * np.array([1, -1]) / math.sqrt(2))


def test_the_velocity_is_zero_where_the_wish_vanishes():
    velocity = small_case(model=Model(), route={"kind": "straight"}).velocity(
        np.zeros(2), 0, 1.0, np.array([2, 0])
    )
    assert velocity.tolist() == [0, 0]


@given(st.floats(0.05, 3), st.floats(0, 7), st.floats(0, 1), st.floats(0, 7))
def test_the_direction_settles_on_that_of_the_wish_and_never_exceeds_one(
    size, angle, threshold, start
):
    wish, direction = (
        np.array([math.cos(angle), math.sin(angle)]),
        (math.cos(start), math.sin(start)),
    )
    for _ in range(500):
        direction = walking_direction(1.0, (0.0, 0.0), tuple(-size * wish), threshold, direction)
        assert math.hypot(*direction) <= 1 + 1e-12
    assert direction == pytest.approx(wish, abs=1e-9)


def test_a_direction_that_flips_in_every_step_comes_to_rest():
    """Between two cells. The people whom it sends across make a wish of 1.6 thresholds."""
    rise, direction, threshold = 0.8, (1.0, 0.0), 0.5
    for _ in range(2000):
        direction = walking_direction(1.0, (0.0, 0.0), (rise, 0.0), threshold, direction)
        rise += 2 * 1.6 * threshold * direction[0]
    assert abs(direction[0]) < 0.01


def streamline(route, start, length):
    return solve_ivp(
        lambda _, point: route.directions(point), (0, length), start, rtol=1e-10, atol=1e-10
    ).y


def test_the_zigzag_has_the_papers_streamlines():
    route = Zigzag()
    x, y = streamline(route, [0.0, 3.0], 150)
    assert y == pytest.approx(3 + (1 - np.cos(route.b * x)) / (route.a * route.b), abs=1e-6)


@given(st.floats(-1e5, 1e5))
def test_the_zigzag_has_a_true_sine(x):
    along, across = Zigzag(a=1, b=1).directions(np.array([x, 0.0]))
    assert across / along == pytest.approx(math.sin(x), abs=1e-15 * (1 + abs(x)))


def test_the_spiral_goes_inward_on_the_papers_streamlines():
    x, y = streamline(Spiral(), [30.0, 60.0], 400) - 60
    turned = np.unwrap(np.arctan2(y, x)) - math.pi
    assert np.hypot(x, y) == pytest.approx(30 - 0.2 * turned, abs=1e-6)
    assert turned[-1] > 10
    assert Spiral().directions(np.array([60.0, 60.0])).tolist() == [0, 0]


def test_a_route_function_is_normalised_and_checked():
    points = np.array([[1.0, 0.0], [-1.0, 0.0]])
    assert RouteFunction(function=lambda x, y, t: (3 * x, t)).directions(points, 4).tolist() == [
        [0.6, 0.8],
        [-0.6, 0.8],
    ]
    with pytest.raises(InputError, match=r"not finite at \(-1, 0\)"):
        RouteFunction(function=lambda x, y, t: (np.where(x > 0, 1, np.nan), y)).directions(points)
