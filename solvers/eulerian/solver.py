"""The two fixed-grid solvers."""

from typing import ClassVar

import numba

from solvers.compiled import CompiledSolver, Engine
from solvers.crumbs import crumb_density
from solvers.eulerian.open_plane import OpenGrid
from solvers.eulerian.scheme import Scheme
from solvers.eulerian.walled.engine import CutGrid


class Godunov(CompiledSolver):
    """Fixed grid, Godunov's demand and supply flux, first order."""

    _second_order: ClassVar[bool] = False

    def _new_engine(self) -> Engine:
        case, dt, threads = self.case, self.options.dt or 0.0, numba.get_num_threads()
        scheme = Scheme(
            self.h, case.model.beta, crumb_density(case), dt, self._second_order, threads
        )
        return CutGrid(case, scheme) if case.geometry else OpenGrid(case, scheme)


class GodunovMuscl(Godunov):
    """Fixed grid, the same flux with limited slopes (MUSCL–Hancock), second order."""

    _second_order = True
