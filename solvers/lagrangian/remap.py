"""Remeshing: each cell hands its people to the lattice cells that it overlaps."""

import numpy as np

from cases.jit import Floats, kernel
from cases.lanes import at, point_at, put
from solvers.lagrangian.lattice import gradient_to_lattice, to_lattice
from solvers.lagrangian.mesh import DENSITY, PEOPLE, Mesh, lattice_mesh, occupied
from solvers.lagrangian.scheme import Scheme
from solvers.overlay import overlay
from solvers.slices import AMOUNT, TILT_U, TILT_V

_HALVES = np.int64(2)


@kernel
def remeshed(scheme: Scheme, mesh: Mesh, slopes: Floats, jam: float) -> Mesh:
    keys, people = overlay(_triangles(scheme, mesh, slopes), _HALVES)
    return lattice_mesh(keys, people, scheme.h, scheme.crumb, jam)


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
        u, v = gradient_to_lattice(point_at(slopes, cell), scheme.h) if scheme.linear else (0.0, 0.0)
        per_density = 1.0 / at(mesh.cells, DENSITY, cell)
        put(triangles, AMOUNT, k, at(mesh.cells, PEOPLE, cell))
        put(triangles, TILT_U, k, u * per_density)
        put(triangles, TILT_V, k, v * per_density)
    return triangles
