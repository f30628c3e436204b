import numpy as np
import pytest
import shapely

from cases import load_case
from solvers import find_solver
from solvers.lagrangian.polygons import area_of
from solvers.lagrangian.remeshing.easing import Easing
from tests.solvers.floors import floor_case
from tests.support import advanced, bounded_meshes, moved_case


def standing_in_next_step(running):
    """The densities at the free vertices that stand, among over a tenth of a person per m²."""
    mesh = running._engine.mesh
    before = mesh.vertices.points.copy()
    running.step(running.time + 1)
    stood, density = (mesh.vertices.targets == before).all(axis=0), mesh.vertices.density
    return density[stood & ~mesh.guides.bound & (density > 0.1)]


@bounded_meshes
def test_vertices_stand_at_the_back_of_a_queue_and_not_on_its_slope(solver):
    """The queue fills the room's width of 6 m. At its head, near 5.4 per m², nobody can walk."""
    densities = standing_in_next_step(advanced(solver, load_case("room", {"times": [20]}), 0.4))
    assert (densities < 1.5).sum() >= 8
    assert not ((densities > 1.5) & (densities < 4.5)).any()


@bounded_meshes
@pytest.mark.parametrize("h", [0.5, 0.7, 0.8])
def test_behind_a_walking_crowd_they_keep_up(solver, h):
    hall = shapely.box(0, 0, 24, 6)
    case = floor_case(hall, [[(24, 0), (24, 6)]], shapely.box(1, 0, 7, 6), 1.5, times=[6])
    running = advanced(solver, case, h)
    assert sum(len(standing_in_next_step(running)) for _ in range(10)) == 0


@bounded_meshes
def test_the_fringe_of_a_crowd_that_spreads_sets_off_no_remesh(solver):
    """If it did, more than every second step would have one."""
    hall = shapely.box(0, 0, 60, 8)
    case = floor_case(hall, [[(60, 0), (60, 8)]], shapely.box(0, 0, 12, 8), 1.0, times=[20])
    counters = advanced(solver, moved_case(case, 20), 0.5).counters
    assert sum(counters.remeshes.values()) < counters.steps / 3


def test_a_twisted_quadrilateral_is_worn_even_if_it_keeps_its_area():
    engine = find_solver("lagrangian-polygon")(load_case("room"), 1)._engine
    corners, sizes = (0, 1, 2, 3), np.array([0.55])
    fresh = np.array([(0, 0), (1, 0), (0.55, 1), (0.45, 1)]).T
    twisted, mesh = fresh[:, [0, 1, 3, 2]], engine.mesh._replace(fresh_points=fresh, sizes=sizes)
    assert area_of(twisted, corners) > 0.8 * area_of(fresh, corners)
    assert Easing().is_worn(engine.setting, mesh, twisted, 0, corners)
    assert not Easing().is_worn(engine.setting, mesh, fresh, 0, corners)
