"""Triangles that tile a floor, and which of them meet."""

import functools
import math
from typing import NamedTuple, TypeVar

import numpy as np
import shapely

from cases.compiling import Flags, Floats, Ints, Shapes, inlined, kernel
from cases.crowds.quadrature import triangulated
from cases.walls.plan import Plan

Sides = TypeVar("Sides", int, Ints)
NO_DOORS = np.empty((0, 2, 2))


class Tiling(NamedTuple):
    """Side 3t + k runs from corner k of triangle t to the next, anticlockwise."""

    points: Floats  # (vertices, 2)
    corners: Ints  # (triangles, 3)
    across: Ints  # by side: the same edge from the next triangle, or -1
    in_door: Flags  # by side

    def ends(self, sides: Ints) -> Ints:
        return self.corners.ravel()[np.stack([sides, following(sides)], axis=-1)]

    def kinds(self, plan: Plan, sides: Ints) -> Ints:
        """Of sides on the boundary."""
        return plan.kinds_at(self.points[self.ends(sides)].mean(axis=1))


@inlined
def following(side: Sides) -> Sides:
    return side - side % 3 + (side + 1) % 3


@inlined
def preceding(side: Sides) -> Sides:
    return side - side % 3 + (side + 2) % 3


@functools.lru_cache(maxsize=32)
def triangles_of_floor(floor: shapely.Geometry) -> Floats:
    """With no vertices but the floor's own."""
    return _delaunay(shapely.get_parts(floor))


def lattice_and_band(
    cells: Floats, floor: shapely.Geometry, doors: Floats, margin: float, longest: float
) -> Floats:
    """The halves of those of a lattice's `cells` that keep a margin from all walls and doors.

    A band of triangles fills the rest. Its edges along walls and doors are at most `longest`.
    """
    lines = np.append(shapely.get_rings(shapely.get_parts(floor)), shapely.linestrings(doors))
    outlines = shapely.multilinestrings(shapely.segmentize(lines, longest))
    centres = cells.mean(axis=1)
    reach = np.linalg.norm(cells[0] - centres[0], axis=1).max()
    shapely.prepare([floor, outlines])
    fits = shapely.contains_xy(floor, centres)
    near = np.flatnonzero(fits & shapely.dwithin(outlines, shapely.points(centres), reach + margin))
    fits[near] = ~shapely.dwithin(outlines, shapely.polygons(cells[near]), margin)
    fan = [(0, k, k + 1) for k in range(1, cells.shape[1] - 1)]
    core = cells[fits][:, fan].reshape(-1, 3, 2)

    sides = np.stack([core, np.roll(core, -1, axis=1)], axis=2).reshape(-1, 2, 2)
    rim = shapely.multilinestrings(shapely.linestrings(sides[_across(core) < 0]))
    noded = shapely.union_all(outlines) if len(doors) else shapely.node(outlines)
    parts = shapely.get_parts(shapely.polygonize([noded, rim]))
    inner = shapely.point_on_surface(parts)
    # The core has no corner on a wall or a door.
    band = shapely.contains(floor, inner) & shapely.intersects(outlines, parts)
    return np.concatenate([core, _delaunay(parts[band])])


def even_tiling(plan: Plan, edge: float) -> Tiling:
    """Equilateral where they fit, and off the origin at which the solvers' own lattices meet."""
    steps = np.array([edge / 2, edge * math.sqrt(3) / 2])
    blocks = [
        np.mgrid[low[0] - 1 : high[0] + 2, low[1] - 1 : high[1] + 1].reshape(2, -1).T
        for low, high in np.floor(plan.boxes().reshape(-1, 2, 2) / steps).astype(int)
    ]
    places = np.unique(np.concatenate(blocks), axis=0)
    upright = (places.sum(axis=1) % 2 == 0)[:, None, None]
    shapes = np.where(upright, [(-1, 0), (1, 0), (0, 1)], [(0, 0), (1, 1), (-1, 1)])
    cells = (places[:, None] + shapes + (0.382, 0.236)) * steps
    return joined(lattice_and_band(cells, plan.region, NO_DOORS, 0.4 * edge, 1.2 * edge))


