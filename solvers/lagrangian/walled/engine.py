"""The moving mesh between walls."""

import numpy as np
import shapely

from cases import Case
from cases.jit import Floats
from cases.walls.plan import EXIT
from solvers.field import Field
from solvers.inflow import schedule_of
from solvers.interface import Counters
from solvers.lagrangian.engine import MeshEngine, count
from solvers.lagrangian.mesh import AREA, DENSITY
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.tracers import carried
from solvers.lagrangian.triggers import CAUSES
from solvers.lagrangian.walled.home import fitted_home
from solvers.lagrangian.walled.inlets import inlets_of
from solvers.lagrangian.walled.mesh import mesh_at
from solvers.lagrangian.walled.remesh import nearby_cells
from solvers.lagrangian.walled.stepping import Fixed, State, march, measure
from solvers.lagrangian.walled.velocity import fit_slopes
from solvers.lagrangian.work import new_work


class FittedMesh(MeshEngine):
    def __init__(self, case: Case, scheme: Scheme) -> None:
        plan, diagram = case.plan(), case.model.compiled_diagram()
        assert plan
        self._plan, self._home = plan, (home := fitted_home(plan, scheme.h))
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
            np.zeros(len(home.rim)),
            self.ledger,
            np.zeros(len(CAUSES), np.int64),
        )
        self.stable_step = 1 / measure(diagram, scheme, mesh)[0]
        self._homes = np.zeros(0, np.int64)
        self._floor, self._exits = plan.region.buffer(1e-7), plan.lines(plan.kinds == EXIT)
        shapely.prepare(self._floor)

    def march(self, time: float, until: float, most_steps: int, counters: Counters) -> float:
        time, steps, seconds = march(*self._setting, self.state, time, until, most_steps)
        count(counters, steps, steps * len(self._home.corners), self.state.remeshes, seconds)
        return time

    def step_carrying(
        self, tracers: Floats, time: float, until: float, counters: Counters
    ) -> float:
        """A tracer that has passed an exit is NaN from the next step on."""
        home, before = self._home, self.state.mesh.points.copy()
        time = self.march(time, until, 1, counters)
        self._homes = np.resize(self._homes, len(tracers))
        present = np.flatnonzero(~np.isnan(tracers[:, 0]))
        gone = ~shapely.intersects_xy(self._floor, tracers[present])
        tracers[present[gone]], present = np.nan, present[~gone]

        moved = carried(tracers, home.corners, before, self.state.strayed, self._homes)
        strides = shapely.linestrings(np.stack([tracers[present], moved[present]], axis=1))
        for k in present[
            ~shapely.covers(self._floor, strides) & ~shapely.intersects(self._exits, strides)
        ]:
            moved[k] = self._slid(tracers[k], moved[k])
        tracers[:] = moved
        return time

    def _slid(self, start: Floats, end: Floats) -> Floats:
        """A pin's step can aim a tracer into a wall. It then walks along the wall to the pin."""
        walls = shapely.linestrings(self._plan.segments)
        wall = self._plan.segments[shapely.distance(walls, shapely.Point(start)).argmin()]
        pin, other_end = wall[np.argsort(np.linalg.norm(wall - start, axis=1))]
        slid = start + (pin - other_end) * np.linalg.norm(end - start) / np.linalg.norm(
            pin - other_end
        )
        return slid if self._floor.covers(shapely.LineString([start, slid])) else start

    def cells(self) -> tuple[Floats, Floats]:
        return self.state.mesh.cells[DENSITY], self.state.mesh.cells[AREA]

    def field(self) -> Field:
        mesh, work = self.state.mesh, self.state.work
        if self._scheme.linear:
            fit_slopes(mesh, work.around, work.slopes)
        return Field(mesh.points.T[mesh.corners], mesh.cells[DENSITY].copy(), work.slopes.T.copy())
