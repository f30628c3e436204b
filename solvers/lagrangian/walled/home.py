"""The mesh to which every remesh returns: the lattice where it fits, and a band along the walls."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from cases.jit import Floats, Ints
from cases.quadrature import triangle_areas, triangulated
from cases.walls.plan import EXIT, Plan
from cases.walls.throats import throats_of
from solvers.lagrangian.lattice import EDGE, HEIGHT, cell_corners, cells_covering

FREE, SLIDING, CORNER, OUTLET, STILL = range(5)
"""A vertex's role. From CORNER on they are pinned; a STILL one is where two walls just touch."""


class Home(NamedTuple):
    points: Floats  # (2, vertices)
    corners: Ints  # (cells, 3), anticlockwise
    rim: Ints  # by edge on the boundary: its start, its end, its cell and its kind
    roles: Ints
    guides: Floats  # (vertices, 2, 2): unit vectors along the rim each way, or out of the exit
    finest: float  # the h of its smallest cells that matter: those in a narrow gap


def fitted_home(plan: Plan, h: float) -> Home:
    triangles, bridges = _tiling(plan, h)
    spacings = [bridge.length / (len(bridge.coords) - 1) for bridge in bridges]
    finest = max(min([h * EDGE, *spacings]) / EDGE, h / 6)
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
    return Home(places.T.copy(), corners, rim, roles, guides, finest)


def _tiling(plan: Plan, h: float) -> tuple[Floats, list[shapely.LineString]]:
    lattice = cell_corners(cells_covering(np.array([plan.region.bounds]), h), h)
    well_inside = plan.region.buffer(-0.45 * HEIGHT * h)
    shapely.prepare(well_inside)
    shapes = shapely.polygons(lattice)
    fits = shapely.contains(well_inside, shapes)
    floor = shapely.segmentize(plan.region, 1.2 * EDGE * h)
    core = shapely.union_all(shapes[fits])
    band = floor.difference(core) if fits.any() else floor
    parts = shapely.get_parts(band)
    if bridges := _bridges(plan, floor, core, h):
        parts = shapely.get_parts(
            shapely.polygonize([shapely.union_all([band.boundary, *bridges])])
        )
        parts = parts[shapely.contains(band, shapely.point_on_surface(parts))]
    return np.concatenate([lattice[fits], triangulated(parts)[0]]), bridges


def _bridges(
    plan: Plan, floor: shapely.Geometry, core: shapely.Geometry, h: float
) -> list[shapely.LineString]:
    """Lines of vertices across gaps too narrow for the lattice, where pins alone would choke."""
    vertices, bridges = shapely.get_coordinates(floor), list[shapely.LineString]()
    for throat in throats_of(plan, h):
        ends = vertices[np.linalg.norm(vertices - throat[:, None], axis=2).argmin(axis=1)]
        width = np.linalg.norm(ends[1] - ends[0])
        points = np.linspace(ends[0], ends[1], max(3, math.ceil(width / (EDGE * h))) + 1)
        bridge = shapely.LineString(points)
        clear = bridge.relate_pattern(floor.boundary, "F********") and floor.covers(bridge)
        if clear and not shapely.dwithin([core, *bridges], bridge, 0.2 * h).any():
            bridges.append(bridge)
    return bridges
