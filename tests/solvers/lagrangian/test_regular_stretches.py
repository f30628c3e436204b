"""Where a fitted mesh is its lattice, passes work out the neighbours that it lists elsewhere."""

import numpy as np
import pytest
import shapely

from solvers import find_solver
from solvers.common.passes import DOWN, LENGTH
from solvers.lagrangian.step import measure
from solvers.lagrangian.walled.regular import are_lattice_cells, are_lattice_fans
from tests.solvers.floors import floor_case
from tests.support import bounded_meshes, moved_case

HALL = shapely.box(0, 0, 24, 16) - shapely.box(9, 6, 11, 9)


def engine_of(solver, angle):
    case = floor_case(HALL, [[(24, 5), (24, 7)]], HALL, 1.0)
    return find_solver(solver)(moved_case(case, angle), 0.4)._engine


@bounded_meshes
@pytest.mark.parametrize("angle", [0, 25, 90])
def test_most_of_a_hall_is_regular(solver, angle):
    mesh = engine_of(solver, angle).mesh
    for runs in (mesh.cells.runs, mesh.vertices.inner_runs):
        assert np.average(runs[:, DOWN], weights=runs[:, LENGTH]) > 0.7


@bounded_meshes
@pytest.mark.parametrize("angle", [0, 25])
def test_a_bent_mesh_measures_the_same_through_its_tables(solver, angle):
    engine, random = engine_of(solver, angle), np.random.default_rng(0)
    mesh = engine.mesh
    mesh.vertices.points[:] += random.uniform(-0.01, 0.01, mesh.vertices.points.shape)
    mesh.cells.people[:] *= random.uniform(0.5, 2, len(mesh.cells.people))

    def measured():
        mesh.cells.rate[0] = 0
        measure(engine.scheme, engine.setting, mesh)
        return np.concatenate(
            [mesh.cells.density, mesh.cells.slopes, mesh.vertices.gradients], None
        )

    by_the_lattice = measured()
    mesh.cells.runs[:, DOWN] = mesh.vertices.inner_runs[:, DOWN] = 0
    assert measured() == pytest.approx(by_the_lattice, abs=1e-10)


@bounded_meshes
def test_what_is_numbered_otherwise_than_the_lattice_is_not_regular(solver):
    mesh = engine_of(solver, 0).mesh
    lattice, fans, starts = mesh.lattice, mesh.fans.copy(), mesh.fan_starts
    whole = are_lattice_fans(lattice, fans, starts)
    fans[0, starts[:-1][whole] + 2] += 1
    assert whole.any()
    assert not are_lattice_fans(lattice, fans, starts).any()
    cells = mesh.corners[are_lattice_cells(lattice, mesh.corners)]
    assert not are_lattice_cells(
        lattice, cells + np.eye(cells.shape[1], dtype=int)[1] * 10**6
    ).any()
