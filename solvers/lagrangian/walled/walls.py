"""What walls add to a step: people pass where the mesh stands still, leave, and come in."""

from typing import NamedTuple

import numpy as np

from cases import Case
from cases.compiling import Floats, by_reference, point_at
from solvers.common.counts import Counts, add_to, no_people
from solvers.common.inflow import Inflows, admit
from solvers.common.lists import InLists
from solvers.common.marks import Marks, no_marks
from solvers.common.passes import each, each_in, sample_route
from solvers.common.setting import Setting, Span
from solvers.common.waking import LONGEST_RUN, is_due
from solvers.lagrangian.parts.triggers import SOUND, STALE
from solvers.lagrangian.walled.bowing import Bowing
from solvers.lagrangian.walled.handover import Edges, Swept, hand_over, sweep_edge
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.mesh import FittedMesh
from solvers.lagrangian.walled.openings import inflows_into, let_out, sweep_exits, write_off
from solvers.lagrangian.walled.pinned_edges import PinnedEdges, cross_pinned_edge, pinned_edges_of
from solvers.lagrangian.walled.pools import Pools, gather, note_area, pools_of, spread
from solvers.lagrangian.walled.seeping import Seeps, no_seeps, seep
from solvers.lagrangian.walled.standing import set_out
from solvers.lagrangian.walled.waking import Awake, awake_of, wake_mesh

_STALE = 20.0  # in units of h


@by_reference
class FloorWalls(NamedTuple):
    layout: Layout
    pinned_edges: PinnedEdges
    seeps: Seeps
    inflows: Inflows
    swept: Swept
    edges: Edges
    pools: Pools
    left: Counts
    standing: Marks  # on vertices
    bowing: Bowing
    awake: Awake
    walked: Floats  # one value: how far a free walker has got since the last remesh

    def before_step(self, setting: Setting, mesh: FittedMesh) -> None:
        if is_due(self.awake.waking, mesh.cells.people, mesh.cells.area, setting.negligible):
            wake_mesh(setting, self.awake, self.layout, mesh)
            self.swept.inner[:] = 0.0

    def before_move(self, setting: Setting, mesh: FittedMesh, span: Span) -> None:
        layout, swept, pinned = self.layout, self.swept, self.pinned_edges
        set_out(setting, mesh, swept.aims, self.standing)
        if not setting.route.steady:
            sample_route(setting, pinned.middles, span.middle, pinned.routes)
        self.bowing.cross(setting, span.dt, self.edges, mesh)
        runs = self.awake.pinned_edges.awake
        each(cross_pinned_edge, runs, setting, layout, mesh, pinned, swept.inner, span)
        seep(setting, span.dt, layout, mesh.cells, self.seeps, swept.inner)
        sweep_exits(setting.diagram, span.dt, layout.rim, mesh.cells.density, swept.rim)

    def after_move(self, setting: Setting, mesh: FittedMesh, span: Span) -> None:
        layout, swept, pools, cells = self.layout, self.swept, self.pools, mesh.cells
        each_in(InLists(), sweep_edge, self.edges.runs, setting, self.edges, mesh, swept.aims)
        each_in(InLists(), note_area, cells.runs, setting, mesh, pools)
        gather(pools, cells)
        admit(self.inflows, setting.diagram, span, cells.density, pools.areas, cells.people)
        leaving = let_out(setting, layout.rim, swept.rim, cells, pools)
        hand_over(setting, self.edges, cells, pools)
        add_to(self.left, 0, leaving - write_off(layout.rim, cells, pools))
        spread(pools, cells)
        self.walked[0] += span.dt * setting.diagram.free_speed

    def of_mesh(self, setting: Setting, mesh: FittedMesh) -> int:
        """Only the layout is sure to have a way out of every cell, so no vertex stays off it."""
        moved = False
        for vertex in range(mesh.fresh_points.shape[1] * (self.walked[0] > _STALE * setting.h)):
            moved |= point_at(mesh.vertices.points, vertex) != point_at(mesh.fresh_points, vertex)
        return STALE if moved else SOUND

    def after_remesh(self) -> None:
        self.walked[0] = 0.0

    def minding(self, mesh: FittedMesh) -> FittedMesh:
        """The mesh, with only those of its runs that are awake."""
        cells, vertices = self.awake.cells.awake, self.awake.vertices.awake
        return mesh._replace(
            cells=mesh.cells._replace(runs=cells),
            vertices=mesh.vertices._replace(runs=vertices, inner_runs=self.awake.fans.awake),
        )


def walls_of(layout: Layout, mesh: FittedMesh, case: Case, bowing: Bowing, h: float) -> FloorWalls:
    pinned = pinned_edges_of(layout, case, h)
    pools = pools_of(layout.pools, layout.areas)
    inflows = inflows_into(pools, layout.rim, case)
    awake = awake_of(layout, mesh, pinned.inner, inflows.cell)
    inner = np.zeros(len(layout.inner))
    return FloorWalls(
        layout,
        pinned,
        no_seeps(layout),
        inflows,
        Swept(layout.points.copy(), inner, np.zeros_like(layout.rim.widths)),
        Edges(awake.edges.awake, layout.inner, inner, no_marks(len(inner)), np.empty(LONGEST_RUN)),
        pools,
        left=no_people(),
        standing=no_marks(layout.points.shape[1]),
        bowing=bowing,
        walked=np.zeros(1),
        awake=awake,
    )
