"""A mesh's mean density in the rhombi of the fresh lattice, against shapely."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from cases.model.raster import raster_over
from solvers import find_solver
from solvers.lagrangian.open.imprint import imprint
from solvers.lagrangian.open.lattice import from_lattice, to_lattice
from solvers.lagrangian.open.mesh import occupied
from tests.support import bounded_meshes, small_case

H = 1.5


def fresh_mesh(solver, random):
    """Of uneven density, and with its vertices in lattice coordinates."""
    mesh = find_solver(solver)(small_case(), H)._engine.mesh
    mesh.cells.density[:] = random.uniform(0.1, 5, len(mesh.cells.people)) * (mesh.cells.people > 0)
    return mesh, np.column_stack(to_lattice(mesh.lattice, mesh.vertices.points, H))


def check_against_shapely(mesh, places):
    mesh.vertices.points[:] = from_lattice(mesh.lattice, places.T, H)
    raster = raster_over((*places.min(axis=0), *places.max(axis=0)))
    imprint(mesh, H, raster)

    rows, columns = np.indices(raster.values.shape).reshape(2, -1)
    u, v, held = columns + raster.column, rows + raster.row, occupied(mesh)
    # On a grid of its own, shapely is robust where edges coincide.
    rhombi, cells = shapely.box(u, v, u + 1, v + 1), shapely.polygons(places[held[:, 1:]])
    rhombus, cell = shapely.STRtree(cells).query(rhombi)
    areas = shapely.area(shapely.intersection(rhombi[rhombus], cells[cell], grid_size=1e-11))
    expected = np.bincount(rhombus, areas * mesh.cells.density[held[cell, 0]], len(rhombi))
    assert raster.values.ravel() == pytest.approx(expected, abs=1e-8)


@bounded_meshes
@given(st.integers(0, 2**32 - 1), st.floats(0.3, 3), st.sampled_from([1, 1e-3]))
def test_a_mesh_that_is_bent_stretched_and_turned(solver, seed, scale, height):
    random = np.random.default_rng(seed)
    (mesh, places), angle = fresh_mesh(solver, random), random.uniform(0, 7)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    bent = places + random.uniform(-0.2, 0.2, places.shape)
    check_against_shapely(mesh, bent * (scale, height) @ turn + random.uniform(-99, 99, 2))


@bounded_meshes
@pytest.mark.parametrize("shift", [(0, 0), (0.5, 0), (0, -0.25), (0.5, 0.5)])
@pytest.mark.parametrize("scale", [1, 2, -1])
@pytest.mark.parametrize("noise", [0, 1e-15])
def test_edges_along_the_lattice_and_through_its_points(solver, shift, scale, noise):
    random = np.random.default_rng(0)
    mesh, places = fresh_mesh(solver, random)
    check_against_shapely(mesh, scale * places + shift + random.normal(0, noise, places.shape))
