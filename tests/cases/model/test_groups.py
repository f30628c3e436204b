"""The interaction between groups, apart from any solver."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from cases import Model
from cases.compiling import kernel, roster_of
from cases.model.aversion import OpenSight, Presence
from cases.model.groups import growth_rates
from cases.model.raster import Raster, condensed, sum_around
from cases.walls.sight import FloorSight
from tests.solvers.groups import block, floor, pair

share = st.floats(0.06, 0.5)


@kernel
def avert(sight, one, other):
    sight.avert([one, other])


def aversion_from(density, model, h, room=None):
    """On squares of side h within 8 m of the origin."""
    centres = (np.indices((round(16 / h),) * 2).reshape(2, -1) + 0.5) * h - 8
    centres = centres.compress(shapely.contains_xy(room, *centres), axis=1) if room else centres
    runs = np.array([[0, centres.shape[1], 0, 0]])
    own, other = (
        Presence(runs, centres, amount * h * h, 1.0, centres, np.empty_like(centres))
        for amount in (np.ones(centres.shape[1]), density(*centres))
    )
    sight = OpenSight.of(model, h)
    if room:
        plan = pair([block(name, (0, 0, 1, 1), 1) for name in "ab"], 1, geometry=floor(room)).plan()
        sight = FloorSight.of(model, plan, h, np.full(centres.shape[1], h * h), own)
    avert(sight, own, other)
    return centres, own.aversion


@pytest.mark.parametrize("room", [None, shapely.box(-8, -8, 8, 8)], ids=["open", "walled"])
@pytest.mark.parametrize("sight", [0.7, 1.5])
def test_a_gaussian_crowd_is_seen_as_a_wider_gaussian(room, sight):
    model, variance = Model(beta=0.5, beta_other=2, sight=sight), 1 + sight**2
    errors = []
    for h in (0.4, 0.1):
        centres, found = aversion_from(lambda x, y: np.exp(-(x * x + y * y) / 2), model, h, room)
        exact = 1.5 * centres / variance**2 * np.exp(-(centres**2).sum(axis=0) / (2 * variance))
        errors.append(np.abs(found - exact).sum() / np.abs(exact).sum())
    assert errors[1] < min(errors[0] / 3, 0.01)


@pytest.mark.parametrize("vertices", [48, 2000])
def test_a_round_halls_own_mode_fades_however_finely_the_wall_is_drawn(vertices):
    """J₀(kr) has no slope at the wall, so diffusion only shrinks it."""
    hall, k = shapely.Point(0, 0).buffer(4, vertices // 4), special.jn_zeros(1, 1)[0] / 4
    centres, found = aversion_from(
        lambda x, y: 1 + special.j0(k * np.hypot(x, y)), Model(beta=0, beta_other=1), 0.1, hall
    )
    r = np.hypot(*centres)
    exact = np.exp(-k * k / 2) * k * special.j1(k * r) * centres / r
    assert np.abs(found - exact).sum() < 0.02 * np.abs(exact).sum()


def test_a_wall_neither_draws_nor_repels_in_an_even_crowd():
    found = aversion_from(
        lambda x, y: 2 + 0 * x, Model(beta_other=2), 0.5, shapely.box(-8, -8, 8, 8)
    )
    assert np.abs(found[1]).max() < 1e-12


def growth(densities, angle=np.pi, beta=0.5, speeds=(1.3, 1.3), diagram="greenshields"):
    routes = np.array([[[1, 0]], [[np.cos(angle), np.sin(angle)]]])
    compiled, column = Model(diagram=diagram).compiled_diagram(), np.array([densities], float).T
    return growth_rates(compiled, beta, np.array(speeds), column.copy(), routes)[0]


def is_ill_posed(*arguments, **more):
    return growth(*arguments, **more) == np.inf


@given(share, share, st.floats(0.5, 2), st.sampled_from(["greenshields", "weidmann"]))
def test_ill_posed_is_where_the_flux_has_complex_eigenvalues(u, v, speed, diagram):
    state, law = 5.4 * np.array([u, v]), Model(diagram=diagram).compiled_diagram()

    def flux(densities):
        return densities * law.speed(densities.sum()) * (1.3, -speed)

    jacobian = [(flux(state) - flux(state - step)) / 1e-7 for step in 1e-7 * np.eye(2)]
    discriminant = np.trace(jacobian) ** 2 - 4 * np.linalg.det(jacobian)
    if abs(discriminant) > 1e-4:
        assert is_ill_posed(state, speeds=(1.3, speed), diagram=diagram) == (discriminant < 0)


@given(st.floats(2.8, 5.2), st.floats(0.2, 0.8), st.floats(0.3, 2.3), st.floats(0.05, 2))
def test_crossing_streams_grow_as_their_linearised_equations_do(total, part, angle, beta):
    densities, routes = total * np.array([part, 1 - part]), np.exp([0j, 1j * angle])
    wave = 1e4 * (routes[0] - routes[1]) / routes  # along and across each route
    speed, slope = 0.9 * (1 - total / 5.4), -0.9 / 5.4
    from_total = densities * (1j * wave.real * slope + beta * speed * wave.imag**2)
    rates = np.linalg.eigvals(-np.diag(1j * wave.real * speed) - from_total[:, None])
    assert growth(densities, angle, beta, (0.9, 0.9)) == pytest.approx(rates.real.max(), rel=1e-3)


def test_equal_streams_turn_ill_posed_at_half_the_jam_density():
    assert [is_ill_posed([each] * 2) for each in (1.34, 1.36)] == [False, True]
    assert [is_ill_posed([2, 2], np.pi / 2, beta) for beta in (0.5, 0.0)] == [False, True]
    assert not is_ill_posed([2, 2], 0.0, 0.0, speeds=(1.6, 0.7))


@pytest.mark.parametrize("diagram", ["greenshields", "weidmann", "triangular"])
def test_a_free_speed_scales_the_whole_diagram(diagram):
    model = Model(diagram=diagram)
    usual, slow = model.compiled_diagram(), model.at_free_speed(0.65).compiled_diagram()
    for density in (0.0, 1.0, 3.0, 5.0):
        assert slow.speed(density) == pytest.approx(usual.speed(density) / 2)


@pytest.mark.parametrize(("spread", "merged"), [(3, True), (40, False)])
def test_rasters_have_the_same_sum_whether_or_not_they_are_condensed(spread, merged):
    random, plane = np.random.default_rng(0), np.zeros((70, 70))
    rasters = [
        Raster(*random.integers(5, 5 + spread, 2).tolist(), random.random((8, 11)))
        for _ in range(5)
    ]
    for column, row, values in rasters:
        plane[row : row + 8, column : column + 11] += values
    found, count = around_the_first(roster_of(rasters))
    column, row, _ = rasters[0]
    assert found == pytest.approx(plane[row - 2 : row + 10, column - 2 : column + 13])
    assert count == (1 if merged else 5)


@kernel
def around_the_first(roster):
    rasters = condensed([raster for raster in roster])  # noqa: C416, as kernels have no list()
    return sum_around(rasters, roster[0], 2).values, len(rasters)
