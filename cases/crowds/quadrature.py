"""Integrals over the part of each cell that lies in a polygon."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from cases.compiling import Floats, Ints, Shapes
from cases.reading.schema import Box

_POINTS_AT_ONCE = 1 << 20


def square_corners(places: Ints, h: float) -> Floats:
    """The corners of the squares of side h at these (column, row)."""
    return (places[:, None] + np.array([[0, 0], [1, 0], [1, 1], [0, 1]])) * float(h)


def fanned(corners: NDArray[Any]) -> NDArray[Any]:
    """Each cell as the triangles about its first corner. Corners may be points or indices."""
    fan = [(0, k, k + 1) for k in range(1, corners.shape[1] - 1)]
    return np.ascontiguousarray(corners[:, fan].reshape(-1, 3, *corners.shape[2:]))


def boxes_of(corners: Floats) -> Floats:
    """(4, cells): left, bottom, right and top."""
    by_corner = corners.transpose(1, 2, 0).copy()  # numpy is slow along a short last axis
    return np.concatenate([by_corner.min(axis=0), by_corner.max(axis=0)])


def meeting(boxes: Floats, box: Box | Floats) -> Ints:
    """Which of (4, n) boxes meet another."""
    left, bottom, right, top = box
    across = (boxes[0] <= right) & (boxes[2] >= left)
    return np.flatnonzero(across & (boxes[1] <= top) & (boxes[3] >= bottom))


def triangles_within(corners: Floats, region: shapely.Geometry) -> tuple[Floats, Ints]:
    """Anticlockwise triangles that tile the convex cells within `region`, and the cell of each."""
    centres = corners.mean(axis=1)
    radius = np.linalg.norm(corners - centres[:, None], axis=2).max(initial=0.0)
    maybe_cut = shapely.contains_xy(region.boundary.buffer(1.1 * radius, quad_segs=3), centres)
    whole = shapely.contains_xy(region, centres) & ~maybe_cut
    inside, cut = fanned(corners[whole]), fanned(corners[maybe_cut])
    pieces, source, _ = overlaps(cut, triangulated(np.array([region]))[0])
    in_fan = corners.shape[1] - 2
    of_inside, of_cut = (np.flatnonzero(chosen).repeat(in_fan) for chosen in (whole, maybe_cut))
    return np.concatenate([inside, pieces]), np.append(of_inside, of_cut[source])


def overlaps(triangles: Floats, windows: Floats) -> tuple[Floats, Ints, Ints]:
    """Triangles that tile where these two sets overlap, and the triangle and the window of each."""
    source, window = shapely.STRtree(shapely.polygons(windows)).query(
        shapely.polygons(triangles), "intersects"
    )
    pieces, pair = triangles[source], np.arange(len(source))
    for side in range(3):
        own = windows[window[pair]]
        pieces, kept = _left_of(pieces, own[:, side - 1], own[:, side])
        pair = pair[kept]
    # A sliver of round-off may lie outside, where a density function need not hold.
    round_off = 16 * np.spacing(np.abs(windows).max())
    real = triangle_areas(pieces) > round_off * np.ptp(pieces, axis=1).max(axis=1)
    return pieces[real], source[pair[real]], window[pair[real]]


def _left_of(triangles: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Ints]:
    """Triangles that tile each one's part to the left of its own line, and whose each is."""
    offsets, (x, y) = triangles - starts[:, None], (ends - starts).T[..., None]
    depths = x * offsets[..., 1] - y * offsets[..., 0]
    counts = (depths > 0).sum(axis=1)
    whole, cut = np.flatnonzero(counts == 3), np.flatnonzero(counts % 3)
    one_in = counts[cut] == 1
    lone = ((depths[cut] > 0) == one_in[:, None]).argmax(axis=1)  # on its side of the line
    turned = cut, (lone + np.arange(3)[:, None]) % 3
    (a, b, c), (at_a, at_b, at_c) = triangles[turned], depths[turned][..., None]
    on_ab, on_ac = a + (b - a) * (at_a / (at_a - at_b)), a + (c - a) * (at_a / (at_a - at_c))
    parts = [((a, on_ab, on_ac), one_in), ((on_ab, b, c), ~one_in), ((on_ab, c, on_ac), ~one_in)]
    pieces = [np.stack(part, axis=1)[chosen] for part, chosen in parts]
    sources = [cut[chosen] for _, chosen in parts]
    return np.concatenate([triangles[whole], *pieces]), np.concatenate([whole, *sources])


def triangulated(shapes: Shapes) -> tuple[Floats, Ints]:
    """Anticlockwise triangles that tile each of some shapely shapes, and the shape of each."""
    tilings = shapely.constrained_delaunay_triangles(shapes)
    parts, source = shapely.get_parts(tilings, return_index=True)
    rings = shapely.get_coordinates(shapely.orient_polygons(parts))
    return rings.reshape(-1, 4, 2)[:, :3], source


def inner_points(polygons: Shapes) -> Shapes:
    """One well within each. Where corners are a round-off apart, shapely's may lie on an edge."""
    points = shapely.point_on_surface(polygons)
    for k in np.flatnonzero(shapely.dwithin(shapely.boundary(polygons), points, 1e-7)):
        triangles = triangulated(polygons[k : k + 1])[0]
        points[k] = shapely.Point(triangles[triangle_areas(triangles).argmax()].mean(axis=0))
    return points


def triangle_areas(triangles: Floats) -> Floats:
    one, other = triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]
    return 0.5 * (one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0])


def triangle_means(
    function: Callable[[Floats], Floats], triangles: Floats, finest: float
) -> Floats:
    """The mean of a function of (…, 2) points, on sub-triangles no longer than `finest`."""
    longest = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max(initial=0.0)
    rule = _rule(max(math.ceil(longest / finest), 1))
    batches = np.array_split(triangles, len(triangles) * len(rule) // _POINTS_AT_ONCE + 1)
    return np.concatenate([function(rule @ batch).mean(axis=1) for batch in batches])


def _rule(cuts: int) -> Floats:
    """Barycentric points of equal weight: the three-point rule on each of cuts² sub-triangles."""
    places = np.indices((cuts, cuts)).reshape(2, -1).T
    inner = np.array([[1, 1], [4, 1], [1, 4]]) / 6
    upright = places[places.sum(axis=1) < cuts, None] + inner
    inverted = places[places.sum(axis=1) < cuts - 1, None] + 1 - inner
    points = np.concatenate([upright, inverted]).reshape(-1, 2) / cuts
    return np.column_stack([1 - points.sum(axis=1), points])
