"""The mesh to which every remesh returns."""

from typing import NamedTuple

import numpy as np

from cases.compiling import Flags, Floats, Indices, Ints, by_reference
from cases.crowds.quadrature import triangle_areas
from cases.walls.outline import lengths_of
from cases.walls.plan import EXIT, WALL, Plan
from cases.walls.throats import are_doors, throats_of, ways_across
from cases.walls.tiling import Tiling, joined, lattice_and_band
from solvers.common.lists import in_stretches
from solvers.common.merging import Contacts, merged
from solvers.common.waking import LONGEST_RUN
from solvers.field import Field
from solvers.lagrangian.open.lattice import Lattice, Squares, cell_corners, cells_covering
from solvers.lagrangian.walled.edges import ENDS, SIDES, Rim
from solvers.lagrangian.walled.guides import Guides, guides_of, pinned_shares
from solvers.lagrangian.walled.pairing import diagonals, paired

_MARGIN = 0.45  # between the lattice and a wall, over the height of its cells
_LONGEST_EDGE = 1.2  # on a wall or a door, over the lattice's
_NARROW = 3.0  # in units of h; a wider door has cells enough in front of it
_STRIP = LONGEST_RUN + 2  # vertices across, of which the outer two are not regular
_LEAST_IN_STRIP = 6000  # vertices; a corridor's few rows gain nothing
_FEW = 3  # cells in a pool
_MOST_EXPOSURE = 8.0  # open perimeter × h / area; a cell of the lattice has 4.6


class Tiles(NamedTuple):
    """The triangles of which the cells are made. Their sides are numbered as in a `Tiling`."""

    corners: Ints
    cells: Ints
    inner_sides: Ints  # (pairs, 2): those of the layout's inner edges, and then the diagonals
    rim_sides: Ints


@by_reference
class Layout(NamedTuple):
    points: Floats  # (2, vertices)
    corners: Indices  # (cells, 3 or 4), as `polygons` takes them
    inner: Indices  # a row for each inner `Edge`
    in_door: Flags  # by inner edge
    rim: Rim
    areas: Floats
    guides: Guides
    pools: Ints  # by cell; a sliver shares its pool, and so its density, with a neighbour
    to_pools: Floats  # (2, cells): from its centre to that of its pool, or zero in a small one


