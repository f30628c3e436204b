"""The moving mesh on the open plane."""

import numpy as np

from cases import Case
from cases.jit import Floats
from solvers.field import Field
from solvers.interface import Counters
from solvers.lagrangian.engine import MeshEngine, count
from solvers.lagrangian.lattice import cell_corners, cells_covering
from solvers.lagrangian.mesh import AREA, DENSITY, lattice_mesh, occupied
from solvers.lagrangian.paths import PathRecorder
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.stepping import begin, march
from solvers.lagrangian.sweeps import SLOPES, SURVEY, sweep
from solvers.lagrangian.tracers import blended, weights_in_cells
from solvers.lagrangian.triggers import CAUSES
from solvers.sparse import in_batches


class OpenMesh(MeshEngine):
    def __init__(self, case: Case, scheme: Scheme) -> None:
        self.scheme = scheme
        self.setting = case.model.compiled_diagram(), scheme, case.compiled_route()
        keys = cells_covering(np.array(case.boxes()), scheme.h)
        people = [case.people_in(cell_corners(some, scheme.h)) for some in in_batches(keys)]
        mesh = lattice_mesh(
            keys, np.concatenate(people), scheme.h, scheme.crumb, case.model.jam_density
        )
        self.state = begin(self.setting, mesh, 0.0)
        self.stable_step = 1 / self.state.rate
        self._remeshes = np.zeros(len(CAUSES), np.int64)
        self._paths = PathRecorder(case.times[-1], scheme.h)
        self._homes = np.zeros(0, np.int64)

    def march(self, time: float, until: float, most_steps: int, counters: Counters) -> float:
        if most_steps == 1:
            self._paths.follow(self.state.mesh)
        moved = self._moved_points()
        self.state, time, steps, updates, seconds = march(
            self.setting, self.state, time, until, most_steps, self._remeshes
        )
        if most_steps == 1:
            self._paths.arrive(time, moved, self.state.mesh)
        count(counters, steps, updates, self._remeshes, seconds)
        return time

    def step_carrying(
        self, tracers: Floats, time: float, until: float, counters: Counters
    ) -> float:
        mesh, before, after = self.state.mesh, self.state.mesh.points.copy(), self._moved_points()
        time = self.march(time, until, 1, counters)
        self._homes = np.resize(self._homes, len(tracers))
        corners = occupied(mesh)[:, 1:].copy()
        weights = weights_in_cells(tracers, corners, before, self._homes)
        tracers += blended(weights, corners[self._homes], after - before)
        return time

    def cells(self) -> tuple[Floats, Floats]:
        return self.state.mesh.cells[DENSITY], self.state.mesh.cells[AREA]

    def field(self) -> Field:
        mesh, work = self.state.mesh, self.state.work
        held = occupied(mesh)
        slope = np.zeros((len(held), 2))
        if self.scheme.linear:
            sweep(SURVEY, SLOPES, self.setting, mesh, work, 0.0)
            slope = work.slopes.T[held[:, 0]]
        return Field(mesh.points.T[held[:, 1:]], mesh.cells[DENSITY, held[:, 0]], slope)

    def paths(self) -> Floats:
        return self._paths.pieces()

    def _moved_points(self) -> Floats:
        """The array in which the next step will put the vertices of the present mesh."""
        return self.state.work.targets if self.scheme.linear else self.state.mesh.points
