"""The moving-mesh solvers, each a list of its parts."""

import math
from typing import Annotated, Literal

from pydantic import Field as Option

from cases import Case
from cases.compiling import Floats
from cases.reading.schema import Number
from solvers.common.engine import Engine
from solvers.common.setting import Setting
from solvers.common.solver import CompiledSolver
from solvers.interface import Unsupported
from solvers.lagrangian.engine import MeshEngine
from solvers.lagrangian.groups import MeshGroups
from solvers.lagrangian.open.engine import OpenEngine
from solvers.lagrangian.open.groups import OpenGroups
from solvers.lagrangian.open.lattice import Squares, Triangles
from solvers.lagrangian.parts.cell_density import Constant, LimitedSlope
from solvers.lagrangian.parts.gradient import Corrected, GreenGauss, LeastSquares, Printed
from solvers.lagrangian.parts.holding import HoldBack, NoHolding
from solvers.lagrangian.parts.step_length import StepLength
from solvers.lagrangian.parts.surroundings import Remeshing
from solvers.lagrangian.parts.triggers import CAUSES, AreaJamFlip, ShapeLagContact, Shrunk
from solvers.lagrangian.parts.velocity import AllAlike, AtMidpoint, AtVertex, Densest, Local, Upwind
from solvers.lagrangian.parts.vertex_density import InverseDistance, Midrange
from solvers.lagrangian.remeshing.easing import Easing
from solvers.lagrangian.remeshing.fitted import OntoLayout
from solvers.lagrangian.remeshing.lattice import OntoLattice, OntoLatticeWithHeadings
from solvers.lagrangian.remeshing.local import InPatches
from solvers.lagrangian.remeshing.smoothing import Smoothing
from solvers.lagrangian.step import Scheme
from solvers.lagrangian.walled.bowing import DiffusingEdges
from solvers.lagrangian.walled.engine import WalledEngine
from solvers.lagrangian.walled.groups import WalledGroups
from solvers.lagrangian.walled.routes import WhereMoved

Remesh = Literal["global", "local"]

_STRIDE = 0.35
"""Between walls, in units of h. The cells before a crowd are held at least as deep, since those
who are handed into one get no further in that step, and a thinner one would dam them."""


class _MovingMesh(CompiledSolver):
    class Options(CompiledSolver.Options):
        remesh: Remesh | None = Option(
            None, description="`local` between walls and `global` in the open, if not given"
        )

    moving_mesh = True
    _causes = CAUSES
    _engine: MeshEngine | MeshGroups

    def _new_engine(self, case: Case, scheme: Scheme, setting: Setting) -> MeshEngine:
        return (WalledEngine if case.geometry else OpenEngine)(case, scheme, setting)

    def _groups_engine(self, engines: list[Engine]) -> MeshGroups:
        return (WalledGroups if self.case.geometry else OpenGroups)(self.case, engines)

    def _remeshing(self, onto_lattice: Remeshing, smoothing: Smoothing) -> Remeshing:
        """The arguments are for the open plane."""
        if self.case.geometry:
            if self.case.group and self.options.remesh == "local":
                raise Unsupported("between walls, groups need a global remesh in every step")
            if self.case.group or self.options.remesh == "global":
                return OntoLayout()
            return InPatches.of(repair=Easing(), largest=0.25, whole=OntoLayout())
        if self.options.remesh == "local":
            return InPatches.of(repair=smoothing, largest=0.4, whole=onto_lattice)
        return onto_lattice

    def step(self, until: float) -> None:
        with self._engine.carrying(self):
            super().step(until)

    def paths(self) -> Floats | None:
        return self._engine.paths()


class Lagrangian(_MovingMesh):
    """Moving mesh, the paper's method: averaged vertex density, constant density in a cell."""

    class Options(_MovingMesh.Options):
        remesh: Remesh = Option("global", description="`local` renews only the worn patches")
        alpha: Annotated[Number, Option(gt=0, lt=1)] = Option(
            0.01, description="remesh when a cell has shrunk to this share of its area"
        )
        gradient: Literal["corrected", "printed"] = Option(
            "corrected", description="`printed` is the paper's formula, which does not converge"
        )

    def scheme(self) -> Scheme:
        alpha = self.options.alpha
        scheme = Scheme(
            lattice=Triangles(),
            step_length=StepLength(wave=0.25, diffusion=0.25, stride=0.2),
            vertex_density=InverseDistance(),
            gradient=Printed() if self.options.gradient == "printed" else Corrected(),
            cell_density=Constant(),
            route=AtVertex(),
            velocity=Local(),
            holding=NoHolding(),
            triggers=AreaJamFlip(alpha),
            remeshing=self._remeshing(OntoLattice(), Smoothing(max(alpha, 0.3), math.inf)),
        )
        if not self.case.geometry:
            return scheme
        return scheme._replace(
            step_length=scheme.step_length._replace(least_height=0.5),
            route=WhereMoved(),
            # A flip would take people through a wall, and a far denser cell would never move again.
            holding=HoldBack(least_area=0.5 * alpha, densest=1.5, least_if_light=_STRIDE),
        )


_LINEAR = Scheme(
    lattice=Triangles(),
    step_length=StepLength(wave=1.0, diffusion=0.49, stride=1.75),
    vertex_density=Midrange(),
    gradient=GreenGauss(),
    cell_density=LimitedSlope(),
    route=AtMidpoint(),
    velocity=Upwind(Densest(second_order=False)),
    holding=HoldBack(least_area=0.4),
    triggers=ShapeLagContact(longest_edge=2.0, least_height=0.08),
)


class LagrangianLinear(_MovingMesh):
    """Moving mesh, upwind vertex density, limited slopes in the cells, a midpoint step."""

    def scheme(self) -> Scheme:
        remeshing = self._remeshing(OntoLatticeWithHeadings(), Smoothing(0.45, longest_edge=1.8))
        scheme = _LINEAR._replace(remeshing=remeshing)
        return _between_walls(scheme) if self.case.geometry else scheme


class LagrangianPolygon(_MovingMesh):
    """Moving mesh, the parts of `lagrangian-linear` on quadrilaterals, second order."""

    def scheme(self) -> Scheme:
        scheme = _LINEAR._replace(
            lattice=Squares(),
            velocity=Upwind(Densest(second_order=True)),
            triggers=ShapeLagContact(longest_edge=3.0, least_height=0.02),
            remeshing=self._remeshing(OntoLatticeWithHeadings(), Smoothing(0.45, longest_edge=2.7)),
        )
        return _between_walls(scheme) if self.case.geometry else scheme


def _between_walls(scheme: Scheme) -> Scheme:
    return scheme._replace(
        # No more than a cell's people may walk past a pin. Squeezed cells diffuse faster.
        step_length=StepLength(wave=1.0, diffusion=0.44, stride=_STRIDE, least_height=1.0),
        gradient=LeastSquares(),
        route=WhereMoved(),
        velocity=Upwind(AllAlike()),  # or the jam beside a door would choke it
        holding=HoldBack(least_area=0.25, least_if_light=_STRIDE),
        triggers=Shrunk(0.4),
        bowing=DiffusingEdges(),
    )
