"""Building the open mesh, and reading it."""

import contextlib
from collections.abc import Iterator

import numpy as np

from cases import Case
from cases.compiling import Floats
from cases.crowds.quadrature import fanned
from solvers.common.setting import Setting
from solvers.common.sparse import in_batches
from solvers.field import Field
from solvers.lagrangian.engine import Carried, MeshEngine
from solvers.lagrangian.open.lattice import cell_corners, cells_covering
from solvers.lagrangian.open.mesh import lattice_mesh, occupied
from solvers.lagrangian.open.paths import PathRecorder
from solvers.lagrangian.step import Scheme, measure
from solvers.lagrangian.tracers import blended, weights_in_cells


class OpenEngine(MeshEngine):
    def __init__(self, case: Case, scheme: Scheme, setting: Setting) -> None:
        h, self.scheme, self.setting = setting.h, scheme, setting
        lattice = scheme.lattice
        keys = cells_covering(lattice, np.array(case.boxes()), h)
        people = [case.people_in(cell_corners(lattice, some, h)) for some in in_batches(keys)]
        self.mesh = lattice_mesh(setting, lattice, keys, np.concatenate(people))
        self.mesh.vertices.headings[:] = case.directions(self.mesh.vertices.points.T).T
        self._paths, self._hosts = PathRecorder(case.times[-1], h), np.zeros(0, np.int64)

    @contextlib.contextmanager
    def carrying(self, solver: Carried) -> Iterator[None]:
        mesh, tracers = self.mesh, solver.tracers  # the step moves this mesh, and may replace it
        if solver.records_paths:
            self._paths.follow(mesh)
        if tracers is not None:
            self._hosts = np.resize(self._hosts, len(tracers))
            corners = fanned(occupied(mesh)[:, 1:])
            before = mesh.vertices.points.copy()
        yield
        if solver.records_paths:
            self._paths.arrive(solver.time, mesh.vertices.targets, self.mesh)
        if tracers is not None:
            weights = weights_in_cells(tracers, corners, before, self._hosts)
            tracers += blended(weights, corners[self._hosts], mesh.vertices.targets - before)

    def field(self) -> Field:
        measure(self.scheme, self.setting, self.mesh)
        cells, held = self.mesh.cells, occupied(self.mesh)
        corners = self.mesh.vertices.points.T[held[:, 1:]]
        return Field(corners, cells.density[held[:, 0]], cells.slopes.T[held[:, 0]])

    def paths(self) -> Floats:
        return self._paths.pieces()
