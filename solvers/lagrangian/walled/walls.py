"""What walls add to a step: people pass where the mesh stands still, leave, and come in."""

from typing import NamedTuple

import numpy as np

from cases import Case
from cases.compiling import Floats, inlined, point_at, put_point
from solvers.common.passes import sample_route
from solvers.common.setting import Setting, Span
from solvers.lagrangian.overlaps import new_batch
from solvers.lagrangian.parts.triggers import is_light
from solvers.lagrangian.walled.bowing import Bowing
from solvers.lagrangian.walled.exits import Leavers, step_out
from solvers.lagrangian.walled.guides import slid
from solvers.lagrangian.walled.handover import Pools, Swept, hand_over, sweep_edges
from solvers.lagrangian.walled.inlets import Inlets, inlets_of, let_in
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.mesh import FittedMesh
from solvers.lagrangian.walled.pinned_edges import PinnedEdges, cross_pinned_edges, pinned_edges_of


class FloorWalls(NamedTuple):
    layout: Layout
    pinned_edges: PinnedEdges
    inlets: Inlets
    swept: Swept
    pools: Pools
    leavers: Leavers
    left: Floats  # one value: the people who have left
    bowing: Bowing

    def before_move(self, setting: Setting, mesh: FittedMesh, span: Span) -> None:
        swept, edges = self.swept, self.pinned_edges
        for vertex in range(swept.aims.shape[1]):
            _set_out(setting, mesh, swept.aims, vertex)
        if not setting.route.steady:
            sample_route(setting, edges.middles, span.middle, edges.routes)
        swept.inner[:] = 0.0
        cross_pinned_edges(setting, span.dt, self.layout, mesh, edges, swept.inner)
        self.bowing.cross(setting, span.dt, self.layout, mesh, swept.inner)

    def after_move(self, setting: Setting, mesh: FittedMesh, span: Span) -> None:
        layout, swept = self.layout, self.swept
        sweep_edges(layout, mesh.vertices.points, swept.aims, swept.inner)
        step_out(setting.diagram, span.dt, layout, mesh, swept.aims, swept.rim)
        self.left[0] += hand_over(setting, layout, mesh, swept, self.pools, self.leavers)
        let_in(setting.diagram, span, self.inlets, mesh)


@inlined
def _set_out(setting: Setting, mesh: FittedMesh, aims: Floats, vertex: int) -> None:
    """One among few people would only wear the mesh out. It stands, and they are handed over."""
    start, aim = point_at(mesh.vertices.points, vertex), point_at(mesh.vertices.targets, vertex)
    stands = is_light(setting, mesh.vertices.density[vertex])
    target = start if stands else slid(mesh.guides, vertex, start, aim)
    put_point(aims, vertex, aim if stands else target)
    put_point(mesh.vertices.targets, vertex, target)


def walls_of(layout: Layout, case: Case, bowing: Bowing) -> FloorWalls:
    cells = len(layout.corners)
    return FloorWalls(
        layout,
        pinned_edges_of(layout, case),
        inlets_of(layout, case),
        Swept(layout.points.copy(), np.zeros(len(layout.inner)), np.zeros(len(layout.rim))),
        Pools(layout.pools, np.zeros(cells), np.zeros(cells)),
        Leavers(np.zeros(cells, np.int64), np.zeros(cells), np.zeros((2, 4)), new_batch()),
        left=np.zeros(1),
        bowing=bowing,
    )
