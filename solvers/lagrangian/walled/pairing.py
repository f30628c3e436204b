"""Quadrilaterals on a floor, from pairs of the triangles that tile it."""

import numpy as np

from cases.compiling import Flags, Floats, Ints, kernel
from cases.crowds.quadrature import triangle_areas

_LEAST_SINE = 0.35  # of the angle at any corner, which also keeps the cell convex
_LARGEST = 1.7  # in units of h²


def diagonals(points: Floats, triangles: Ints, meeting: Ints, h: float) -> Flags:
    """Which of the edges where triangles meet to drop. The squarest pairs have first choice."""
    quads = points[_joined(triangles, meeting)]
    edges = np.roll(quads, -1, axis=1) - quads
    ways = edges @ (1, 1j) / np.linalg.norm(edges, axis=2)
    sines = (np.roll(ways, -1, axis=1) / ways).imag.min(axis=1)
    areas = triangle_areas(points[triangles])[meeting // 3].sum(axis=1)
    # Rounded, so that among equal pairs the choice does not hang on round-off.
    order = np.argsort(-sines.round(6), kind="stable")
    fit = (sines > _LEAST_SINE) & (areas < _LARGEST * h * h)
    return _first_come(order[fit[order]], meeting // 3, len(triangles))


def paired(triangles: Ints, diagonals: Ints) -> tuple[Ints, Ints]:
    """The four corners of each cell, and the cell of each triangle."""
    single = np.flatnonzero(np.bincount(diagonals.ravel() // 3, minlength=len(triangles)) == 0)
    cell_of = np.empty(len(triangles), np.int64)
    cell_of[diagonals // 3] = np.arange(len(diagonals))[:, None]
    cell_of[single] = len(diagonals) + np.arange(len(single))
    corners = [_joined(triangles, diagonals), triangles[single][:, [0, 1, 2, 0]]]
    return np.ascontiguousarray(np.concatenate(corners)), cell_of


def _joined(triangles: Ints, meeting: Ints) -> Ints:
    """A square of the lattice starts at its lower left, as in the open."""
    cells, sides = np.divmod(meeting[:, [0, 1, 0, 0]], 3)
    return triangles[cells, (sides + np.array([0, 2, 1, 2])) % 3]


@kernel
def _first_come(order: Ints, pairs: Ints, triangles: int) -> Flags:
    chosen, taken = np.zeros(len(pairs), np.bool_), np.zeros(triangles, np.bool_)
    for k in order:
        if not (taken[pairs[k, 0]] or taken[pairs[k, 1]]):
            chosen[k] = taken[pairs[k, 0]] = taken[pairs[k, 1]] = True
    return chosen
