"""Triangles that tile a floor, and which of them meet."""

from typing import NamedTuple, TypeVar

import numpy as np
import shapely

from cases.compiling import Flags, Floats, Ints, inlined
from cases.crowds.quadrature import triangle_areas, triangulated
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


def triangles_of_floor(floor: shapely.Geometry) -> Floats:
    """With no vertices but the floor's own."""
    return _without_flats(triangulated(shapely.get_parts(floor))[0])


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
    return np.concatenate([core, _without_flats(triangulated(parts[band])[0])])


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


def _without_flats(triangles: Floats) -> Floats:
    """GEOS may join three points of one line. Flipping the longest edge mends that."""
    for _ in range(len(triangles)):
        squares = ((np.roll(triangles, -1, axis=1) - triangles) ** 2).sum(axis=2)
        flat = np.flatnonzero(triangle_areas(triangles) < 1e-12 * squares.max(axis=1))
        if not len(flat):
            break
        longest = 3 * flat + squares[flat].argmax(axis=1)
        longest = longest[np.argsort(-squares.ravel()[longest], kind="stable")]
        corners, flipped = triangles.reshape(-1, 2).copy(), set[int]()
        for side, facing in zip(longest, _across(triangles)[longest], strict=True):
            if facing >= 0 and not {side // 3, facing // 3} & flipped:
                start, end, middle = corners[[side, following(side), preceding(side)]]
                far = corners[preceding(facing)]
                triangles[side // 3], triangles[facing // 3] = (
                    (start, far, middle),
                    (far, end, middle),
                )
                flipped |= {side // 3, facing // 3}
        if not flipped:
            break
    return triangles
