import numpy as np
import pytest
import shapely

from solvers import find_solver
from solvers.common.passes import DOWN
from solvers.lagrangian.walled.handover import hand_over
from tests.solvers.floors import floor_case
from tests.support import advanced, bounded_meshes

JAM = 5.4


def handed_over(solver, densities, most_swept, in_vectors=True):
    """The cells' people and areas, after every edge has swept up to that share of a cell."""
    hall = shapely.box(0, 0, 20, 6) - shapely.Point(9, 3).buffer(0.7)
    case, h = floor_case(hall, [[(20, 0), (20, 6)]], hall), 0.3
    running, random = find_solver(solver)(case, h), np.random.default_rng(0)
    running.step(1)
    engine = running._engine
    cells, edges, pools = engine.mesh.cells, engine.scheme.walls.edges, engine.scheme.walls.pools
    cells.density[:] = random.uniform(*densities, len(cells.area)).clip(0, JAM)
    cells.people[:] = before = cells.density * pools.areas
    cells.slopes[:] = random.uniform(-1, 1, cells.slopes.shape) * cells.density / h
    edges.swept[:] = random.uniform(-1, 1, len(edges.swept)) * most_swept * h * h
    edges.marks.flags[: len(edges.swept)] = 1
    assert edges.runs[:, DOWN].any()
    edges.runs[:, DOWN] *= in_vectors
    hand_over(engine.setting, edges, cells, pools)
    assert cells.people.sum() == pytest.approx(before.sum(), rel=1e-13)
    assert not edges.marks.flags.any()
    return cells.people, pools.areas


@bounded_meshes
@pytest.mark.parametrize("densities", [(1, 2), (0.001, 0.002)], ids=["crowd", "fringe"])
def test_vectors_pass_the_same_people_as_one_edge_after_another(solver, densities):
    at_once, in_turn = (handed_over(solver, densities, 0.01, way)[0] for way in (True, False))
    assert at_once == pytest.approx(in_turn, rel=1e-13)


@bounded_meshes
def test_no_cell_gives_more_than_it_holds_or_takes_more_than_fits(solver):
    people, areas = handed_over(solver, (-1, JAM + 1), most_swept=1.0)
    assert people.min() >= 0
    assert (people <= JAM * areas * (1 + 1e-14)).all()


@bounded_meshes
def test_hardly_anybody_gets_ahead_of_the_free_walkers(solver):
    """At the cells' mean densities a millionth would be 16 to 22 cells ahead of them."""
    hall, h, seconds = shapely.box(0, 0, 60, 6), 0.5, 15
    case = floor_case(hall, [[(60, 0), (60, 6)]], shapely.box(0, 0, 10, 6), 1.0, times=[seconds])
    field = advanced(solver, case, h).field()
    front = 10 + seconds * case.model.free_speed
    assert field.density[field.centres()[:, 0] > front + 12 * h].max() < 1e-6
