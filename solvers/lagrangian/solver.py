"""The moving-mesh solvers."""

from typing import Annotated, Any, Literal

import numba
import numpy as np
from pydantic import Field as Option

from cases import Case
from cases.jit import Floats
from cases.schema import Number
from solvers.clock import wall_seconds
from solvers.crumbs import crumb_density
from solvers.field import Field
from solvers.interface import CompiledSolver
from solvers.lagrangian.lattice import cell_corners, cells_covering
from solvers.lagrangian.mesh import AREA, DENSITY, Mesh, lattice_mesh, occupied
from solvers.lagrangian.paths import PathRecorder
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.stepping import begin, march
from solvers.lagrangian.sweeps import SLOPES, SURVEY, sweep
from solvers.lagrangian.triggers import CAUSES
from solvers.sparse import in_batches


class _MovingMesh(CompiledSolver):
    moving_mesh = True

    def __init__(self, case: Case, h: float, **options: Any) -> None:
        super().__init__(case, h, **options)
        dt = self.options.dt or 0.0
        threads = numba.get_num_threads()
        scheme = self._adapted(Scheme(self.h, case.model.beta, crumb_density(case), threads, dt))
        self._setting = case.model.compiled_diagram(), scheme, case.route.compiled()
        self._state = begin(self._setting, _initial_mesh(case, scheme), 0.0)
        self._remeshes = np.zeros(len(CAUSES), np.int64)
        self._paths = PathRecorder(case.times[-1])
        wall_seconds()  # its first call compiles, which no timed step should pay for
        self._warn_above(1 / self._state.rate)

    def _adapted(self, scheme: Scheme) -> Scheme:
        raise NotImplementedError

    def step(self, until: float) -> None:
        self._paths.follow(self._state.mesh)
        super().step(until)
        self._paths.arrive(self.time)

    def _march(self, until: float, most_steps: int) -> None:
        self._state, self.time, steps, updates, seconds = march(
            self._setting, self._state, self.time, until, most_steps, self._remeshes
        )
        self.counters.steps += steps
        self.counters.cell_updates += updates
        self.counters.remap_seconds += seconds
        counts = zip(CAUSES, self._remeshes.tolist(), strict=True)
        self.counters.remeshes = {cause: count for cause, count in counts if count}

    def cells(self) -> tuple[Floats, Floats]:
        return self._state.mesh.cells[DENSITY], self._state.mesh.cells[AREA]

    def field(self) -> Field:
        mesh, work = self._state.mesh, self._state.work
        held = occupied(mesh)
        slope = np.zeros((len(held), 2))
        if self._setting[1].linear:
            sweep(SURVEY, SLOPES, self._setting, mesh, work, 0.0)
            slope = work.slopes.T[held[:, 0]]
        return Field(mesh.points.T[held[:, 1:]], mesh.cells[DENSITY, held[:, 0]], slope)

    def paths(self) -> Floats:
        return self._paths.pieces()


class Lagrangian(_MovingMesh):
    """Moving mesh, the paper's method: averaged vertex density, constant density in a cell."""

    class Options(CompiledSolver.Options):
        alpha: Annotated[Number, Option(gt=0, lt=1)] = Option(
            0.01, description="remesh when a cell has shrunk to this share of its area"
        )
        gradient: Literal["corrected", "printed"] = Option(
            "corrected", description="`printed` is the paper's formula, which does not converge"
        )

    def _adapted(self, scheme: Scheme) -> Scheme:
        printed = self.options.gradient == "printed"
        return scheme._replace(alpha=self.options.alpha, printed_gradient=printed)


class LagrangianLinear(_MovingMesh):
    """Moving mesh, upwind vertex density, limited slopes in the cells, a midpoint step."""

    def _adapted(self, scheme: Scheme) -> Scheme:
        return scheme._replace(linear=True, wave_limit=1.0, diffusion_limit=0.6, stride_limit=1.75)


def _initial_mesh(case: Case, scheme: Scheme) -> Mesh:
    keys = cells_covering(np.array([crowd.bounds() for crowd in case.crowd]), scheme.h)
    people = [case.people_in(cell_corners(some, scheme.h)) for some in in_batches(keys)]
    return lattice_mesh(
        keys, np.concatenate(people), scheme.h, scheme.crumb, case.model.jam_density
    )
