"""Clear of the walls, a global remesh takes the open plane's remap."""

import copy

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers import find_solver
from solvers.lagrangian.open.lattice import cell_corners
from solvers.lagrangian.remeshing.fitted import OntoLayout, send_back
from solvers.lagrangian.remeshing.patch import empty_patch
from solvers.lagrangian.remeshing.within_core import lifted
from tests.solvers.floors import floor_case
from tests.solvers.lagrangian.test_local_remeshing import people_by_overlap, renewed
from tests.support import bounded_meshes, moved_case

pytestmark = bounded_meshes

H = 0.5
# A pillar, and a partition so thin that the lattice lies close on both sides.
HALL = shapely.box(0, 0, 16, 12) - shapely.box(4, 4, 5, 5) - shapely.box(10, 0, 10.001, 8)


def solver_for(name, angle, shift=(0, 0)):
    case = floor_case(HALL, [[(16, 1), (16, 3)]], HALL, 1.0)
    return find_solver(name)(moved_case(case, angle, shift), H)


def stirred(running, random, angle):
    """Its mesh with an uneven crowd, after the inner vertices have swirled for up to two cells."""
    mesh, turn = running._engine.mesh, np.exp(1j * np.radians(angle))
    places = (1, 1j) @ mesh.fresh_points / turn
    room = shapely.distance(HALL.boundary, shapely.points(places.real, places.imag))
    way = 0.3 * room * np.exp(1j * (random.uniform(0, 7) + 0.2 * places.imag)) * turn
    mesh.vertices.points[:] += np.array([way.real, way.imag]) * ~mesh.guides.bound
    mesh.cells.people[:] *= random.uniform(0, 2, len(mesh.corners))
    mesh.cells.rate[0] = 0
    running.field()  # which measures the cells
    return mesh


@pytest.mark.parametrize("shift", [(0, 0), (-4e5, 6e6)])
def test_the_core_is_most_of_a_hall_and_has_the_lattices_keys(solver, shift):
    mesh = solver_for(solver, 25, shift)._engine.mesh
    corners = mesh.corners[mesh.core.cells]
    expected = cell_corners(mesh.lattice, mesh.core.keys, H) @ (1, 1j)
    assert np.array_equal(np.sort(((1, 1j) @ mesh.fresh_points)[corners]), np.sort(expected))
    assert not mesh.guides.bound[corners].any()
    assert len(corners) > 0.6 * len(mesh.corners)


@settings(max_examples=8)
@given(seed=st.integers(0, 2**32), angle=st.sampled_from([0, 25, 90]))
def test_a_global_remesh_gives_the_exact_overlaps(solver, seed, angle):
    running = solver_for(solver, angle)
    old = stirred(running, np.random.default_rng(seed), angle)
    new, _ = renewed(OntoLayout(), running._engine.setting, copy.deepcopy(old))
    expected = people_by_overlap(old, old.fresh_points, old.corners, np.arange(len(old.corners)))
    assert new.cells.people == pytest.approx(expected, abs=1e-8)
    assert new.cells.people.sum() == pytest.approx(old.cells.people.sum(), rel=1e-13)


def test_many_cells_take_the_shortcut_and_none_leaves_the_core(solver):
    running = solver_for(solver, 25)
    mesh = stirred(running, np.random.default_rng(0), 25)
    everybody, patch = mesh.cells.people.sum(), empty_patch(mesh)
    send_back(mesh, patch)
    keys, people = lifted(running._engine.setting, mesh, patch)
    assert np.isin(keys, mesh.core.keys).all()
    assert people.sum() == pytest.approx(everybody - mesh.cells.people.sum(), rel=1e-13)
    assert people.sum() > 0.4 * everybody