def joined(triangles: Floats, doors: Floats = NO_DOORS) -> Tiling:
    """Each side of a door gets vertices of its own, as does each side of walls that touch."""
    from scipy.sparse import coo_array  # slow to import, and needed only with walls
    from scipy.sparse.csgraph import connected_components

    starts, across = triangles.reshape(-1, 2), _across(triangles)
    inner, in_door = np.flatnonzero(across >= 0), np.zeros(len(across), bool)
    if len(doors):
        once = inner[inner < across[inner]]
        middles = shapely.points((starts[once] + starts[across[once]]) / 2)
        found = once[shapely.STRtree(shapely.linestrings(doors)).query(middles, "dwithin", 1e-7)[0]]
        in_door[found] = in_door[across[found]] = True
    inner = inner[~in_door[inner]]
    links = coo_array((np.ones(len(inner)), (inner, following(across[inner]))), (len(starts),) * 2)
    vertex_of = connected_components(links, directed=False)[1].astype(np.int64)
    points = starts[np.unique(vertex_of, return_index=True)[1]]
    return Tiling(points, vertex_of.reshape(-1, 3), across, in_door)


def _across(triangles: Floats) -> Ints:
    place = np.unique(triangles.reshape(-1, 2) @ (1, 1j), return_inverse=True)[1]
    ahead, across = place[following(np.arange(len(place)))], np.full(len(place), -1)
    _, one, other = np.intersect1d(
        place * len(place) + ahead, ahead * len(place) + place, return_indices=True
    )
    across[one] = other
    return across


def _delaunay(polygons: Shapes) -> Floats:
    """GEOS stops improving its triangles early, and may join three points of one line."""
    triangles, polygon = triangulated(polygons)
    corners, across = np.ascontiguousarray(triangles).reshape(-1, 2), _across(triangles)
    across[polygon.repeat(3) != polygon[across // 3]] = -1
    _flip_all(corners, across)
    return corners.reshape(-1, 3, 2)


@kernel
def _flip_all(corners: Floats, across: Ints) -> None:
    """Lawson's method: flip each edge whose two opposite angles add up to more than 180°."""
    doubtful, is_doubtful, count = np.arange(len(across) + 1), across > -2, len(across)
    while count:
        side, count = doubtful[count - 1], count - 1
        is_doubtful[side], facing = False, across[side]
        if facing < 0:
            continue
        one, other = _opposite_angle(corners, side), _opposite_angle(corners, facing)
        both_flat = one[0] + other[0] < -1.9  # where the sine of their sum is zero again
        if one[0] * other[1] + one[1] * other[0] > -1e-7 and not both_flat:
            continue
        # Each triangle trades the start of the edge for the other's apex.
        beyond = across[preceding(facing)], across[preceding(side)]
        for k, (own, theirs) in enumerate(((side, facing), (facing, side))):
            corners[own, 0] = corners[preceding(theirs), 0]
            corners[own, 1] = corners[preceding(theirs), 1]
            across[own], across[preceding(own)] = beyond[k], preceding(theirs)
            if beyond[k] >= 0:
                across[beyond[k]] = own
            for edge in (own, following(own)):
                doubtful[count], count = edge, count + (not is_doubtful[edge])
                is_doubtful[edge] = True


@inlined
def _opposite_angle(corners: Floats, side: int) -> tuple[float, float]:
    """Its cosine and sine."""
    apex, end = preceding(side), following(side)
    ax, ay = corners[side, 0] - corners[apex, 0], corners[side, 1] - corners[apex, 1]
    bx, by = corners[end, 0] - corners[apex, 0], corners[end, 1] - corners[apex, 1]
    scale = 1.0 / math.sqrt((ax * ax + ay * ay) * (bx * bx + by * by))
    return (ax * bx + ay * by) * scale, (ax * by - ay * bx) * scale
