"""The fixed-grid solvers, each a list of its parts."""

from solvers.common.setting import Setting
from solvers.common.solver import CompiledSolver, Engine
from solvers.eulerian.open.engine import OpenEngine
from solvers.eulerian.parts import ForwardEuler, Hancock, NoSlope, SteepenedCentral
from solvers.eulerian.step import Scheme
from solvers.eulerian.walled.engine import WalledEngine


class Godunov(CompiledSolver):
    """Fixed grid, Godunov's demand and supply flux, first order."""

    def scheme(self) -> Scheme:
        return Scheme(limiter=NoSlope(), predictor=ForwardEuler())

    def _new_engine(self, scheme: Scheme, setting: Setting) -> Engine:
        return (WalledEngine if self.case.geometry else OpenEngine)(self.case, scheme, setting)


class GodunovMuscl(Godunov):
    """Fixed grid, the same flux with limited slopes (MUSCL–Hancock), second order."""

    def scheme(self) -> Scheme:
        return Scheme(limiter=SteepenedCentral(lean=0.15), predictor=Hancock())
