"""Quadrilaterals: their geometry and overlaps against shapely's, and the solver made of them."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import compare
from cases import Cone, Disc, Model, Spiral, load_case
from cases.compiling import kernel
from compare.measures.metrics import Lattice
from solvers import Field, find_solver
from solvers.common.overlay import overlay, polygons_of
from solvers.common.sparse import places_of
from solvers.lagrangian.overlaps import Outline, Ramp, intersect, new_pairs, put_pair
from solvers.lagrangian.polygons import area_of, centre_of, sound_area
from tests.support import advanced, small_case

ALL = (0, 1, 2, 3)
FOURTH_CORNERS = {  # beside (0, 0), (1, 0) and (1, 1)
    "convex": (0, 1),
    "concave": (0.8, 0.3),
    "nearly a triangle": (0.5, 0.5 + 1e-12),
    "a triangle": (0, 0),
}


@st.composite
def quadrilaterals(draw):
    """Any of those, from any corner, sheared, turned and perhaps pressed nearly flat."""
    random = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    fourth = draw(st.sampled_from(list(FOURTH_CORNERS.values())))
    corners = np.array([(0, 0), (1, 0), (1, 1), fourth], dtype=float)
    corners = corners if fourth == (0, 0) else np.roll(corners, random.integers(4), axis=0)
    height, angle = draw(st.sampled_from([1, 1, 1e-2, 1e-5])), random.uniform(0, 7)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    shear = np.array([[1, 0], [random.uniform(-1, 1), height]]) * random.uniform(0.5, 3)
    return corners @ shear @ turn + random.uniform(-1, 1, 2)


slopes = st.tuples(st.floats(-0.15, 0.15), st.floats(-0.15, 0.15)).map(np.array)


def people_within(corners, slope, windows):
    """By shapely, for a density of 1 at the centroid."""
    cell = shapely.Polygon(corners)
    pieces = shapely.intersection(cell, windows)
    pieces = np.where(shapely.is_empty(pieces), cell.centroid, pieces)
    offsets = shapely.get_coordinates(shapely.centroid(pieces)) - cell.centroid.coords[0]
    return shapely.area(pieces) * (1 + offsets @ slope)


@given(quadrilaterals())
def test_a_field_and_the_step_find_the_area_and_the_centroid(corners):
    cell, points = shapely.Polygon(corners), corners.T.copy()
    field = Field(corners[None], np.ones(1), np.array([[0.1, -0.05]]))
    assert [field.areas()[0], area_of(points, ALL)] == pytest.approx([cell.area] * 2, rel=1e-9)
    assert field.centres()[0] == pytest.approx(cell.centroid.coords[0], abs=1e-9)
    assert centre_of(points, ALL) == pytest.approx(cell.centroid.coords[0], abs=1e-9)
    assert field.in_triangles().people() == pytest.approx(cell.area, rel=1e-9)
    assert sound_area(points, (0, 1, 2, 0) if (corners[3] == corners[0]).all() else ALL) > 0


def test_a_cell_whose_edges_cross_is_unsound_though_its_area_is_positive():
    points = np.array([(0, 0), (4, 0), (1, 1), (2, 1)], dtype=float).T
    assert area_of(points, ALL) > 0 > sound_area(points, ALL)


@given(quadrilaterals(), slopes)
def test_the_overlay_with_squares_agrees_with_shapely(corners, slope):
    cell = shapely.Polygon(corners)
    polygons = polygons_of(corners[None], np.array(cell.centroid.coords), [cell.area], slope[None])
    keys, found = overlay(polygons, 1, 1)
    expected = people_within(
        corners, slope, shapely.box(*places_of(keys).T, *places_of(keys).T + 1)
    )
    assert found == pytest.approx(expected, abs=1e-12)
    assert expected.sum() == pytest.approx(cell.area, abs=1e-12)  # no square was missed


@kernel
def overlap(cell, ramp, window):
    pairs = new_pairs()
    put_pair(pairs, 0, cell, ramp, window)
    intersect(pairs, 1, 4, 4)
    return pairs.people[0]


def people_in(corners, slope, window):
    ramp = Ramp(shapely.Polygon(corners).centroid.coords[0], 1.0, tuple(slope))
    return overlap(Outline(corners.T.copy(), ALL), ramp, Outline(window.T.copy(), ALL))


@given(quadrilaterals(), slopes, quadrilaterals())
def test_the_overlap_of_two_cells_agrees_with_shapely(corners, slope, window):
    (expected,) = people_within(corners, slope, [shapely.Polygon(window)])
    assert people_in(corners, slope, window) == pytest.approx(expected, abs=1e-12)


@given(quadrilaterals(), slopes, st.sampled_from([0, 1e-14, -1e-14]))
def test_a_cell_overlaps_itself_whole_and_its_neighbour_not_at_all(corners, slope, shift):
    """Where edges differ only by round-off, shapely is no oracle."""
    area = shapely.Polygon(corners).area
    assert people_in(corners, slope, corners + shift) == pytest.approx(area, abs=1e-12)
    hull = np.array(shapely.orient_polygons(shapely.Polygon(corners).convex_hull).exterior.coords)
    (a, b), outward = hull[:2], (hull[1] - hull[0])[::-1] * (1, -1)
    neighbour = np.array([b, a, a + outward, b + outward]) + shift
    assert people_in(corners, slope, neighbour) == pytest.approx(0, abs=1e-12)


def test_a_concave_cell_is_scored_without_its_notch():
    corners = np.array([[(0, 0), (1, 0), (1, 1), FOURTH_CORNERS["concave"]]])
    field, lattice = Field(corners, np.ones(1), np.array([[0.5, 1]])), Lattice.for_area(1, (0, 0))
    assert lattice.sample(field).density.sum() * lattice.spacing**2 == pytest.approx(0.25, rel=0.01)


@pytest.mark.parametrize("name", ["straight", "room"])
def test_only_the_polygon_solver_has_quadrilaterals(name):
    linear, polygon = (
        find_solver(solver)(load_case(name), 0.5).field()
        for solver in ("lagrangian-linear", "lagrangian-polygon")
    )
    assert linear.corners.shape[1:] == (3, 2)
    assert polygon.corners.shape[1:] == (4, 2)
    assert polygon.areas() == pytest.approx(shapely.area(shapely.polygons(polygon.corners)))
    assert np.median(polygon.areas()) == pytest.approx(0.25)


def checkerboard(field, least):
    """Its mean amplitude, over the blocks of nine cells whose densities are all above `least`.

    Round a vertex of four cells the alternating sum is ρ_xy h² for a smooth field, and changes
    little to the next vertex. A checkerboard gives four times its amplitude, with the other sign.
    """
    _, vertex = np.unique(field.corners.reshape(-1, 2), axis=0, return_inverse=True)
    vertex, twists, centres = vertex.reshape(-1, 4), {}, field.centres()
    for k in np.flatnonzero(np.bincount(vertex.ravel()) == 4):
        cells, corners = np.divmod(np.flatnonzero(vertex == k), 4)
        x, y = (centres[cells] - field.corners[cells, corners]).T
        if field.density[cells].min() > least:
            signs = np.array([1, -1, 1, -1])[np.argsort(np.argsort(np.arctan2(y, x)))]
            twists[k] = dict(zip(cells, signs * (signs @ field.density[cells]) / 4, strict=True))
    inner = [cell for cell, corners in enumerate(vertex) if all(k in twists for k in corners)]
    return np.mean([abs(np.mean([twists[k][cell] for k in vertex[cell]])) for cell in inner])


def test_the_measure_of_a_checkerboard_finds_one():
    rows, columns = np.indices((8, 8))
    density = 2 + 0.1 * rows * columns + 0.05 * (-1) ** (rows + columns)
    assert checkerboard(Field.on_grid(density, 1), 0) == pytest.approx(0.05)


SINK = small_case(
    crowd=[Disc(centre=(4, 1), radius=9, density=2.7)],
    route=Spiral(centre=(0, 0), b=30),
    times=[300],
)
LONG_RUNS = {
    "a long walk": (small_case(crowd=[Cone(centre=(0, 0), radius=20, density=5)], times=[600]), 1),
    "without diffusion": (load_case("zigzag", {"times": [400], "model.beta": 0}), 1),
    "a standing jam": (SINK, 0.5),
    "a queue": (load_case("room", {"times": [30]}), 0.25),
}


@pytest.mark.parametrize("run", LONG_RUNS)
def test_a_long_run_shows_no_checkerboard(run):
    case, h = LONG_RUNS[run]
    field = compare.solve(case, "lagrangian-polygon", h, angle=36).fields[-1]
    assert checkerboard(field, 0.2 * field.density.max()) < 0.005 * field.density.max()


def test_a_vortex_does_not_twist_the_cells():
    case = small_case(
        crowd=[Disc(centre=(1, 0), radius=8, density=1)],
        route=Spiral(centre=(0, 0)),
        model=Model(beta=0),
        times=[0],
    )
    running = advanced("lagrangian-polygon", case, 1)
    while running.time < 40:
        running.step(40)
        assert shapely.is_valid(shapely.polygons(running.field().corners)).all()
