"""β/h is large, as it becomes for any β > 0 under refinement. The crowd walks along the rows."""

import numpy as np
import pytest
import shapely

import compare
from cases import Cone, Inflow, Model, Polygon
from tests.solvers.floors import floor_case
from tests.solvers.groups import distance
from tests.support import advanced, bounded_meshes, every_solver, small_case

HALL = shapely.box(0, 0, 16, 6)
BUMP = Polygon(wkt=shapely.Point(8, 3).buffer(1.5).wkt, density=0.2)
CROWD = {"crowd": [Polygon(wkt=HALL.wkt, density=2.5), BUMP], "model": Model(beta=4), "times": [3]}
DENSE = {
    "open": small_case(**CROWD),
    "walled": floor_case(HALL, [[(16, 0), (16, 6)]], HALL).model_copy(update=CROWD),
}


def mean_x(running):
    field = running.field()
    people = field.density * field.areas()
    return people @ field.centres()[:, 0] / people.sum()


@every_solver
@pytest.mark.parametrize("where", DENSE)
def test_a_solvers_own_step_is_stable(solver, where):
    """Beyond the diffusive limit the rows swing from side to side, and the crowd falls behind."""
    own = advanced(solver, DENSE[where], 0.35)
    halved = advanced(solver, DENSE[where], 0.35, dt=1.5 / own.counters.steps)
    assert mean_x(own) == pytest.approx(mean_x(halved), abs=0.05)


@bounded_meshes
def test_headings_do_not_swing_on_the_slope_at_a_crowds_back(solver):
    """There |w| < 1, which diffuses faster. In free flow no wave shortens the step to make up."""
    cone, model = Cone(centre=(0, 0), radius=5, density=1), Model(beta=2, diagram="triangular")
    running = advanced(solver, small_case(crowd=[cone], model=model, times=[1.5]), 0.12)
    swings = []
    while running.time < 2.5:
        vertices = running._engine.mesh.vertices
        before = vertices.headings.copy()
        running.step(10)
        swings.append(abs(vertices.headings - before)[:, vertices.density > 0.5].max())
    assert np.median(swings) < 0.005


@bounded_meshes
def test_headings_do_not_swing_among_the_squeezed_cells_of_a_stream_that_narrows(solver):
    """Local remeshing leaves those for hundreds of steps. A swing would dam the stream."""
    inflow, exits = Inflow(line="LINESTRING (0 1, 0 3)", rate=2.4), [[(3.5, 0), (4.5, 0)]]
    case = floor_case(shapely.box(0, 0, 5, 3), exits, None, inflow=[inflow], times=[7])
    mesh, grid = (advanced(name, case, 0.08).field() for name in (solver, "godunov-muscl"))
    assert distance(mesh, grid) < 0.012


@bounded_meshes
def test_the_empty_cells_do_not_dam_a_crowd_that_spreads(solver):
    cone = Cone(centre=(0, 0), radius=10, density=3.5)
    case = small_case(crowd=[cone], model=Model(beta=2), times=[5])
    coarse, fine = (
        compare.score(compare.solve(case, solver, h), reference_h=0.14)[-1].l1 for h in (0.7, 0.3)
    )
    assert fine < 0.45 * coarse
