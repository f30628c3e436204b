"""Building the mesh between walls, and reading it."""

import contextlib
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from cases import Case
from cases.routes.kinds import ToExits
from cases.routes.quickest import Crowding
from solvers.common.counts import total_of
from solvers.common.setting import Setting
from solvers.field import Field
from solvers.lagrangian.engine import Carried, MeshEngine
from solvers.lagrangian.step import Scheme, measure
from solvers.lagrangian.walled.draining import PinDrains
from solvers.lagrangian.walled.layout import fitted_layout
from solvers.lagrangian.walled.mesh import fitted_mesh
from solvers.lagrangian.walled.tracers import Carrier
from solvers.lagrangian.walled.walls import walls_of


class WalledEngine(MeshEngine):
    def __init__(self, case: Case, scheme: Scheme, setting: Setting) -> None:
        plan = case.plan()
        assert plan
        layout, self._tiles = fitted_layout(scheme.lattice, plan, setting.h)
        triangles = layout.points.T[self._tiles.corners]
        people = np.bincount(self._tiles.cells, case.people_in(triangles)).astype(float)
        mesh = fitted_mesh(scheme.lattice, layout, people, setting.h)
        self._walls = walls_of(layout, mesh, case, scheme.bowing, setting.h)
        self.scheme, self.setting = scheme._replace(walls=self._walls), setting
        self.mesh = self._walls.minding(mesh)
        measure(self.scheme, setting, self.mesh)  # once for all, before any falls asleep
        self.mesh.vertices.headings[:] = case.directions(layout.points.T).T
        if isinstance(case.route, ToExits):
            self._drains = PinDrains(layout, self._walls.pinned_edges, self._walls.seeps)
            self.reroute()

    @cached_property
    def _carrier(self) -> Carrier:
        return Carrier(self._walls.layout, self._tiles)

    @contextlib.contextmanager
    def carrying(self, solver: Carried) -> Iterator[None]:
        before, start = self.mesh.vertices.points.copy(), solver.time
        yield
        if solver.tracers is not None:
            vertices = self.mesh.vertices  # those that sleep have no density, and no target
            after = np.where(vertices.density > 0, vertices.targets, before)
            longest = (solver.time - start) * self.setting.diagram.free_speed
            self._carrier.carry(solver.tracers, before, after, self._walls.swept, longest)

    def left_and_waiting(self) -> tuple[float, float]:
        return total_of(self._walls.left), total_of(self._walls.inflows.waiting)

    def crowding(self) -> Crowding:
        cells = self.mesh.cells
        if not cells.rate[0]:  # a remesh leaves the centres to be measured
            measure(self.scheme, self.setting, self.mesh)
        return Crowding(cells.centres, cells.area, cells.people)

    def reroute(self) -> None:
        self._drains.reroute(self.setting)
        self.mesh.asked_at.fill(np.nan)

    def field(self) -> Field:
        measure(self.scheme, self.setting, self.mesh)
        cells, density = self.mesh.cells, self.cells()[0]
        slopes = cells.slopes.T * (density > self.setting.negligible)[:, None]
        return Field(self.mesh.vertices.points.T[self.mesh.corners], density, slopes)
