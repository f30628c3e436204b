"""Remeshing: each cell hands its people to the lattice cells that it overlaps."""

import math

import numpy as np

from cases.jit import Floats, inlined, integer, kernel
from cases.lanes import at, point_at, put, put_point
from solvers.lagrangian.lattice import gradient_to_lattice, to_lattice
from solvers.lagrangian.mesh import DENSITY, PEOPLE, Mesh, lattice_mesh, occupied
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
    held = occupied(mesh)
    triangles = np.empty((9, len(held)))
    for k in range(len(held)):
        for corner in range(3):
            u, v = to_lattice(point_at(mesh.points, held[k, 1 + corner]), scheme.h)
            put(triangles, 2 * corner, k, u)
            put(triangles, 2 * corner + 1, k, v)
        cell = held[k, 0]
        u, v = (
            gradient_to_lattice(point_at(slopes, cell), scheme.h) if scheme.linear else (0.0, 0.0)
        )
        per_density = 1.0 / at(mesh.cells, DENSITY, cell)
        put(triangles, AMOUNT, k, at(mesh.cells, PEOPLE, cell))
        put(triangles, TILT_U, k, u * per_density)
        put(triangles, TILT_V, k, v * per_density)
    return triangles
