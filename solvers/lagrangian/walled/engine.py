"""The moving mesh between walls."""

from functools import cached_property

import numpy as np

from cases import Case
from cases.jit import Floats
from solvers.field import Field
from solvers.inflow import schedule_of
from solvers.interface import Counters
from solvers.lagrangian.engine import MeshEngine, count
from solvers.lagrangian.mesh import AREA, DENSITY
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.triggers import CAUSES
from solvers.lagrangian.walled.handover import Swept
from solvers.lagrangian.walled.home import fitted_home
from solvers.lagrangian.walled.inlets import inlets_of
from solvers.lagrangian.walled.mesh import mesh_at
from solvers.lagrangian.walled.remesh import nearby_cells
from solvers.lagrangian.walled.spokes import spokes_of
from solvers.lagrangian.walled.stepping import Fixed, State, march, measure
from solvers.lagrangian.walled.tracers import Carrier
from solvers.lagrangian.walled.velocity import fit_slopes
from solvers.lagrangian.work import new_work


class FittedMesh(MeshEngine):
    def __init__(self, case: Case, scheme: Scheme) -> None:
        plan, diagram = case.plan(), case.model.compiled_diagram()
        assert plan
        home = fitted_home(plan, scheme.h)
        h, scheme = scheme.h, scheme._replace(h=home.finest)  # which is what limits the step
        mesh = mesh_at(home, case.people_in(home.points.T[home.corners]), scheme.h)
        work = new_work(home.points.shape[1], len(home.corners), True)
        work.headings[:] = case.directions(home.points.T).T
        fixed = Fixed(home, nearby_cells(home, h), schedule_of(case), inlets_of(home))
        self._scheme, self._setting = scheme, (diagram, scheme, case.compiled_route(), fixed)
        self.ledger = np.zeros(len(case.inflow) + 1)
        self.state = State(
            mesh,
            work,
            home.points.copy(),
            Swept(np.zeros(len(home.seams)), np.zeros(len(home.rim))),
            spokes_of(home, case),
            self.ledger,
            np.zeros(len(CAUSES), np.int64),
        )
        self.stable_step = 1 / measure(diagram, scheme, mesh)[0]
        self._home, self._free_speed = home, diagram.free_speed

    @cached_property
    def _carrier(self) -> Carrier:
        return Carrier(self._home)

    def march(self, time: float, until: float, most_steps: int, counters: Counters) -> float:
        time, steps, seconds = march(*self._setting, self.state, time, until, most_steps)
        count(counters, steps, steps * len(self.state.mesh.corners), self.state.remeshes, seconds)
        return time

    def step_carrying(
        self, tracers: Floats, time: float, until: float, counters: Counters
    ) -> float:
        before = self.state.mesh.points.copy()
        later = self.march(time, until, 1, counters)
        after, longest = self.state.work.targets, (later - time) * self._free_speed
        self._carrier.carry(tracers, before, after, self.state.swept, longest)
        return later

    def cells(self) -> tuple[Floats, Floats]:
        return self.state.mesh.cells[DENSITY], self.state.mesh.cells[AREA]

    def field(self) -> Field:
        mesh, work = self.state.mesh, self.state.work
        if self._scheme.linear:
            fit_slopes(mesh, work.around, work.slopes)
        return Field(mesh.points.T[mesh.corners], mesh.cells[DENSITY].copy(), work.slopes.T.copy())
