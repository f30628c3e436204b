import copy

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import compare
from cases import Disc, InputError, Model, Spiral, load_case
from cases.compiling import kernel
from solvers import find_solver
from solvers.common.runs import indices_in
from tests.solvers.floors import cluttered
from tests.solvers.test_solvers import assert_sound, crowds, routes
from tests.support import advanced, moved_case, moving_meshes, small_case

pytestmark = moving_meshes

# The vortex wears the cells at its centre long before the others.
VORTEX = small_case(
    crowd=[Disc(centre=(0, 0), radius=14, density=0.1)], route=Spiral(centre=(0.3, 0.2)), times=[12]
)
CASES = {"open": (VORTEX, 1), "walled": (load_case("room", {"times": [12]}), 0.4)}


@kernel
def renewed(remeshing, setting, mesh):
    return remeshing.renewed(setting, mesh, 0.0)


def people_by_overlap(old, points, corners, cells):
    """By shapely: those of the old linear densities in some cells, once they are at `points`."""
    sources, targets = (shapely.polygons(one.T[corners]) for one in (old.vertices.points, points))
    source, target = shapely.STRtree(targets).query(sources, "intersects")
    pieces = shapely.intersection(sources[source], targets[target], grid_size=1e-11)
    some = ~shapely.is_empty(pieces)
    cell, pieces = cells[source[some]], pieces[some]
    offsets = shapely.get_coordinates(shapely.centroid(pieces)) - old.cells.centres.T[cell]
    density = old.cells.density[cell] + (offsets * old.cells.slopes.T[cell]).sum(axis=1)
    return np.bincount(target[some], density * shapely.area(pieces), len(cells))


@pytest.mark.parametrize("where", CASES)
def test_a_patch_is_remapped_by_overlap_and_the_rest_is_left_exactly(solver, where):
    case, h = CASES[where]
    running, patches = find_solver(solver)(case, h, remesh="local"), 0
    for time in np.linspace(0, case.times[-1], 20 if where == "open" else 100):
        running.advance(time)
        running.field()  # which measures the cells
        engine = running._engine
        old = engine.mesh
        eager = engine.scheme.remeshing._replace(wait=np.zeros(2, np.int64))  # after any failure
        new, renewal = renewed(eager, engine.setting, copy.deepcopy(old))
        if renewal.fallbacks:
            continue
        cells = indices_in(old.cells.runs)
        corners = np.array([old.corners_of_cell(cell) for cell in cells])
        moved = (old.vertices.points != new.vertices.points).any(axis=0)[corners].any(axis=1)
        if not moved.any():
            continue
        patches += 1
        assert moved.sum() <= renewal.cells < len(cells)
        assert np.array_equal(new.cells.people[cells[~moved]], old.cells.people[cells[~moved]])
        expected = people_by_overlap(old, new.vertices.points, corners[moved], cells[moved])
        assert new.cells.people[cells[moved]] == pytest.approx(expected, abs=1e-8)
    assert patches >= 3


@pytest.mark.parametrize("where", CASES)
def test_it_remaps_fewer_cells_and_converges(solver, where):
    """Over a fourfold refinement: at the vortex the error does not fall with every halving."""
    case, h = CASES[where]
    coarse, fine = (compare.solve(case, solver, k * h, {"remesh": "local"}) for k in (2, 0.5))
    whole = advanced(solver, case, 0.5 * h, remesh="global").counters
    assert fine.counters.fallbacks < sum(fine.counters.remeshes.values())
    assert fine.counters.cells_remapped < whole.cells_remapped
    assert whole.fallbacks == 0
    errors = [compare.score(one, reference_h=h / 4)[-1].l1 for one in (coarse, fine)]
    assert errors[1] < 0.5 * errors[0]


def test_a_shock_that_swallows_cells_makes_it_fall_back(solver):
    counters = advanced(solver, load_case("cone"), 2, remesh="local").counters
    assert 0 < counters.fallbacks <= sum(counters.remeshes.values())


@settings(max_examples=40)
@given(
    st.lists(crowds, min_size=1, max_size=2), routes, st.sampled_from([0, 0.5]), st.floats(0.6, 3)
)
def test_in_the_open_it_conserves_people_within_range(solver, crowd, route, beta, h):
    case = small_case(crowd=crowd, route=route, model=Model(beta=beta), times=[15])
    solution = compare.solve(case, solver, h, {"remesh": "local"})
    assert_sound(solution)
    assert np.isfinite(solution.paths).all()


@pytest.mark.filterwarnings("ignore:geometry", "ignore:crowd")
@settings(max_examples=15)
@given(st.integers(0, 10**6), st.floats(0, 360), st.floats(0.3, 1))
def test_between_walls_so_does_the_remesh_that_is_not_the_default(solver, seed, angle, h):
    case = moved_case(cluttered(np.random.default_rng(seed), 5.4, times=[4]), angle)
    solution = compare.solve(
        case, solver, h, {"remesh": "local" if solver == "lagrangian" else "global"}
    )
    assert solution.mass_error < 1e-12
    assert solution.min_density >= 0
    assert solver == "lagrangian" or solution.max_density <= 5.4 * (1 + 1e-12)


def test_tracers_and_paths_ride_through_a_patch(solver):
    """On the spiral r = r₀ − bθ, a walk of length s takes 2bs from r²."""
    running = find_solver(solver)(VORTEX, 0.5, remesh="local", dt=0.05)
    running.tracers = np.array([[3.3, 0.2], [0.3, -5.8]])
    while running.time < 12:
        running.step(12)
    assert running.counters.fallbacks < sum(running.counters.remeshes.values())
    radii = np.linalg.norm(running.tracers - (0.3, 0.2), axis=1)
    assert radii == pytest.approx(np.sqrt(np.array([3, 6]) ** 2 - 2 * 0.2 * 12 * 1.3), abs=0.3)
    start_x, start_y, x, y, _, _ = running.paths().T
    assert np.hypot(x - start_x, y - start_y).max() < 1.3 * 0.05 * 1.01


def test_the_defaults(solver):
    def differs_from_global(case, h):
        counters = advanced(solver, case, h).counters
        explicit = advanced(solver, case, h, remesh="global").counters
        return counters.cells_remapped != explicit.cells_remapped

    assert not differs_from_global(*CASES["open"])
    assert differs_from_global(*CASES["walled"]) == (solver != "lagrangian")
    with pytest.raises(InputError, match="remesh: unknown name"):
        find_solver(solver)(VORTEX, 1, remesh="patches")
