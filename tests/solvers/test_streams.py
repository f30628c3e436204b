"""A stream from an inflow to an exit. In a straight corridor it keeps its density."""

import numpy as np
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st

from cases import Case, Inflow, Model
from cases.model.diagrams import flow
from tests.solvers.floors import floor_case
from tests.solvers.groups import split
from tests.support import (
    advanced,
    bounded_meshes,
    every_solver,
    moments,
    moved_case,
    moving_meshes,
    placed,
    second_order,
)

WIDTH = 3
ANGLES, SIZES = st.floats(0, 360), st.floats(0.2, 0.7)


def stream(density, angle, model, length=8, filled=1.0, shares=None, seconds=20):
    """The corridor starts at `filled` times the stream's density."""
    hall, exits = shapely.box(0, 0, length, WIDTH), [[(length, 0), (length, WIDTH)]]
    case = floor_case(hall, exits, hall, filled * density, model=model, times=[seconds])
    case, line = moved_case(case, angle), placed(shapely.LineString([(0, 0), (0, WIDTH)]), angle)
    rate = WIDTH * flow(model.compiled_diagram(), density)
    if shares:
        inflows = [Inflow(line=line, rate=s * rate, group=str(k)) for k, s in enumerate(shares)]
        return split(case, shares, inflow=inflows)
    return Case(**dict(case) | {"inflow": [Inflow(line=line, rate=rate)]})


def unevenness(solver, case, h, density):
    """Of the first group."""
    field = advanced(solver, case, h).field().of_group(0)
    return np.average(abs(field.density / density - 1), weights=field.areas())


@bounded_meshes
@pytest.mark.parametrize("shares", [None, [0.7, 0.3]], ids=["one group", "two"])
@pytest.mark.parametrize(("angle", "h"), [(0, 0.35), (25, 0.35), (60, 0.6)])
def test_without_repulsion_a_mesh_carries_a_stream_exactly(solver, shares, angle, h):
    case = stream(1, angle, Model(beta=0), shares=shares)
    assert unevenness(solver, case, h, shares[0] if shares else 1) < 1e-12


@every_solver
@pytest.mark.parametrize("beta", [0, 0.5])
@settings(max_examples=10)
@given(angle=ANGLES, h=SIZES, density=st.floats(0.1, 2))
@example(angle=44, h=0.32, density=2)
def test_a_stream_stays_even(solver, beta, angle, h, density):
    """The paper's scheme lets the cells at an exit be crushed."""
    most = 0.02 if solver == "lagrangian" else 0.003
    assert unevenness(solver, stream(density, angle, Model(beta=beta)), h, density) < most


@second_order
def test_one_of_two_groups_in_a_stream_stays_even(solver):
    assert unevenness(solver, stream(1, 25, Model(), shares=[0.7, 0.3]), 0.35, 0.7) < 0.003


@pytest.mark.parametrize("solver", ["godunov", "godunov-muscl"])
@pytest.mark.parametrize(("density", "beta"), [(0.2, 0.5), (0.4, 0.35), (0.5, 0.5), (2, 0.25)])
@pytest.mark.parametrize("angle", [43, 45, 48])
def test_the_cut_cells_along_a_slanting_wall_come_to_rest(solver, density, beta, angle):
    """Waves and diffusion limit the step about equally here."""
    running = advanced(solver, stream(density, angle, Model(beta=beta), 10, 0.9, seconds=80), 0.25)
    running.step(100)
    before = running.cells()[0].copy()
    running.step(100)
    assert running.cells()[0] == pytest.approx(before, rel=1e-3)


@second_order
@pytest.mark.parametrize("density", [0.01, 0.1, 1])
@pytest.mark.parametrize("behind_a_crowd", [False, True])
@pytest.mark.usefixtures("either_diagram")
def test_a_spell_of_inflow_walks_on_as_a_block_however_light(solver, density, behind_a_crowd):
    """Everybody walks freely for 13 s on average, and the crowd has left by then."""
    inflow = Inflow(line="LINESTRING (0 0, 0 3)", rate=WIDTH * 1.3 * density, until=6)
    hall, exits, h = shapely.box(0, 0, 30, WIDTH), [[(30, 0), (30, WIDTH)]], 0.35
    crowd = shapely.box(29, 0, 30, WIDTH) if behind_a_crowd else None
    model = Model(beta=0, diagram="triangular")
    case = floor_case(hall, exits, crowd, inflow=[inflow], model=model, times=[16])
    centroid, deviation = moments(advanced(solver, case, h).field())
    assert centroid[0] == pytest.approx(1.3 * 13, abs=h / 3)
    assert deviation[0] == pytest.approx(1.3 * 6 / np.sqrt(12), rel=0.06)


@moving_meshes
@pytest.mark.parametrize("angle", [0, 90])
@pytest.mark.parametrize("h", [0.25, 0.5])
def test_a_sharp_front_along_the_mesh_is_not_dammed_far_from_the_walls(solver, angle, h):
    """It could fall into gaining one cell for each remesh, at any h."""
    hall, crowd, light = shapely.box(0, -10, 50, 10), shapely.box(2, -4, 8, 4), 0.02
    case = floor_case(hall, [[(50, -10), (50, 10)]], crowd, light, model=Model(beta=0), times=[25])
    centroid = moments(advanced(solver, moved_case(case, angle), h).field())[0]
    walked = 25 * case.model.compiled_diagram().speed(light)
    assert np.hypot(*centroid) == pytest.approx(5 + walked, abs=h / 3)
