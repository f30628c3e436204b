"""Integrals over the part of each cell that lies in a polygon."""

import math
from collections.abc import Callable

import numpy as np
import shapely

from cases.compiling import Floats, Ints, Shapes

_POINTS_AT_ONCE = 1 << 20


def square_corners(places: Ints, h: float) -> Floats:
    """The corners of the squares of side h at these (column, row)."""
    return (places[:, None] + np.array([[0, 0], [1, 0], [1, 1], [0, 1]])) * float(h)


def triangles_within(corners: Floats, region: shapely.Geometry) -> tuple[Floats, Ints]:
    """Anticlockwise triangles that tile the convex cells within `region`, and the cell of each."""
    centres = corners.mean(axis=1)
    radius = np.linalg.norm(corners - centres[:, None], axis=2).max(initial=0.0)
    maybe_cut = shapely.contains_xy(region.boundary.buffer(1.1 * radius, quad_segs=3), centres)
    whole = np.flatnonzero(shapely.contains_xy(region, centres) & ~maybe_cut)
    triangles = [corners[whole][:, [0, k, k + 1]] for k in range(1, corners.shape[1] - 1)]
    owners = [whole] * len(triangles)

    cut = np.flatnonzero(maybe_cut)
    pieces, source = triangulated(overlaps(shapely.polygons(corners[cut]), region))
    return np.concatenate([*triangles, pieces]), np.concatenate([*owners, cut[source]])


def overlaps(shapes: Shapes, region: shapely.Geometry) -> Shapes:
    """shapely's intersection, checked by its slower one on a fine grid.

    Where two edges differ only by round-off, the plain one can give nothing, or the whole shape.
    """
    grid = 1e-13 * float(np.abs(region.bounds).max())
    plain, snapped = (shapely.intersection(shapes, region, grid_size=size) for size in (None, grid))
    wrong = np.abs(shapely.area(plain) - shapely.area(snapped)) > 2 * grid * shapely.length(shapes)
    return np.where(wrong, snapped, plain)


def triangulated(shapes: Shapes) -> tuple[Floats, Ints]:
    """Anticlockwise triangles that tile each of some shapely shapes, and the shape of each."""
    tilings = shapely.constrained_delaunay_triangles(shapes)
    parts, source = shapely.get_parts(tilings, return_index=True)
    rings = shapely.get_coordinates(shapely.orient_polygons(parts))
    return rings.reshape(-1, 4, 2)[:, :3], source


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
