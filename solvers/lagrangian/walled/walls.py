"""What walls add to a step: people pass where the mesh stands still, leave, and come in."""

from typing import NamedTuple

import numpy as np

from cases import Case
from cases.compiling import Flags, Floats, by_reference, inlined, point_at, put_point
from solvers.common.counts import Counts, add_to, no_people
from solvers.common.inflow import Inflows, admit
from solvers.common.lists import InLists
from solvers.common.passes import Place, each, each_in, sample_route
from solvers.common.setting import Setting, Span
from solvers.common.waking import is_due
from solvers.lagrangian.parts.triggers import SOUND, STALE
from solvers.lagrangian.walled.bowing import Bowing
from solvers.lagrangian.walled.guides import slid
from solvers.lagrangian.walled.handover import Edges, Swept, hand_over, sweep_edge
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.mesh import FittedMesh
from solvers.lagrangian.walled.openings import inflows_into, let_out, sweep_exits, write_off
from solvers.lagrangian.walled.pinned_edges import PinnedEdges, cross_pinned_edge, pinned_edges_of
from solvers.lagrangian.walled.pools import Pools, gather, note_area, pools_of, spread
from solvers.lagrangian.walled.seeping import Seeps, no_seeps, seep
from solvers.lagrangian.walled.standing import note_standing
from solvers.lagrangian.walled.waking import Awake, awake_of, wake_mesh

_STALE = 20.0  # in units of h


@by_reference
class FloorWalls(NamedTuple):
    layout: Layout
    pinned_edges: PinnedEdges
    seeps: Seeps
    inflows: Inflows
    swept: Swept
    pools: Pools
    left: Counts
    standing: Flags  # by vertex
    bowing: Bowing
    awake: Awake
    walked: Floats  # one value: how far a free walker has got since the last remesh

    def before_step(self, setting: Setting, mesh: FittedMesh) -> None:
        if is_due(self.awake.waking, mesh.cells.people, mesh.cells.area, setting.negligible):
            wake_mesh(setting, self.awake, self.layout, mesh)
            self.swept.inner[:] = 0.0

    def before_move(self, setting: Setting, mesh: FittedMesh, span: Span) -> None:
        layout, swept, edges, awake = self.layout, self.swept, self.pinned_edges, self.awake
        each(note_standing, mesh.vertices.inner_runs, setting, mesh, self.standing)
        each(_set_out, mesh.vertices.runs, setting, mesh, swept.aims, self.standing)
        if not setting.route.steady:
            sample_route(setting, edges.middles, span.middle, edges.routes)
        each(_clear, awake.edges.awake, setting, swept.inner)
        pinned = awake.pinned_edges.awake
        each(cross_pinned_edge, pinned, setting, layout, mesh, edges, swept.inner, span)
        seep(setting, span.dt, layout, mesh.cells, self.seeps, swept.inner)
        self.bowing.cross(
            setting, span.dt, Edges(awake.edges.awake, layout.inner, swept.inner), mesh
        )
        sweep_exits(setting.diagram, span.dt, layout.rim, mesh.cells.density, swept.rim)

    def after_move(self, setting: Setting, mesh: FittedMesh, span: Span) -> None:
        layout, swept, pools, cells = self.layout, self.swept, self.pools, mesh.cells
        edges = Edges(self.awake.edges.awake, layout.inner, swept.inner)
        each_in(InLists(), sweep_edge, edges.runs, setting, edges, mesh, swept.aims)
        each_in(InLists(), note_area, cells.runs, setting, mesh, pools)
        gather(pools, cells)
        admit(self.inflows, setting.diagram, span, cells.density, pools.areas, cells.people)
        leaving = let_out(setting, layout.rim, swept.rim, cells, pools)
        hand_over(setting, edges, cells, pools)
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


@inlined
def _set_out(
    vertex: Place, setting: Setting, mesh: FittedMesh, aims: Floats, standing: Flags
) -> None:
    """Note the aim of the vertex's people, and its own."""
    vertices, k = mesh.vertices, vertex.k
    start, aim = point_at(vertices.points, k), point_at(vertices.targets, k)
    aim = aim if vertices.density[k] > 0.0 else start  # or its fan may be asleep
    target = slid(mesh.guides, k, start, aim)
    put_point(aims, k, aim if standing[k] else target)
    put_point(vertices.targets, k, start if standing[k] else target)


@inlined
def _clear(edge: Place, setting: Setting, swept: Floats) -> None:
    swept[edge.k] = 0.0


def walls_of(layout: Layout, mesh: FittedMesh, case: Case, bowing: Bowing, h: float) -> FloorWalls:
    edges = pinned_edges_of(layout, case, h)
    pools = pools_of(layout.pools, layout.areas)
    inflows = inflows_into(pools, layout.rim, case)
    return FloorWalls(
        layout,
        edges,
        no_seeps(layout),
        inflows,
        Swept(layout.points.copy(), np.zeros(len(layout.inner)), np.zeros_like(layout.rim.widths)),
        pools,
        left=no_people(),
        standing=np.zeros(layout.points.shape[1], bool),
        bowing=bowing,
        walked=np.zeros(1),
        awake=awake_of(layout, mesh, edges.inner, inflows.cell),
    )
