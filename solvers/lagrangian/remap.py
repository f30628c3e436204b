"""Remeshing: each cell hands its people to the lattice cells that it overlaps."""

import numpy as np

from cases.jit import kernel
from solvers.lagrangian.lattice import to_lattice
from solvers.lagrangian.mesh import Mesh, corner, lattice_mesh
from solvers.lagrangian.scheme import Scheme
from solvers.overlay import overlay


@kernel
def remeshed(scheme: Scheme, mesh: Mesh, jam: float) -> Mesh:
    corners = np.empty((len(mesh.people), 3, 2))
    for cell in range(len(mesh.people)):
        for k in range(3):
            x, y = corner(mesh, cell, k)
            corners[cell, k, 0], corners[cell, k, 1] = to_lattice(x, y, scheme.h)
    keys, people = overlay(corners, mesh.people, np.zeros((len(mesh.people), 2)), 2)
    return lattice_mesh(keys, people, scheme.h, scheme.crumb, jam)
