import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from solvers import Field
from solvers.common.overlay import overlay, polygons_of
from solvers.common.sparse import places_of

HALVES = np.array([[(0, 0), (1, 0), (0, 1)], [(1, 0), (1, 1), (0, 1)]], dtype=float)
seeds = st.integers(0, 2**32 - 1)


def lattice(size=5):
    """The target's own half squares, and the index of each corner among the distinct points."""
    corners = (np.indices((size, size)).reshape(2, -1).T[:, None, None] + HALVES).reshape(-1, 3, 2)
    points, index = np.unique(corners.reshape(-1, 2), axis=0, return_inverse=True)
    return points, index.reshape(-1, 3)


def remap(corners, amounts, tilts=None):
    tilts = np.zeros((len(corners), 2)) if tilts is None else tilts
    return overlay(polygons_of(corners, corners.mean(axis=1), amounts, tilts), 2, 1)


def targets_of(keys):
    columns, rows = places_of(keys).T
    return shapely.polygons(np.column_stack([columns // 2, rows])[:, None] + HALVES[columns % 2])


@given(seeds, st.floats(0.3, 3), st.booleans())
def test_the_remap_agrees_with_shapely_on_generic_meshes(seed, scale, tilted):
    random = np.random.default_rng(seed)
    points, index = lattice(4)
    turn, _ = np.linalg.qr(random.normal(size=(2, 2)))
    corners = (
        (points + random.uniform(-0.2, 0.2, points.shape)) @ turn * scale
        + random.uniform(-99, 99, 2)
    )[index]
    amounts = random.uniform(0.1, 1, len(index))
    tilts = random.uniform(-0.4, 0.4, (len(index), 2)) / scale * tilted
    keys, found = remap(corners, amounts, tilts)

    sources, targets = shapely.polygons(corners), targets_of(keys)
    target, source = shapely.STRtree(sources).query(targets, "intersects")
    pieces = shapely.intersection(targets[target], sources[source])
    offsets = shapely.get_coordinates(shapely.centroid(pieces)) - corners[source].mean(axis=1)
    shares = (
        shapely.area(pieces)
        / shapely.area(sources[source])
        * (1 + (tilts[source] * offsets).sum(axis=1))
    )
    expected = np.bincount(target, amounts[source] * shares, len(keys))
    assert found == pytest.approx(expected, abs=1e-10)
    assert expected.sum() == pytest.approx(amounts.sum(), abs=1e-10)  # no target was missed


@pytest.mark.parametrize("shift", [0, 1e-14, -1e-14])
def test_a_mesh_on_the_lattice_keeps_its_values(shift):
    points, index = lattice()
    amounts = np.random.default_rng(0).uniform(0.1, 1, len(index))
    _, found = remap(points[index] + shift, amounts)
    assert np.sort(found[found > 1e-9]) == pytest.approx(np.sort(amounts), abs=1e-12)
    assert found.sum() == pytest.approx(amounts.sum(), rel=1e-14)


def test_an_edge_whose_slope_overflows_counts_as_level():
    """By hand: the two halves of the first square, and the tip that reaches into the next."""
    corners = np.array([[(0.5, 0), (1.5, 1e-310), (0.5, 1)]])
    _, found = remap(corners, np.ones(1))
    assert found[found > 1e-9] == pytest.approx([0.25, 0.5, 0.25])


DISTORTIONS = {
    "jittered": lambda points, random: points + random.choice([0, 1e-14, -1e-14], points.shape),
    "slivers": lambda points, random: points @ [[1, 0.3], [0, 10.0 ** -random.integers(6, 17)]],
    "flipped": lambda points, random: points + random.normal(0, 1.5, points.shape),
    "on a line": lambda points, random: points * [1, 0] + random.integers(-3, 3),
    "one point": lambda points, random: 0 * points + random.integers(-3, 3),
}


@pytest.mark.parametrize("distortion", DISTORTIONS)
@given(seeds)
def test_a_degenerate_mesh_hands_over_everyone_nearby(distortion, seed):
    random = np.random.default_rng(seed)
    points, index = lattice()
    corners, amounts = (
        DISTORTIONS[distortion](points, random)[index],
        random.uniform(0.1, 1, len(index)),
    )
    keys, found = remap(corners, amounts)
    assert found.sum() == pytest.approx(amounts.sum(), rel=1e-14)
    assert found.min() >= 0
    hull = shapely.MultiPoint(corners.reshape(-1, 2)).convex_hull
    assert shapely.distance(targets_of(keys), hull).max() < 1.5


def test_a_flipped_cell_is_shared_out_as_if_it_were_not():
    corners = np.array([[(0.2, 0.1), (2.7, 0.6), (1.1, 2.4)]])
    (keys, found), (flipped_keys, flipped) = (
        remap(one, [1.0]) for one in (corners, corners[:, ::-1])
    )
    assert keys.tolist() == flipped_keys.tolist()
    assert found == pytest.approx(flipped, abs=1e-14)


def test_a_corner_that_is_not_a_number_is_an_error():
    with pytest.raises(FloatingPointError, match="NaN"):
        remap(np.array([[(0, 0), (1, np.nan), (0, 1)]]), [1.0])


def test_grid_averages_of_a_linear_field_are_its_values_at_the_centres():
    field = Field(
        np.array([[(-2.0, 0), (2, 0), (2, 4), (-2, 4)]]), np.array([3.0]), np.array([[0.5, -0.25]])
    )
    places, averages = field.averages(0.125)
    x, y = ((places + 0.5) * 0.125).T
    assert len(places) == 32 * 32
    assert averages == pytest.approx(3 + 0.5 * x - 0.25 * (y - 2), abs=1e-11)
