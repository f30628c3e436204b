"""Triangles that tile a floor, and which of them meet."""

import functools
import math
from typing import NamedTuple

import numpy as np
import shapely

from cases.compiling import Flags, Floats, Ints
from cases.crowds.quadrature import fanned, inner_points, triangulated
from cases.walls.plan import Plan
from cases.walls.triangles import delaunay, facing_sides, following, split

NO_LINES = np.empty((0, 2, 2))
_APART = 0.35  # the least distance from a vertex in a passage to any other, over the longest edge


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


@functools.lru_cache(maxsize=32)
def triangles_of_floor(floor: shapely.Geometry) -> Floats:
    """With no vertices but the floor's own."""
    return delaunay(*triangulated(shapely.get_parts(floor)))


def lattice_and_band(
    cells: Floats,
    floor: shapely.Geometry,
    doors: Floats,
    openings: Floats,
    margin: float,
    longest: float,
) -> Floats:
    """The halves of those of a lattice's `cells` that keep a margin from all walls and doors.

    A band of triangles fills the rest. Its edges along walls and doors are at most `longest`.
    It has vertices of its own only in front of the `openings`.
    """
    lines = np.append(shapely.get_rings(shapely.get_parts(floor)), shapely.linestrings(doors))
    outlines = shapely.multilinestrings(shapely.segmentize(lines, longest))
    centres = cells.mean(axis=1)
    reach = np.linalg.norm(cells[0] - centres[0], axis=1).max()
    shapely.prepare([floor, outlines])
    fits = shapely.contains_xy(floor, centres)
    near = np.flatnonzero(fits & shapely.dwithin(outlines, shapely.points(centres), reach + margin))
    fits[near] = ~shapely.dwithin(outlines, shapely.polygons(cells[near]), margin)
    core = fanned(cells[fits])

    sides = np.stack([core, np.roll(core, -1, axis=1)], axis=2).reshape(-1, 2, 2)
    rim = shapely.multilinestrings(shapely.linestrings(sides[facing_sides(core) < 0]))
    noded = shapely.union_all(outlines) if len(doors) else shapely.node(outlines)
    parts = shapely.get_parts(shapely.polygonize([noded, rim]))
    parts = parts[shapely.intersects(outlines, parts)]  # the core has no corner on a wall or a door
    triangles, part = triangulated(parts[shapely.contains(floor, inner_points(parts))])
    triangles = delaunay(triangles, part)
    mouths = shapely.multilinestrings(shapely.linestrings(openings))
    while len(sides := _spanning(triangles, outlines, mouths, margin, _APART * longest)):
        triangles, part = split(triangles, part, sides)
        triangles = delaunay(triangles, part)
    return np.concatenate([core, triangles])


def _spanning(
    triangles: Floats,
    outlines: shapely.Geometry,
    openings: shapely.Geometry,
    margin: float,
    apart: float,
) -> Ints:
    """Some sides from an opening to a wall that have room for a vertex, and those that face them.

    Where no lattice fits into a passage, cells that span it would starve an opening in its side.
    """
    starts, across = triangles.reshape(-1, 2), facing_sides(triangles)
    sides = np.flatnonzero(np.arange(len(across)) < across)
    ends = starts[np.stack([sides, following(sides)])]
    shapely.prepare(openings)
    fit = shapely.dwithin(openings, shapely.points(ends), 1e-7).sum(axis=0) == 1
    fit[fit] = shapely.dwithin(outlines, shapely.points(ends[:, fit]), 1e-7).all(axis=0)
    sides, middles = sides[fit], shapely.points(ends[:, fit].mean(axis=0))
    near, free = shapely.STRtree(middles), ~shapely.dwithin(outlines, middles, margin)
    free[near.query(shapely.points(starts), "dwithin", apart)[1]] = False
    chosen, taken, roomy = [], np.zeros(len(triangles), bool), np.flatnonzero(free)
    clearances = shapely.distance(outlines, middles[roomy]).round(6)
    for k in roomy[np.argsort(clearances, kind="stable")[::-1]]:
        pair = np.array([sides[k], across[sides[k]]])
        if free[k] and not taken[pair // 3].any():
            chosen += pair.tolist()
            free[near.query(middles[k], "dwithin", 1.5 * apart)], taken[pair // 3] = False, True
    return np.array(chosen, np.int64)


def even_tiling(plan: Plan, edge: float) -> Tiling:
    """Equilateral where they fit, and off the origin at which the solvers' own lattices meet."""
    steps = np.array([edge / 2, edge * math.sqrt(3) / 2])
    blocks = [
        np.mgrid[low[0] - 1 : high[0] + 2, low[1] - 1 : high[1] + 1].reshape(2, -1).T
        for low, high in np.floor(plan.blocks(edge).reshape(-1, 2, 2) / steps).astype(int)
    ]
    places = np.unique(np.concatenate(blocks), axis=0)
    upright = (places.sum(axis=1) % 2 == 0)[:, None, None]
    shapes = np.where(upright, [(-1, 0), (1, 0), (0, 1)], [(0, 0), (1, 1), (-1, 1)])
    cells = (places[:, None] + shapes + (0.382, 0.236)) * steps
    return joined(lattice_and_band(cells, plan.region, NO_LINES, NO_LINES, 0.4 * edge, 1.2 * edge))


def joined(triangles: Floats, doors: Floats = NO_LINES) -> Tiling:
    """Each side of a door gets vertices of its own, as does each side of walls that touch."""
    from scipy.sparse import coo_array  # slow to import, and needed only with walls
    from scipy.sparse.csgraph import connected_components

    starts, across = triangles.reshape(-1, 2), facing_sides(triangles)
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
