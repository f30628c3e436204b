"""The fixed-grid solvers, each a list of its parts."""

from cases import Case
from solvers.common.engine import Engine
from solvers.common.groups import GroupsEngine
from solvers.common.setting import Setting
from solvers.common.solver import CompiledSolver
from solvers.eulerian.open.engine import OpenEngine
from solvers.eulerian.open.groups import OpenGroups
from solvers.eulerian.parts import ForwardEuler, Hancock, NoSlope, SteepenedCentral
from solvers.eulerian.step import Scheme
from solvers.eulerian.walled.engine import WalledEngine
from solvers.eulerian.walled.groups import WalledGroups


class Godunov(CompiledSolver):
    """Fixed grid, Godunov's demand and supply flux, first order."""

    def scheme(self) -> Scheme:
        scheme = Scheme(limiter=NoSlope(), predictor=ForwardEuler())
        if self.case.geometry and self.case.model.beta:
            # In one sweep with no half step, waves and diffusion feed the same checkerboard.
            return scheme._replace(step_length=scheme.step_length._replace(courant=0.7))
        return scheme

    def _new_engine(self, case: Case, scheme: Scheme, setting: Setting) -> Engine:
        return (WalledEngine if case.geometry else OpenEngine)(case, scheme, setting)

    def _groups_engine(self, engines: list[Engine]) -> GroupsEngine:
        return (WalledGroups if self.case.geometry else OpenGroups)(self.case, engines)


class GodunovMuscl(Godunov):
    """Fixed grid, the same flux with limited slopes (MUSCL–Hancock), second order."""

    def scheme(self) -> Scheme:
        return Scheme(limiter=SteepenedCentral(lean=0.15), predictor=Hancock())
