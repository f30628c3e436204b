"""The core of a layout: its cells that are cells of the lattice, clear of all walls and doors."""

from typing import NamedTuple

import numpy as np

from cases.compiling import Flags, Floats, Indices, Ints, by_reference, inlined
from solvers.common.sparse import key_of
from solvers.lagrangian.open.lattice import Lattice, from_lattice, to_lattice


@by_reference
class Core(NamedTuple):
    keys: Ints  # sorted, as `overlay` gives them
    cells: Ints  # by key, as is the next
    beside: Ints  # how many more follow it in its row without a gap


def core_of(lattice: Lattice, points: Floats, corners: Indices, bound: Flags, h: float) -> Core:
    u, v = np.round(to_lattice(lattice, (points[0], points[1]), h))
    is_node = np.equal(from_lattice(lattice, (u, v), h), points).all(axis=0) & ~bound
    cells = np.flatnonzero(is_node[corners].all(axis=1))
    outlines = ((1, 1j) @ points)[corners[cells]]
    longest = abs(outlines - np.roll(outlines, 1, axis=1)).max(axis=1, initial=0)
    cells = cells[longest < 1.1 * lattice.edge() * h]
    (columns, right), (rows, up) = (np.divmod(x[corners[cells]].mean(axis=1), 1) for x in (u, v))
    columns = lattice.parts() * columns + (right + up > 1)
    keys = np.asarray(key_of(columns.astype(int), rows.astype(int)))
    order = np.argsort(keys)
    stretches = keys[order] - np.arange(len(keys))
    beside = np.searchsorted(stretches, stretches, "right") - 1 - np.arange(len(keys))
    return Core(keys[order], cells[order], beside)


@inlined
def place_in(core: Core, key: int) -> int:
    """Or -1."""
    low, high = 0, len(core.keys)
    while low < high:
        middle = (low + high) // 2
        if core.keys[middle] == key:
            return middle
        low, high = (middle + 1, high) if core.keys[middle] < key else (low, middle)
    return -1
