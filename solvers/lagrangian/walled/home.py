"""The mesh to which every remesh returns."""

from typing import NamedTuple

import numpy as np
import shapely

from cases.jit import Floats, Ints
from cases.quadrature import triangle_areas
from cases.walls.plan import WALL, Plan
from cases.walls.throats import are_doors, floor_meeting, throats_of
from solvers.lagrangian.walled.guides import DOOR, Guides, guides_of
from solvers.lagrangian.walled.tiling import slit, tiling
from solvers.merging import Contacts, merged

_MOST_EXPOSURE = 8.0  # open perimeter × h / area; a cell of the lattice has 4.6


class Home(NamedTuple):
    points: Floats  # (2, vertices)
    corners: Ints  # (cells, 3), anticlockwise
    seams: Ints  # by inner edge: its start, its end, and the cells to its left and right
    rim: Ints  # by edge on the boundary or in a door: its start, its end, its cell and its kind
    beyond: Ints  # by row of `rim`: the cell on the other side of a door
    guides: Guides
    pools: Ints  # by cell; a sliver shares its pool, and so its density, with a neighbour
    finest: float  # the h that limits the step: less, if a pool is penned in between doors


def fitted_home(plan: Plan, h: float) -> Home:
    throats = throats_of(plan, h)
    throats = throats[are_doors(_lengths(throats), h)]
    doors = shapely.multilinestrings(shapely.linestrings(throats))
    triangles = tiling(floor_meeting(plan, throats), doors, h)
    places, corners, meeting, facing = slit(triangles, doors)

    edges = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2)
    seams = np.column_stack([edges[meeting[:, 0]], meeting // 3])
    alone = np.setdiff1d(np.arange(len(edges)), meeting)
    lines, in_door = places[edges[alone]], np.searchsorted(alone, facing[:, 0])
    kinds, beyond = plan.kinds_at(lines.mean(axis=1)), np.full(len(alone), -1)
    kinds[in_door], beyond[in_door] = DOOR, facing[:, 1] // 3
    rim = np.column_stack([edges[alone], alone // 3, kinds])

    areas, boundary = triangle_areas(triangles), _lengths(lines[kinds != DOOR]).sum()
    if not np.isclose(boundary, plan.region.length, rtol=1e-6) or areas.min() <= 0:
        raise RuntimeError(f"the walkable area could not be meshed at h = {h:g} m")
    spans, no_throats = _lengths(places[seams[:, :2]]), np.full(len(seams), np.inf)
    open_lengths = np.bincount(rim[:, 2], _lengths(lines) * (kinds != WALL), len(corners))
    contacts = Contacts(seams[:, 2:], spans, no_throats, open_lengths.astype(float))
    pools = merged(areas, contacts, _MOST_EXPOSURE / h)
    excess = contacts.exposures(areas, pools).max() * h / _MOST_EXPOSURE
    guides, finest = guides_of(plan, places, rim), h / min(max(excess, 1.0), 6.0)
    return Home(places.T.copy(), corners, seams, rim, beyond, guides, pools, finest)


def _lengths(lines: Floats) -> Floats:
    return np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1)