def fitted_layout(lattice: Lattice, plan: Plan, h: float) -> tuple[Layout, Tiles]:
    throats = throats_of(plan, h)
    throats = throats[are_doors(lengths_of(throats), h)]
    cells = cell_corners(lattice, cells_covering(lattice, plan.blocks(h), h), h)
    margin, longest = _MARGIN * lattice.height() * h, _LONGEST_EDGE * lattice.edge() * h
    floor, shared = plan.with_vertices(throats[:, 1]), plan.everybodys()
    narrow = throats[lengths_of(throats) < _NARROW * h]
    openings = np.concatenate([shared.segments[shared.kinds == EXIT], narrow])
    triangles = lattice_and_band(cells, floor, throats, openings, margin, longest)
    x, y = np.round(triangles.mean(axis=1) / h, 6).T
    in_rows = np.lexsort([x, np.floor(y / lattice.height())])  # as runs should lie
    triangles = triangles[in_rows]
    tiling = _by_rows(joined(triangles, throats), lattice.edge() * h)
    places, tiles, across, in_door = tiling

    edges, alone = tiling.ends(np.arange(len(across))), np.flatnonzero(across < 0)
    once = np.flatnonzero(np.arange(len(across)) < across)
    meeting, in_door = np.column_stack([once, across[once]]), in_door[once]
    lines, areas = places[edges[alone]], triangle_areas(triangles)
    if not np.isclose(lengths_of(lines).sum(), plan.region.length, rtol=1e-6) or areas.min() <= 0:
        raise RuntimeError(f"the walkable area could not be meshed at h = {h:g} m")

    corners, cell_of, dropped = tiles, np.arange(len(tiles)), np.zeros_like(in_door)
    if isinstance(lattice, Squares):
        dropped[~in_door] = diagonals(places, tiles, meeting[~in_door], h)
        corners, cell_of = paired(tiles, meeting[dropped])
    order = in_stretches(corners)
    corners, cell_of = corners[order].astype(np.int32), np.argsort(order)[cell_of]
    areas = np.bincount(cell_of, areas).astype(float)

    inner = np.column_stack([edges[meeting[:, 0]], cell_of[meeting // 3]])
    kept = np.flatnonzero(~dropped)
    kept = kept[in_stretches(inner[kept])]
    inner, in_door = inner[kept].astype(np.int32), in_door[kept]
    sides = np.concatenate([meeting[kept], meeting[dropped]])
    rim = Rim(cell_of[alone // 3], tiling.kinds(plan, alone), lengths_of(lines))
    guides = guides_of(plan, places, edges[alone], rim.kinds, edges[meeting[kept[in_door]]])
    unpooled = np.arange(len(areas)), np.zeros((2, len(areas)))
    layout = Layout(places.T.copy(), corners, inner, in_door, rim, areas, guides, *unpooled)
    return _pooled(plan, layout, areas * _MOST_EXPOSURE / h), Tiles(tiles, cell_of, sides, alone)


def centres_of(layout: Layout) -> tuple[Floats, Floats]:
    """By cell: its centroid, and that of its pool if this is made of many slivers.

    With one centre for a few larger cells, a vertex on a wall would see too few for a gradient.
    """
    areas, pools = layout.areas, layout.pools
    centres = Field(layout.points.T[layout.corners], areas, np.zeros((len(areas), 2))).centres()
    shares = areas / np.bincount(pools, areas)[pools]
    pooled = np.column_stack([np.bincount(pools, shares * x)[pools] for x in centres.T])
    return centres, np.where((np.bincount(pools) > _FEW)[pools, None], pooled, centres)


def _by_rows(tiling: Tiling, edge: float) -> Tiling:
    """A wide floor goes strip by strip, so that a crowd's rows lie close together in memory."""
    x, y = tiling.points.T
    across = (x - x.min()) / edge + 0.25  # so that no border falls on the lattice's vertices
    strips = across // max(_STRIP, round(across.max() * _LEAST_IN_STRIP / len(x)))
    order = np.lexsort([x, y, np.minimum(strips, strips.max() - 1)])
    return tiling._replace(points=tiling.points[order], corners=np.argsort(order)[tiling.corners])


def _pooled(plan: Plan, layout: Layout, bearable: Floats) -> Layout:
    """`bearable` is the open perimeter that each cell can bear in a full step.

    An edge that stands still counts twice, since people cross it at their whole speed.
    """
    inner, in_door, rim, count = layout.inner, layout.in_door, layout.rim, len(bearable)
    edges, ways = layout.points.T[inner[:, ENDS]], np.zeros(len(inner), np.int64)
    normals = np.diff(edges[in_door], axis=1)[:, 0, ::-1] * (1, -1)
    ways[in_door] = ways_across(plan, edges[in_door].mean(axis=1), normals)
    spans, weights = lengths_of(edges), np.maximum(2 * pinned_shares(layout.guides, inner), 1)
    open_widths = rim.widths * (rim.kinds != WALL)
    openings = 2.0 * np.bincount(rim.cells, open_widths, count).astype(float)
    # A triangle that cuts off a corner has one way out, which its vertices could slide shut.
    is_ear = (np.bincount(inner[:, SIDES].ravel(), minlength=count) == 1) & (openings == 0)
    doors = np.where(in_door, spans, np.inf)
    contacts = Contacts(inner[:, SIDES], spans * weights, doors, ways, openings)
    pools, open_shares = merged(bearable, contacts, must_join=is_ear)
    rim = rim._replace(widths=rim.widths * open_shares[rim.cells])
    centres, pooled = centres_of(layout._replace(pools=pools))
    return layout._replace(pools=pools, to_pools=(pooled - centres).T.copy(), rim=rim)
