"""Triangles that tile a floor: the lattice where it fits, and a band along walls and doors."""

import numpy as np
import shapely

from cases.compiling import Flags, Floats, Ints
from cases.crowds.quadrature import triangle_areas, triangulated
from solvers.lagrangian.open.lattice import Lattice, cell_corners, cells_covering
from solvers.lagrangian.tracers import triangles_of

_LONGEST_EDGE = 1.2  # on a wall or a door, over the lattice's


def tiling(lattice: Lattice, floor: shapely.Geometry, doors: shapely.Geometry, h: float) -> Floats:
    """Anticlockwise triangles, with edges along the doors."""
    cells = cell_corners(lattice, cells_covering(lattice, np.array([floor.bounds]), h), h)
    margin = 0.45 * lattice.height() * h
    well_inside = floor.buffer(-margin).difference(doors.buffer(margin))
    shapely.prepare([well_inside, floor])
    shapes = shapely.polygons(cells)
    fits = shapely.contains(well_inside, shapes)
    core = shapely.union_all(shapes[fits])
    outlines = shapely.segmentize([floor.boundary, doors], _LONGEST_EDGE * lattice.edge() * h)
    parts = shapely.get_parts(shapely.polygonize([shapely.union_all([*outlines, core.boundary])]))
    inner = shapely.point_on_surface(parts)
    band = parts[shapely.contains(floor, inner) & ~shapely.contains(core, inner)]
    halves = cells[fits][:, triangles_of(np.arange(cells.shape[1])[None])].reshape(-1, 3, 2)
    return np.concatenate([halves, _without_flats(triangulated(band)[0])])


def _without_flats(triangles: Floats) -> Floats:
    """GEOS may join three points of one line. Flipping the longest edge mends that."""
    for _ in range(len(triangles)):
        following = np.roll(triangles, -1, axis=1)
        squares = ((following - triangles) ** 2).sum(axis=2)
        flat = triangle_areas(triangles) < 1e-12 * squares.max(axis=1)
        if not flat.any():
            break
        cell, edge = np.unravel_index(np.argmax(squares * flat[:, None]), squares.shape)
        start, end, middle = np.roll(triangles[cell], -edge, axis=0)
        facing = np.argwhere(((triangles == end) & (following == start)).all(axis=2))
        if not len(facing):
            break
        other, far = facing[0, 0], triangles[facing[0, 0], facing[0, 1] - 1].copy()
        triangles[cell], triangles[other] = (start, far, middle), (far, end, middle)
    return triangles


def slit(triangles: Floats, doors: shapely.Geometry) -> tuple[Floats, Ints, Ints, Flags]:
    """Vertices, each cell's three, the pairs of edges that meet, and which pairs are in doors.

    Each side of a door gets vertices of its own, and so does each side of a point where two walls
    touch. Edge 3c + k runs from corner k of cell c to the next.
    """
    from scipy.sparse import coo_array  # slow to import, and needed only with walls
    from scipy.sparse.csgraph import connected_components

    starts = triangles.reshape(-1, 2)
    following = np.roll(np.arange(len(starts)).reshape(-1, 3), -1, axis=1).ravel()
    place = np.unique(starts, axis=0, return_inverse=True)[1].ravel()
    _, one, other = np.intersect1d(
        place * len(starts) + place[following],
        place[following] * len(starts) + place,
        return_indices=True,
    )
    in_door = shapely.dwithin(doors, shapely.points((starts[one] + starts[other]) / 2), 1e-7)
    joined = one[~in_door], following[other[~in_door]]
    links = coo_array((np.ones(len(joined[0])), joined), (len(starts),) * 2)
    vertex_of = connected_components(links, directed=False)[1].astype(np.int64)
    points = starts[np.unique(vertex_of, return_index=True)[1]]
    once = one < other
    return points, vertex_of.reshape(-1, 3), np.column_stack([one, other])[once], in_door[once]
