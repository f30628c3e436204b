"""Where the first cells' centres go. At a remesh each point passes to the cell that it lies in."""

import numpy as np

from cases.compiling import Floats, Ints
from cases.crowds.quadrature import fanned
from solvers.common.sparse import key_of
from solvers.lagrangian.open.lattice import Triangles, to_lattice
from solvers.lagrangian.open.mesh import LatticeMesh, occupied
from solvers.lagrangian.tracers import blended, weights_in_cells

_MOST_CELLS = 300
_MOST_PIECES = 400  # in time; with _MOST_CELLS it bounds the memory on any mesh


class PathRecorder:
    def __init__(self, duration: float, h: float) -> None:
        self._interval, self._h = duration / _MOST_PIECES, h
        self._pieces = [np.empty((0, 6))]
        self._due = self._interval
        self._mesh: LatticeMesh | None = None

    def follow(self, mesh: LatticeMesh) -> None:
        """Call before a step. At first it picks an even sample of the cells that matter."""
        if not self._follows(mesh):
            cells = occupied(mesh)
            people = mesh.cells.people[cells[:, 0]]
            chosen = np.flatnonzero(people >= 1e-3 * people.max())
            chosen = chosen[:: -(-len(chosen) // _MOST_CELLS)]
            self._mesh, self._people, self._corners = mesh, people[chosen], cells[chosen, 1:]
            self._weights = np.full(self._corners.shape, 1 / self._corners.shape[1])
            self._starts = blended(self._weights, self._corners, mesh.vertices.points)

    def arrive(self, time: float, moved: Floats, mesh: LatticeMesh) -> None:
        """Call after the step, with where it moved the vertices and the mesh that it ended on."""
        remeshed = not mesh.cells.rate[0]  # a step leaves the cells measured, and a remesh does not
        if time < self._due and not remeshed:
            return
        ends = blended(self._weights, self._corners, moved)
        if time >= self._due:
            pieces = np.column_stack([self._starts, ends, np.full(len(ends), time), self._people])
            self._pieces.append(pieces[~np.isnan(ends[:, 0])])
            self._starts, self._due = ends, time + self._interval
        if not self._follows(mesh):
            self._mesh = mesh
            self._corners, self._weights = _places_on(mesh, ends, self._h)
        elif remeshed:
            self._find_again(ends, moved, mesh)

    def pieces(self) -> Floats:
        return np.concatenate(self._pieces)

    def _find_again(self, ends: Floats, moved: Floats, mesh: LatticeMesh) -> None:
        """After a local remesh, for the points in a patch."""
        points, triangles = mesh.vertices.points, fanned(occupied(mesh)[:, 1:])
        lost = (points[:, self._corners] != moved[:, self._corners]).any(axis=(0, 2))
        hosts, spare = np.zeros(lost.sum(), np.int64), [(0, 0), (0, self._corners.shape[1] - 3)]
        self._weights[lost] = np.pad(weights_in_cells(ends[lost], triangles, points, hosts), spare)
        self._corners[lost] = np.pad(triangles[hosts], spare, "edge")

    def _follows(self, mesh: LatticeMesh) -> bool:
        return self._mesh is not None and np.may_share_memory(mesh.links, self._mesh.links)


def _places_on(mesh: LatticeMesh, points: Floats, h: float) -> tuple[Ints, Floats]:
    """On a mesh that has not moved yet: the corners of each point's half rhombus, and its weights.

    Those are NaN for a point among too few people to have a cell.
    """
    firsts, lengths, ups, _ = mesh.cells.runs[:: mesh.lattice.parts()].T
    starts = np.rint(to_lattice(mesh.lattice, mesh.vertices.points[:, firsts], h))  # type: ignore
    places: Floats = np.array(to_lattice(mesh.lattice, points.T, h))  # type: ignore[arg-type]
    rhombi = np.floor(np.nan_to_num(places))
    start_keys, keys = (key_of(*corner.astype(np.int64)) for corner in (starts, rhombi))
    runs = np.searchsorted(start_keys, keys, side="right") - 1
    steps = keys - np.take(start_keys, runs)
    along, across = np.where((steps >= 0) & (steps < lengths[runs]), places - rhombi, np.nan)
    upper = along + across > 1.0
    corners = Triangles().corners_of(firsts[runs] + steps, upper, ups[runs])
    middle = along + across - 1
    weights = np.where(upper, [1 - across, middle, 1 - along], [-middle, along, across])
    return np.where(np.isnan(along), 0, corners).T, weights.T
