"""An old cell's heirs: the new cells in the rings around it, and its people within each."""

import math
from typing import NamedTuple

from cases.compiling import (
    Floats,
    Ints,
    box_at,
    boxes_meet,
    by_reference,
    inlined,
    point_at,
    unsigned,
    vector_piece,
)
from solvers.common.batches import BATCH
from solvers.lagrangian.mesh import Mesh
from solvers.lagrangian.overlaps import Outline, Pairs, Ramp, intersect, put_pair
from solvers.lagrangian.polygons import box_of
from solvers.lagrangian.remeshing.patch import Patch

ROUND_OFF = 1e-13  # of a cell's people


@by_reference
class Search(NamedTuple):
    boxes: Floats  # (cells, 4): of the new cells; NaN for those that may take nobody in
    reached: Ints  # by old cell: a new one near it
    found: Ints  # the cells around an old one, ring after ring
    seen_in: Ints  # by cell: the last search to find it
    searches: Ints  # one value: their number so far
    heirs: Ints  # those found whose boxes meet the old one's, for one old cell after another
    givers: Ints  # the old cell of each heir
    shares: Floats  # its people there
    pairs: Pairs


class Rings(NamedTuple):
    around: int  # a new cell
    number: int


@inlined
def list_heirs(
    mesh: Mesh, patch: Patch, search: Search, cell: int, rings: Rings, count: int
) -> tuple[int, bool]:
    """After so many earlier ones. Gives the new count, and whether there may be further rings."""
    search.searches[0] += 1
    search.found[0], search.seen_in[unsigned(rings.around)] = rings.around, search.searches[0]
    start, end = 0, 1
    for _ in range(rings.number):
        start, end = end, _add_ring(mesh, patch, search, start, end)
    box = box_of(mesh.vertices.points, mesh.corners_of_cell(cell))
    for place in range(end):
        k = search.heirs[unsigned(count)] = unsigned(search.found[unsigned(place)])
        search.givers[unsigned(count)] = cell
        count += boxes_meet(box, box_at(search.boxes, k), 0.0)
    return count, start < end


@vector_piece
def find_shares(mesh: Mesh, patch: Patch, search: Search, start: int, end: int) -> None:
    """Of some of the heirs that are listed."""
    cells, sides = mesh.cells, len(mesh.corners_of_cell(patch.cells[0]))
    for first in range(start, end, BATCH):
        count = min(BATCH, end - first)
        for k in range(count):
            cell, heir = search.givers[unsigned(first + k)], search.heirs[unsigned(first + k)]
            density = cells.density[unsigned(cell)]
            ramp = Ramp(point_at(cells.centres, cell), density, point_at(cells.slopes, cell))
            old = Outline(mesh.vertices.points, mesh.corners_of_cell(cell))
            put_pair(search.pairs, k, old, ramp, Outline(patch.points, mesh.corners_of_cell(heir)))
        intersect(search.pairs, count, sides, sides)
        for k in range(count):
            cell = unsigned(search.givers[unsigned(first + k)])
            share = math.copysign(1.0, cells.area[cell]) * search.pairs.people[unsigned(k)]
            real = share > 0.1 * ROUND_OFF * cells.people[cell]
            search.shares[unsigned(first + k)] = share if real else 0.0


@inlined
def _add_ring(mesh: Mesh, patch: Patch, search: Search, start: int, end: int) -> int:
    """Only through vertices that move, since the cells around those cover the same floor."""
    mark, count = search.searches[0], end
    for within in range(start, end):
        for vertex in mesh.corners_of_cell(search.found[unsigned(within)]):
            for k in range(mesh.fan_size(vertex) * patch.has_vertex[unsigned(vertex)]):
                other = mesh.cell_at(vertex, k)
                if other >= 0:
                    search.found[unsigned(count)], place = other, unsigned(other)
                    count += search.seen_in[place] != mark
                    search.seen_in[place] = mark
    return count
