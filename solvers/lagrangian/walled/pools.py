"""Slivers that share one density with a neighbour. While people cross edges, one cell of each
pool, its head, holds them all. Nearly every cell is a pool by itself.
"""

from typing import NamedTuple

import numpy as np

from cases.compiling import Floats, Indices, Ints, by_reference, inlined
from solvers.common.passes import Place
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Cells, Mesh
from solvers.lagrangian.polygons import area_of


@by_reference
class Pools(NamedTuple):
    heads: Indices  # by cell, as are the next two
    others: Floats  # the density of other groups
    areas: Floats  # of a head's pool
    joined: Ints  # the cells that are not heads


def pools_of(pools: Ints, areas: Floats) -> Pools:
    """The head is the largest cell, so that what the others leave to it loses no digits."""
    order = np.argsort(-areas, kind="stable")
    heads = order[np.unique(pools[order], return_index=True)[1]][pools].astype(np.int32)
    others, shared_areas = np.zeros((2, len(pools)))
    return Pools(heads, others, shared_areas, np.flatnonzero(heads != np.arange(len(pools))))


@inlined
def note_area(cell: Place, setting: Setting, mesh: Mesh, pools: Pools) -> None:
    """After the move."""
    area = area_of(mesh.vertices.points, mesh.corners_in_run(cell))
    mesh.cells.area[cell.k] = pools.areas[cell.k] = area


@inlined
def gather(pools: Pools, cells: Cells) -> None:
    for cell in pools.joined:  # which may be asleep
        pools.areas[pools.heads[cell]] = cells.area[pools.heads[cell]]
    for cell in pools.joined:
        head = pools.heads[cell]
        cells.people[head] += cells.people[cell]
        pools.areas[head] += cells.area[cell]


@inlined
def spread(pools: Pools, cells: Cells) -> None:
    for cell in pools.joined:
        head = pools.heads[cell]
        cells.people[cell] = cells.people[head] * (cells.area[cell] / pools.areas[head])
        cells.people[head] -= cells.people[cell]
        pools.areas[head] -= cells.area[cell]


@inlined
def greatest_density(setting: Setting, pools: Pools, cell: int) -> float:
    return setting.diagram.jam_density * (1 - 1e-14) - pools.others[cell]
