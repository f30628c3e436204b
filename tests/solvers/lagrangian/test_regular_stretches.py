"""Where a fitted mesh is its lattice, passes work out the neighbours that it lists elsewhere."""

import numpy as np
import pytest
import shapely

from solvers import find_solver
from solvers.common.passes import DOWN, LENGTH
from solvers.lagrangian.step import measure
from solvers.lagrangian.walled import layout
from solvers.lagrangian.walled.regular import are_lattice_cells, are_lattice_fans
from tests.solvers.floors import floor_case
from tests.support import advanced, bounded_meshes, moved_case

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


@bounded_meshes
def test_a_crowd_walks_across_the_borders_of_strips_as_if_there_were_none(solver, monkeypatch):
    case = floor_case(HALL, [[(24, 5), (24, 7)]], shapely.box(1, 1, 8, 15), 1.0, times=[2])
    whole = advanced(solver, case, 0.4, remesh="global")
    monkeypatch.setattr(layout, "_STRIP", 10)
    monkeypatch.setattr(layout, "_LEAST_IN_STRIP", 1)
    in_strips = advanced(solver, case, 0.4, remesh="global")
    assert len(in_strips._engine.mesh.cells.runs) > 2 * len(whole._engine.mesh.cells.runs)
    (places, expected), (same, found) = (one.field().averages(1) for one in (whole, in_strips))
    assert np.array_equal(places[expected > 1e-3], same[found > 1e-3])
    assert abs(found[found > 1e-3] - expected[expected > 1e-3]).sum() < 1e-3 * expected.sum()
