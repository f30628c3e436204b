"""Where the first cells' centres go. At a remesh each point passes to the cell that it lies in."""

import math

import numpy as np

from cases.compiling import Floats, Ints, kernel, point_at
from solvers.lagrangian.open.lattice import Triangles, to_lattice
from solvers.lagrangian.open.mesh import LatticeMesh, occupied
from solvers.lagrangian.tracers import blended, triangles_of, weights_in_cells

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
            self._mesh, self._corners = mesh, _cells_holding(ends, mesh, self._h)
            ends = np.where(self._corners[:, :1] < 0, np.nan, ends)  # among too few to follow
            self._weights = weights_in_cells(
                ends, self._corners, mesh.vertices.points, np.arange(len(ends))
            )
        elif remeshed:
            self._find_again(ends, moved, mesh)

    def pieces(self) -> Floats:
        return np.concatenate(self._pieces)

    def _find_again(self, ends: Floats, moved: Floats, mesh: LatticeMesh) -> None:
        """After a local remesh, for the points in a patch."""
        points, triangles = mesh.vertices.points, triangles_of(occupied(mesh)[:, 1:]).copy()
        lost = (points[:, self._corners] != moved[:, self._corners]).any(axis=(0, 2))
        hosts, spare = np.zeros(lost.sum(), np.int64), [(0, 0), (0, self._corners.shape[1] - 3)]
        self._weights[lost] = np.pad(weights_in_cells(ends[lost], triangles, points, hosts), spare)
        self._corners[lost] = np.pad(triangles[hosts], spare, "edge")

    def _follows(self, mesh: LatticeMesh) -> bool:
        return self._mesh is not None and np.may_share_memory(mesh.links, self._mesh.links)


@kernel
def _cells_holding(points: Floats, mesh: LatticeMesh, h: float) -> Ints:
    """The corners of each point's half rhombus on a mesh that has not moved yet, or -1 for none."""
    found = np.full((len(points), 3), -1)
    for first, length, up, _ in mesh.cells.runs[:: mesh.lattice.parts()]:
        start = to_lattice(mesh.lattice, point_at(mesh.vertices.points, first), h)
        for k in range(len(points)):
            u, v = to_lattice(mesh.lattice, (points[k, 0], points[k, 1]), h)
            along, across = u - np.rint(start[0]), v - np.rint(start[1])
            if 0.0 <= along < length and 0.0 <= across < 1.0:
                rhombus = math.floor(along)
                kind = int(along - rhombus + across > 1.0)
                corners = Triangles().corners_of(first + rhombus, kind, up)
                found[k, 0], found[k, 1], found[k, 2] = corners
    return found
