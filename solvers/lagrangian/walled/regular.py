"""The parts of a fitted mesh that are numbered as its lattice is.

There a few entries of a table give the rest. So the compiler knows which neighbours lie side by
side, and a pass keeps far fewer addresses at hand.
"""

from typing import Any

import numpy as np

from cases.compiling import Flags, Indices, Ints, inlined
from solvers.lagrangian.open.lattice import Lattice, whole_fan
from solvers.lagrangian.polygons import Corners


@inlined
def lattice_corners(lattice: Lattice, listed: Any, shift: int) -> Corners:
    """Of the cell `shift` after one that is listed. This and the next also take arrays."""
    part = (lattice.parts() - 1) * (listed[1] - listed[0] != 1)
    vertex = listed[0] - part
    return lattice.corners_of(vertex + shift, part, listed[-1] - vertex)


@inlined
def lattice_neighbour(
    lattice: Lattice, fans: Indices, vertex: Any, first: Any, shift: int, k: int
) -> tuple[int, int, int]:
    """The k-th entry of the fan that starts at `first`, for the vertex `shift` after its own."""
    size = whole_fan(lattice)
    north, south, last = first + 1, first + size // 2 + 1, first + size - 1
    # The ▽ of each row lie at an offset of their own from its △.
    above = lattice.cells_around(fans[0, first] + shift, 0, fans[0, north] - fans[0, first] + 1)
    below = lattice.cells_around(fans[0, south] + shift, 0, fans[0, last] - fans[0, south])
    ring = lattice.vertices_around(vertex + shift, fans[1, north] - vertex, fans[1, south] - vertex)
    return above[k] if k < size // 2 else below[k], ring[k], ring[k + 1]


def are_lattice_cells(lattice: Lattice, corners: Indices) -> Flags:
    return np.logical_and.reduce(np.equal(lattice_corners(lattice, corners.T, 0), corners.T))


def are_lattice_fans(lattice: Lattice, fans: Indices, starts: Ints) -> Flags:
    found = np.diff(starts) == whole_fan(lattice)
    vertices, firsts = np.flatnonzero(found), starts[:-1][found]
    for k in range(whole_fan(lattice)):
        expected = lattice_neighbour(lattice, fans, vertices, firsts, 0, k)
        found[vertices] &= np.equal(expected, fans[:, firsts + k]).all(axis=0)
    return found
