"""The mesh to which every remesh returns."""

from typing import NamedTuple

import numpy as np
import shapely

from cases.compiling import Flags, Floats, Ints
from cases.crowds.quadrature import triangle_areas
from cases.walls.plan import WALL, Plan
from cases.walls.throats import are_doors, floor_meeting, throats_of
from solvers.common.merging import Contacts, merged
from solvers.lagrangian.walled.guides import Guides, guides_of, pinned_shares
from solvers.lagrangian.walled.tiling import slit, tiling

_MOST_EXPOSURE = 8.0  # open perimeter × h / area; a cell of the lattice has 4.6
_STANDING_EXPOSURE = 4.0  # the same, of edges that stand still; with more, a full step chatters
_MOST_EXCESS = 6.0  # so that one crack in a wall cannot stall the run


class Layout(NamedTuple):
    points: Floats  # (2, vertices)
    corners: Ints  # (cells, 3), anticlockwise
    inner: Ints  # by inner edge: its start, its end, and the cells to its left and right
    in_door: Flags  # by inner edge
    rim: Ints  # by edge on the boundary: its start, its end, its cell and its kind
    inner_sides: Ints  # (inner edges, 2): each as a side of its two cells, numbered as in `slit`
    rim_sides: Ints
    guides: Guides
    pools: Ints  # by cell; a sliver shares its pool, and so its density, with a neighbour
    finest: float  # the h that limits the step: less, if a cell between pins is small


def fitted_layout(plan: Plan, h: float) -> Layout:
    throats = throats_of(plan, h)
    throats = throats[are_doors(_lengths(throats), h)]
    doors = shapely.multilinestrings(shapely.linestrings(throats))
    triangles = tiling(floor_meeting(plan, throats), doors, h)
    places, corners, meeting, in_door = slit(triangles, doors)

    edges = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2)
    inner = np.column_stack([edges[meeting[:, 0]], meeting // 3])
    alone = np.setdiff1d(np.arange(len(edges)), meeting)
    lines = places[edges[alone]]
    kinds = plan.kinds_at(lines.mean(axis=1))
    rim = np.column_stack([edges[alone], alone // 3, kinds])

    areas = triangle_areas(triangles)
    if not np.isclose(_lengths(lines).sum(), plan.region.length, rtol=1e-6) or areas.min() <= 0:
        raise RuntimeError(f"the walkable area could not be meshed at h = {h:g} m")
    spans = _lengths(places[inner[:, :2]])
    openings = np.bincount(rim[:, 2], _lengths(lines) * (kinds != WALL), len(corners)).astype(float)
    contacts = Contacts(inner[:, 2:], spans, openings)
    pools = merged(areas, contacts, _MOST_EXPOSURE / h, np.where(in_door, spans, np.inf))

    guides = guides_of(plan, places, rim, edges[meeting[in_door]])
    standing = Contacts(inner[:, 2:], spans * pinned_shares(guides, inner), openings)
    excess = standing.exposures(areas, pools).max() * h / _STANDING_EXPOSURE
    finest = h / min(max(excess, 1.0), _MOST_EXCESS)
    return Layout(
        places.T.copy(), corners, inner, in_door, rim, meeting, alone, guides, pools, finest
    )


def _lengths(lines: Floats) -> Floats:
    return np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1)
