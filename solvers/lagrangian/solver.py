"""The moving-mesh solvers."""

from abc import abstractmethod
from typing import Annotated, Literal

import numba
from pydantic import Field as Option

from cases.jit import Floats
from cases.schema import Number
from solvers.clock import wall_seconds
from solvers.compiled import CompiledSolver
from solvers.crumbs import crumb_density
from solvers.lagrangian.engine import MeshEngine
from solvers.lagrangian.open_plane import OpenMesh
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.walled.engine import FittedMesh


class _MovingMesh(CompiledSolver):
    moving_mesh = True
    _engine: MeshEngine

    @abstractmethod
    def _adapted(self, scheme: Scheme) -> Scheme: ...

    def _new_engine(self) -> MeshEngine:
        wall_seconds()  # its first call compiles, which no timed step should pay for
        case, dt, threads = self.case, self.options.dt or 0.0, numba.get_num_threads()
        scheme = self._adapted(Scheme(self.h, case.model.beta, crumb_density(case), threads, dt))
        return FittedMesh(case, scheme) if case.geometry else OpenMesh(case, scheme)

    def step(self, until: float) -> None:
        if self.tracers is None:
            super().step(until)
        else:
            self._reach(
                self._engine.step_carrying(self.tracers, self.time, float(until), self.counters)
            )

    def paths(self) -> Floats | None:
        return self._engine.paths()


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
