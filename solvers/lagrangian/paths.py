"""Where cell centres go. A path ends when its cell does, at a remesh."""

import numpy as np

from cases.jit import Floats
from solvers.lagrangian.mesh import PEOPLE, Mesh

_MOST_CELLS = 300
_MOST_PIECES = 400  # in time; with _MOST_CELLS it bounds the memory on any mesh


class PathRecorder:
    def __init__(self, duration: float) -> None:
        self._interval = duration / _MOST_PIECES
        self._pieces = [np.empty((0, 6))]
        self._due = self._interval
        self._mesh: Mesh | None = None

    def follow(self, mesh: Mesh) -> None:
        """Call before a step. On a new mesh, picks an even sample of the cells that matter."""
        if self._mesh is None or not np.may_share_memory(mesh.cells, self._mesh.cells):
            cells = np.flatnonzero(mesh.cells[PEOPLE] >= 1e-3 * mesh.cells[PEOPLE].max())
            self._mesh, self._cells = mesh, cells[:: -(-len(cells) // _MOST_CELLS)]
            self._starts = self._centres(mesh)

    def arrive(self, time: float) -> None:
        """Call after the step, which has moved the followed mesh in place."""
        if self._mesh is not None and time >= self._due:
            ends, people = self._centres(self._mesh), self._mesh.cells[PEOPLE, self._cells]
            self._pieces.append(
                np.column_stack([self._starts, ends, np.full(len(ends), time), people])
            )
            self._starts, self._due = ends, time + self._interval

    def pieces(self) -> Floats:
        return np.concatenate(self._pieces)

    def _centres(self, mesh: Mesh) -> Floats:
        return mesh.cells[:2, self._cells].T
