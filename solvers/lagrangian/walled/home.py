"""The mesh to which every remesh returns: the lattice where it fits, and a band along the walls."""

from typing import NamedTuple

import numpy as np
import shapely

from cases.jit import Floats, Ints
from cases.quadrature import triangle_areas, triangulated
from cases.walls.plan import EXIT, Plan
from solvers.lagrangian.lattice import EDGE, HEIGHT, cell_corners, cells_covering

FREE, SLIDING, CORNER, OUTLET, STILL = range(5)
"""A vertex's role. From CORNER on they are pinned; a STILL one is where two walls just touch."""


class Home(NamedTuple):
    points: Floats  # (2, vertices)
    corners: Ints  # (cells, 3), anticlockwise
    rim: Ints  # by edge on the boundary: its start, its end, its cell and its kind
    roles: Ints
    guides: Floats  # (vertices, 2, 2): unit vectors along the rim each way, or out of the exit


def fitted_home(plan: Plan, h: float) -> Home:
    triangles = _tiling(plan, h)
    places, index = np.unique(triangles.reshape(-1, 2), axis=0, return_inverse=True)
    corners = index.reshape(-1, 3)
    edges = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2)
    alone = np.flatnonzero(~np.isin(edges @ (len(places), 1), edges @ (1, len(places))))
    start, end = edges[alone].T
    along = places[end] - places[start]
    lengths = np.linalg.norm(along, axis=1)
    if (
        not np.isclose(lengths.sum(), plan.region.length, rtol=1e-6)
        or triangle_areas(triangles).min() <= 0
    ):
        raise RuntimeError(f"the walkable area could not be meshed at h = {h:g} m")
    along /= lengths[:, None]
    kinds = plan.kinds_at((places[start] + places[end]) / 2)

    roles, guides = np.full(len(places), FREE), np.zeros((len(places), 2, 2))
    roles[start], guides[start, 0], guides[end, 1] = SLIDING, along, -along
    roles[np.isin(places @ (1, 1j), plan.segments[:, 0] @ (1, 1j))] = CORNER
    outward = np.zeros_like(places)
    for ends in (start, end):
        np.add.at(outward, ends[kinds == EXIT], along[kinds == EXIT, ::-1] * (1, -1))
    outlets = np.flatnonzero(outward.any(axis=1))
    roles[outlets] = OUTLET
    # Each of a vertex's exit edges adds its own move along this, and together they give the mean.
    guides[outlets, 0] = outward[outlets] / (outward[outlets] ** 2).sum(axis=1, keepdims=True)
    roles[np.bincount(start, minlength=len(places)) > 1] = STILL
    rim = np.column_stack([start, end, alone // 3, kinds])
    return Home(places.T.copy(), corners, rim, roles, guides)


def _tiling(plan: Plan, h: float) -> Floats:
    lattice = cell_corners(cells_covering(np.array([plan.region.bounds]), h), h)
    well_inside = plan.region.buffer(-0.45 * HEIGHT * h)
    shapely.prepare(well_inside)
    shapes = shapely.polygons(lattice)
    fits = shapely.contains(well_inside, shapes)
    band = shapely.segmentize(plan.region, 1.2 * EDGE * h)
    if fits.any():
        band = band.difference(shapely.union_all(shapes[fits]))
    return np.concatenate([lattice[fits], triangulated(shapely.get_parts(band))[0]])
