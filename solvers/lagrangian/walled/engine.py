"""Building the mesh between walls, and reading it."""

import contextlib
from collections.abc import Iterator
from functools import cached_property

from cases import Case
from solvers.common.setting import Setting
from solvers.field import Field
from solvers.interface import Solver
from solvers.lagrangian.engine import MeshEngine
from solvers.lagrangian.remeshing.fitted import onto_layout
from solvers.lagrangian.step import Scheme, measure
from solvers.lagrangian.walled.layout import fitted_layout
from solvers.lagrangian.walled.mesh import fitted_mesh
from solvers.lagrangian.walled.tracers import Carrier
from solvers.lagrangian.walled.walls import walls_of


class WalledEngine(MeshEngine):
    def __init__(self, case: Case, scheme: Scheme, setting: Setting) -> None:
        plan = case.plan()
        assert plan
        layout = fitted_layout(plan, setting.h)
        self._walls = walls_of(layout, case)
        self.scheme = scheme._replace(walls=self._walls, remeshing=onto_layout(layout, setting.h))
        self.setting = setting._replace(h=layout.finest)  # which is what limits the step
        self.mesh = fitted_mesh(
            layout, case.people_in(layout.points.T[layout.corners]), layout.finest
        )
        self.mesh.vertices.headings[:] = case.directions(layout.points.T).T

    @cached_property
    def _carrier(self) -> Carrier:
        return Carrier(self._walls.layout)

    @contextlib.contextmanager
    def carrying(self, solver: Solver) -> Iterator[None]:
        before, start = self.mesh.vertices.points.copy(), solver.time
        yield
        if solver.tracers is not None:
            after, longest = (
                self.mesh.vertices.targets,
                (solver.time - start) * self.setting.diagram.free_speed,
            )
            self._carrier.carry(solver.tracers, before, after, self._walls.swept, longest)

    def left_and_waiting(self) -> tuple[float, float]:
        return self._walls.left.item(), sum(self._walls.inlets.inflows.waiting.tolist(), 0.0)

    def field(self) -> Field:
        measure(self.scheme, self.setting, self.mesh)
        cells = self.mesh.cells
        return Field(
            self.mesh.vertices.points.T[self.mesh.corners],
            cells.density.copy(),
            cells.slopes.T.copy(),
        )
