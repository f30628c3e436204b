"""A crowd that walks for many cells, and takes the fitted mesh along."""

import copy

import numpy as np
import pytest
import shapely

import compare
from cases import load_case
from solvers import find_solver
from solvers.common.runs import indices_in
from solvers.lagrangian.remeshing.fitted import OntoLayout
from solvers.lagrangian.walled.edges import ENDS
from tests.solvers.floors import floor_case
from tests.solvers.lagrangian.test_local_remeshing import people_by_overlap, renewed
from tests.support import advanced, bounded_meshes, moved_case

pytestmark = bounded_meshes

H = 0.5
HALL = shapely.box(0, 0, 60, 6)
FULL_HALL = floor_case(HALL, [[(60, 0), (60, 6)]], HALL, 1.0, times=[10])
# The two sides of a thin partition walk in opposite directions.
HAIRPIN = floor_case(HALL - shapely.box(0, 3, 57, 3.01), [[(0, 0), (0, 3)]], HALL, 0.5)


def test_patches_stay_at_the_ends_of_the_crowd(solver):
    local, whole = (advanced(solver, FULL_HALL, H, remesh=one) for one in ("local", "global"))
    assert local.counters.cells_remapped < 0.4 * whole.counters.cells_remapped


def test_patches_come_to_rest_if_they_may_grow(solver):
    """A solver gives them up sooner, where a global remesh is quicker."""
    running = find_solver(solver)(FULL_HALL, H)
    scheme = running._engine.scheme
    running._engine.scheme = scheme._replace(remeshing=scheme.remeshing._replace(largest=0.6))
    running.advance(FULL_HALL.times[-1])
    assert running.counters.fallbacks <= 0.1 * sum(running.counters.remeshes.values())


@pytest.mark.parametrize("angle", [0, 25])
def test_an_even_crowd_stays_even_and_leaves_at_its_own_flow(solver, angle):
    running = advanced(solver, moved_case(FULL_HALL, angle), H)
    field = running.field()
    x = field.centres() @ (np.cos(np.radians(angle)), np.sin(np.radians(angle)))
    assert field.density[(x > 20) & (x < 55)] == pytest.approx(1, abs=0.01)
    assert 360 - field.density @ field.areas() == pytest.approx(6 * 10 * 1.3 * 4.4 / 5.4, rel=0.005)


@pytest.mark.parametrize("angle", [0, 25])
def test_a_global_remesh_finds_the_cells_that_have_walked_far(solver, angle):
    running = find_solver(solver)(moved_case(HAIRPIN, angle), H)
    old, turn = running._engine.mesh, np.exp(1j * np.radians(angle))
    cells, fresh = np.arange(len(old.corners)), (1, 1j) @ old.fresh_points / turn
    walked = 8 * H * np.sin(np.pi * np.minimum(fresh.real / 57, 1)) * np.sign(fresh.imag - 3.005)
    old.vertices.points[:] += np.outer((turn.real, turn.imag), walked.round(9))
    old.cells.people[:] *= np.random.default_rng(0).uniform(0, 2, len(cells))
    old.cells.rate[0] = 0
    running.field()  # which measures the cells
    new, _ = renewed(OntoLayout(), running._engine.setting, copy.deepcopy(old))
    expected = people_by_overlap(old, old.fresh_points, old.corners, cells)
    assert new.cells.people == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("angle", [0, 25])
def test_a_step_reads_no_vertex_that_sleeps(solver, angle):
    """Two crowds, so that the runs also span empty cells between them."""
    crowds = shapely.box(0, 0, 4, 3) | shapely.box(20, 2, 23, 6)
    case = moved_case(floor_case(HALL, [[(60, 0), (60, 6)]], crowds, 1.0), angle)
    running = find_solver(solver)(case, H)
    awake, layout = running._engine._walls.awake, running._engine._walls.layout
    while running.time < 8:
        running.step(8)
        cells, edges, vertices = (
            indices_in(runs.awake) for runs in (awake.cells, awake.edges, awake.vertices)
        )
        assert {*layout.corners[cells].flat, *layout.inner[edges, ENDS].flat} <= {*vertices}
        assert len(vertices) < layout.points.shape[1]


def test_the_back_of_the_crowd_is_about_as_sharp_as_with_global_remeshing(solver):
    local, whole = (
        compare.score(compare.solve(load_case("corridor"), solver, 0.3, {"remesh": one}))[-1].l1
        for one in ("local", "global")
    )
    assert local < 1.15 * whole


def test_a_route_that_is_not_asked_again_is_that_of_a_place_close_by(solver):
    case = moved_case(HAIRPIN, 25)
    running, kept = find_solver(solver)(case, H), 0
    mesh = running._engine.mesh
    while running.time < 10:
        before = mesh.vertices.points.T.copy()
        running.step(10)
        asked, e = mesh.asked_at.T, mesh.vertices.routes.T
        ahead = np.maximum(((before - asked) * e).sum(axis=1), 0)
        far = ahead > H
        on_path = (asked + ahead[:, None] * e)[far]
        assert np.linalg.norm(on_path - before[far], axis=1).max(initial=0) <= 0.1 * H + 1e-12
        assert case.directions(on_path) == pytest.approx(e[far], abs=1e-6)
        kept += far.sum()
    assert kept > 1000
