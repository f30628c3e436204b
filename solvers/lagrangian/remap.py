"""Remeshing: each cell hands its people to the lattice cells that it overlaps."""

import numpy as np

from cases.jit import Floats, kernel
from solvers.lagrangian.lattice import gradient_to_lattice, to_lattice
from solvers.lagrangian.mesh import DENSITY, Mesh, X, Y, corner, lattice_mesh
from solvers.lagrangian.scheme import Scheme
from solvers.overlay import overlay


@kernel
def remeshed(scheme: Scheme, mesh: Mesh, slopes: Floats, jam: float) -> Mesh:
    corners, tilts = np.empty((len(mesh.people), 3, 2)), np.empty((len(mesh.people), 2))
    for cell in range(len(mesh.people)):
        for k in range(3):
            x, y = corner(mesh, cell, k)
            corners[cell, k, 0], corners[cell, k, 1] = to_lattice(x, y, scheme.h)
        per_density = 1.0 / (mesh.cells[cell, DENSITY] + 1e-300)
        x, y = slopes[cell, X] * per_density, slopes[cell, Y] * per_density
        tilts[cell, 0], tilts[cell, 1] = gradient_to_lattice(x, y, scheme.h)
    keys, people = overlay(corners, mesh.people, tilts, np.int64(2))
    return lattice_mesh(keys, people, scheme.h, scheme.crumb, jam)
