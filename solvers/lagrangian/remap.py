"""Remeshing: each cell hands its people to the lattice cells that it overlaps."""

import math

import numpy as np

from cases.jit import Floats, Ints, inlined, integer, kernel, vector_kernel
from cases.lanes import at, point_at, put, put_point
from solvers.lagrangian.lattice import corners_of, gradient_to_lattice, to_lattice
from solvers.lagrangian.mesh import DENSITY, PEOPLE, Mesh, lattice_mesh
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.work import Work
from solvers.overlay import overlay
from solvers.slices import AMOUNT, TILT_U, TILT_V
from solvers.sparse import key_of

_HALVES = integer(2)
_STEEP = 0.3  # of the slope 1/β at which w vanishes


@kernel
def remeshed(scheme: Scheme, mesh: Mesh, slopes: Floats, jam: float) -> Mesh:
    keys, people = overlay(_triangles(scheme, mesh, slopes), _HALVES)
    return lattice_mesh(keys, people, scheme.h, scheme.crumb, jam)


@kernel
def carry_headings(scheme: Scheme, old: Mesh, old_work: Work, new: Mesh, headings: Floats) -> None:
    """On a steep slope d depends on the last step's, so the new vertices there inherit it."""
    sums = np.zeros((new.points.shape[1], 3))
    for vertex in range(old.points.shape[1]):
        x, y = point_at(old_work.around, vertex)
        if scheme.beta**2 * (x * x + y * y) > _STEEP**2:
            u, v = to_lattice(point_at(old.points, vertex), scheme.h)
            for row in range(math.floor(v), math.floor(v) + 2):
                for column in range(math.floor(u), math.floor(u) + 2):
                    heir = _vertex_at(new.points, scheme.h, key_of(column, row))
                    weight = (1.0 - abs(u - column)) * (1.0 - abs(v - row)) * (heir >= 0)
                    sums[heir, 0] += weight * old_work.headings[0, vertex]
                    sums[heir, 1] += weight * old_work.headings[1, vertex]
                    sums[heir, 2] += weight
    for heir in range(len(sums)):
        if sums[heir, 2] > 0.0:
            put_point(
                headings, heir, (sums[heir, 0] / sums[heir, 2], sums[heir, 1] / sums[heir, 2])
            )


@inlined
def _vertex_at(points: Floats, h: float, key: int) -> int:
    """On a regular mesh; -1 if there is none."""
    low, high = 0, points.shape[1]
    while low < high:
        middle = (low + high) // 2
        u, v = to_lattice(point_at(points, middle), h)
        found = key_of(round(u), round(v))
        if found == key:
            return middle
        low, high = (middle + 1, high) if found < key else (low, middle)
    return -1


@kernel
def _triangles(scheme: Scheme, mesh: Mesh, slopes: Floats) -> Floats:
    """Those of each run from its first cell that holds anyone to its last."""
    spans, count = np.empty((2 * len(mesh.rhombi), 4), np.int64), 0
    for row in range(len(spans)):
        (first, length, up), kind = mesh.rhombi[row // 2], row % 2
        end, people = first + length, mesh.cells[PEOPLE, kind * mesh.points.shape[1] :]
        while first < end and people[first] == 0.0:
            first += 1
        while first < end and people[end - 1] == 0.0:
            end -= 1
        spans[row, 0], spans[row, 1], spans[row, 2], spans[row, 3] = first, end - first, up, count
        count += end - first
    triangles = np.empty((9, count))
    _fill(scheme, spans, mesh.points, mesh.cells, slopes, triangles)
    return triangles


@vector_kernel
def _fill(
    scheme: Scheme, spans: Ints, points: Floats, cells: Floats, slopes: Floats, triangles: Floats
) -> None:
    """Row by row, since a loop that writes all nine does not vectorise."""
    for row, (first, length, up, start) in enumerate(spans):
        cell = first + row % 2 * points.shape[1]
        for corner, vertex in enumerate(corners_of(first, row % 2, up)):
            for k in range(length):
                u, v = to_lattice(point_at(points, vertex + k), scheme.h)
                put(triangles, 2 * corner, start + k, u)
                put(triangles, 2 * corner + 1, start + k, v)
        for k in range(length):
            u, v = (
                gradient_to_lattice(point_at(slopes, cell + k), scheme.h)
                if scheme.linear
                else (0.0, 0.0)
            )
            per_density = 1.0 / (at(cells, DENSITY, cell + k) + 1e-300)
            put(triangles, AMOUNT, start + k, at(cells, PEOPLE, cell + k))
            put(triangles, TILT_U, start + k, u * per_density)
            put(triangles, TILT_V, start + k, v * per_density)
