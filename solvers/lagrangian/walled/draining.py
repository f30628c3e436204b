"""Leaving no cell of the layout without a way out, by turning the routes of its pinned edges."""

import numpy as np

from cases.compiling import Flags, Floats, Ints, kernel, point_at, put_point
from cases.walls.outline import lengths_of
from cases.walls.plan import EXIT
from solvers.common.draining import Drains, drain, drains_of
from solvers.common.passes import sample_now
from solvers.common.setting import Setting
from solvers.lagrangian.walled.edges import ENDS, SIDES, edge_at
from solvers.lagrangian.walled.guides import allowed, pinned_shares
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.pinned_edges import PinnedEdges
from solvers.lagrangian.walled.seeping import Seeps


class PinDrains:
    def __init__(self, layout: Layout, edges: PinnedEdges, seeps: Seeps) -> None:
        self._layout, self._edges, self._seeps = layout, edges, seeps
        self._hemmed_in = _hemmed_in(layout)
        ends, pools = layout.points.T[layout.inner[:, ENDS]], layout.pools
        lengths, rim = lengths_of(ends), layout.rim
        self._apart = np.flatnonzero(np.ptp(pools[layout.inner[:, SIDES]], axis=1))
        normals = (ends[:, 1] - ends[:, 0])[:, ::-1] * (1, -1) / lengths[:, None]
        widths = lengths * pinned_shares(layout.guides, layout.inner)
        areas = np.bincount(pools, layout.areas)
        exit_widths = np.bincount(pools[rim.cells], rim.widths * (rim.kinds == EXIT), len(areas))
        self._drains = drains_of(
            pools[layout.inner[self._apart, SIDES]],
            normals[self._apart],
            widths[self._apart],
            areas.astype(float),
            exit_widths.astype(float),
        )

    def reroute(self, setting: Setting) -> None:
        at_vertices = np.empty_like(self._layout.points)
        sample_now(setting, self._layout.points, at_vertices)
        sample_now(setting, self._edges.middles, self._edges.routes)
        seepage = _drain_pins(
            self._drains, self._layout, self._edges, self._apart, at_vertices, self._hemmed_in
        )
        seeps, faces = self._seeps, np.flatnonzero(seepage)
        seeps.in_use[0] = count = len(faces)
        seeps.inner[:count], seeps.widths[:count] = self._apart[faces], seepage[faces]


def _hemmed_in(layout: Layout) -> Flags:
    """By cell: whether its only free corner is on a wall.

    Such a corner cannot follow its route off the wall, and may slide to and fro for ever.
    """
    free = np.where(layout.guides.pinned[layout.corners], -1, layout.corners)
    last = free.max(axis=1)
    return ((free < 0) | (free == last[:, None])).all(axis=1) & layout.guides.bound[last]


@kernel
def _drain_pins(
    drains: Drains,
    layout: Layout,
    edges: PinnedEdges,
    apart: Ints,
    at_vertices: Floats,
    hemmed_in: Flags,
) -> Floats:
    """The faces of the drains are the edges that part two pools. Gives their seepage."""
    routes = np.zeros((2, len(apart)))
    carried = np.zeros(len(apart))
    own = np.full(len(layout.inner), -1)
    for k, edge in enumerate(edges.inner):
        own[edge] = k
    for face, edge in enumerate(apart):
        ends = edge_at(layout.inner, edge)
        a, b = point_at(layout.points, ends.start), point_at(layout.points, ends.end)
        for vertex in (ends.start, ends.end):
            x, y = allowed(layout.guides, vertex, point_at(at_vertices, vertex))
            carried[face] += 0.5 * (x * (b[1] - a[1]) - y * (b[0] - a[0]))
        if hemmed_in[ends.left if carried[face] > 0.0 else ends.right]:
            carried[face] = 0.0
        if own[edge] >= 0:
            put_point(routes, face, point_at(edges.routes, own[edge]))
    seepage = drain(drains, routes, carried)
    for face, edge in enumerate(apart):
        if layout.in_door[edge] and seepage[face]:  # square on is all that a door can pass
            way, (x, y) = np.sign(seepage[face]), point_at(drains.normals, face)
            put_point(routes, face, (way * x, way * y))
            seepage[face] = 0.0
        if own[edge] >= 0:
            put_point(edges.routes, own[edge], point_at(routes, face))
    return seepage
