"""The moving-mesh solvers, each a list of its parts."""

from typing import Annotated, Literal

from pydantic import Field as Option

from cases.compiling import Floats
from cases.reading.schema import Number
from solvers.common.setting import Setting
from solvers.common.solver import CompiledSolver
from solvers.lagrangian.engine import MeshEngine
from solvers.lagrangian.open.engine import OpenEngine
from solvers.lagrangian.parts.cell_density import Constant, LimitedSlope
from solvers.lagrangian.parts.gradient import Corrected, GreenGauss, LeastSquares, Printed
from solvers.lagrangian.parts.holding import HoldBack, NoHolding
from solvers.lagrangian.parts.step_length import StepLength
from solvers.lagrangian.parts.triggers import CAUSES, AreaJamFlip, ShapeLagContact, Shrunk
from solvers.lagrangian.parts.velocity import AtMidpoint, AtVertex, Local, Upwind
from solvers.lagrangian.parts.vertex_density import InverseDistance, Midrange
from solvers.lagrangian.remeshing.lattice import OntoLatticeWithHeadings
from solvers.lagrangian.step import Scheme
from solvers.lagrangian.walled.engine import WalledEngine


class _MovingMesh(CompiledSolver):
    moving_mesh = True
    _causes = CAUSES
    _engine: MeshEngine

    def _new_engine(self, scheme: Scheme, setting: Setting) -> MeshEngine:
        return (WalledEngine if self.case.geometry else OpenEngine)(self.case, scheme, setting)

    def step(self, until: float) -> None:
        with self._engine.carrying(self):
            super().step(until)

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

    def scheme(self) -> Scheme:
        scheme = Scheme(
            step_length=StepLength(wave=0.25, diffusion=0.25, stride=0.2),
            vertex_density=InverseDistance(),
            gradient=Printed() if self.options.gradient == "printed" else Corrected(),
            cell_density=Constant(),
            route=AtVertex(),
            velocity=Local(),
            holding=NoHolding(),
            triggers=AreaJamFlip(self.options.alpha),
        )
        if not self.case.geometry:
            return scheme
        # It is held just short of a flip, which would take people through a wall.
        return _between_walls(scheme, HoldBack(0.5 * self.options.alpha, below_jam=False))


class LagrangianLinear(_MovingMesh):
    """Moving mesh, upwind vertex density, limited slopes in the cells, a midpoint step."""

    def scheme(self) -> Scheme:
        scheme = Scheme(
            step_length=StepLength(wave=1.0, diffusion=0.6, stride=1.75),
            vertex_density=Midrange(),
            gradient=GreenGauss(),
            cell_density=LimitedSlope(),
            route=AtMidpoint(),
            velocity=Upwind(densest_prevails=True),
            holding=HoldBack(least_area=0.4, below_jam=True),
            triggers=ShapeLagContact(),
            remeshing=OntoLatticeWithHeadings(),
        )
        if not self.case.geometry:
            return scheme
        return _between_walls(scheme, HoldBack(least_area=0.25, below_jam=True))._replace(
            gradient=LeastSquares(),
            velocity=Upwind(densest_prevails=False),  # or the jam beside a door would choke it
            triggers=Shrunk(0.5),
        )


def _between_walls(scheme: Scheme, holding: HoldBack) -> Scheme:
    """No more than a cell's people may walk past a pin."""
    own = scheme.step_length
    step_length = own._replace(stride=min(own.stride, 0.35))
    return scheme._replace(step_length=step_length, route=AtVertex(delay=0.5), holding=holding)
