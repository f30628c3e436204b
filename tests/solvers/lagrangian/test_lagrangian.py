import numpy as np
import pytest

import compare
from cases import Cone, Model, load_case
from cases.compiling import kernel
from cases.exact import exact_solution
from solvers import find_solver
from tests.support import advanced, moving_meshes, small_case


def test_the_papers_mesh_is_equilateral_with_cells_of_its_area():
    field = find_solver("lagrangian")(load_case("straight"), 7.543).field()
    edges = np.linalg.norm(field.corners - np.roll(field.corners, 1, axis=1), axis=2)
    assert field.areas() == pytest.approx(56.9, abs=0.01)
    assert np.ptp(edges) < 1e-12


def with_linear_density(solver, jitter=0.0):
    """The inner vertices' points, densities and gradients."""
    engine = advanced(solver, small_case(times=[0]), 1)._engine
    engine.field()
    cells, vertices = engine.mesh.cells, engine.mesh.vertices
    with np.errstate(all="ignore"):  # the cells outside its runs hold anything
        cells.centres[:] += np.random.default_rng(0).uniform(-jitter, jitter, cells.centres.shape)
        cells.density[:] = 2 + [0.3, -0.2] @ cells.centres
    engine.field()  # the cells count as measured, so this leaves them
    inner = np.concatenate([np.arange(at, at + count) for at, count, *_ in vertices.inner_runs])
    return vertices.points[:, inner], vertices.density[inner], vertices.gradients.T[inner]


def test_vertex_density_and_gradient_are_exact_for_a_linear_field():
    points, density, gradients = with_linear_density("lagrangian")
    assert density == pytest.approx(2 + [0.3, -0.2] @ points)
    assert np.abs(gradients - [0.3, -0.2]).max() < 1e-12


def test_the_green_gauss_gradient_is_exact_on_a_distorted_mesh_too():
    _, _, gradients = with_linear_density("lagrangian-linear", jitter=0.2)
    assert np.abs(gradients - [0.3, -0.2]).max() < 1e-12


def test_the_printed_gradient_gets_worse_under_refinement():
    def error(h, gradient):
        solution = compare.solve(load_case("straight"), "lagrangian", h, {"gradient": gradient})
        return compare.score(solution, reference_h=0.5)[-1].l1

    assert error(0.94, "printed") > 1.5 * error(3.77, "printed")
    assert error(0.94, "corrected") < 0.3 * error(3.77, "corrected")


def test_remeshes_are_counted_by_the_papers_three_causes():
    causes = advanced("lagrangian", load_case("straight"), 1).counters.remeshes
    assert causes.keys() == {"area", "jam", "flip"}
    eager = advanced("lagrangian", load_case("straight"), 1, alpha=0.5).counters.remeshes
    assert eager["area"] > causes["area"]
    assert "flip" not in eager


def test_the_papers_own_step_is_within_the_stable_limit():
    assert advanced("lagrangian", load_case("spiral"), 7.543, dt=1).counters.steps == 200


@moving_meshes
def test_paths_of_a_thin_crowd_follow_the_zigzags_streamlines(solver):
    crowd = [Cone(centre=(0, 0), radius=5, density=1e-9)]
    case = small_case(crowd=crowd, route={"kind": "zigzag"}, model=Model(beta=0), times=[20])
    start_x, start_y, x, y, time, people = compare.solve(case, solver, 0.5, {"dt": 0.1}).paths.T
    a, b = case.route.a, case.route.b
    assert y - start_y == pytest.approx((np.cos(b * start_x) - np.cos(b * x)) / (a * b), abs=2e-3)
    assert np.hypot(x - start_x, y - start_y) == pytest.approx(0.13, rel=0.01)
    assert time.max() == 20
    assert people.max() == pytest.approx(1e-9 * 0.5**2, rel=0.15)


@moving_meshes
def test_a_tracer_keeps_its_place_in_the_crowd_through_every_remesh(solver):
    """With β = 0 nobody overtakes, so the people behind a tracer on its line stay behind it."""
    case = load_case("cone", {"times": [40]})
    running = find_solver(solver)(case, 0.5)
    running.tracers = np.array([[30.0, 60.0], [30.0, 70.0]])
    while running.time < 40:
        running.step(40)
    assert sum(running.counters.remeshes.values()) > 5
    for (x, y), start_y in zip(running.tracers, (60, 70), strict=True):
        line = np.column_stack([np.linspace(0, 110, 5501), np.full(5501, start_y)])
        behind = np.cumsum(exact_solution(case).density(line, 40))
        assert (x, y) == pytest.approx(
            (np.interp(behind[-1] / 2, behind, line[:, 0]), start_y), abs=0.5
        )


@kernel
def hold(holding, setting, mesh):
    holding.hold(setting, mesh)


def test_holding_comes_to_an_end_at_a_cell_that_has_flipped_already():
    """No vertex that stands still can give it the area that it lacks."""
    engine = advanced("lagrangian-polygon", small_case(times=[0]), 1)._engine
    cells, vertices = engine.mesh.cells, engine.mesh.vertices
    corners = list(engine.mesh.corners_of_cell(cells.people.argmax()))
    vertices.points[:, corners] = vertices.points[:, corners[::-1]]
    engine.field()  # which measures the cells
    vertices.targets[:] = vertices.points + 0.1
    hold(engine.scheme.holding, engine.setting, engine.mesh)
    assert np.array_equal(vertices.targets[:, corners], vertices.points[:, corners])
