"""Tracers between walls. They ride on the mesh, and cross its edges as the people do."""

import numpy as np
import shapely

from cases.jit import Floats
from cases.quadrature import triangle_areas
from cases.walls.plan import EXIT, Plan
from solvers.lagrangian.tracers import carried
from solvers.lagrangian.walled.handover import Swept
from solvers.lagrangian.walled.home import Home

_HALVINGS = 8  # of a stride that would cut a corner; after that the tracer waits a step


class Carrier:
    def __init__(self, plan: Plan, home: Home) -> None:
        self._home, self._cells = home, np.zeros(0, np.int64)
        self._floor, self._exits = plan.region.buffer(1e-7), plan.lines(plan.kinds == EXIT)
        shapely.prepare([self._floor, self._exits])

    def carry(
        self, tracers: Floats, before: Floats, after: Floats, swept: Swept, longest: float
    ) -> None:
        """Follow one step of the vertices. A tracer past an exit is NaN from the next step on."""
        tracers[~shapely.intersects_xy(self._floor, tracers)] = np.nan
        self._cells, corners = np.resize(self._cells, len(tracers)), self._home.corners
        starts = before.T[corners]
        ends = after.T[corners] + self._drifts(starts, swept)
        apart = np.arange(corners.size).reshape(-1, 3)
        starts, ends = (points.reshape(-1, 2).T.copy() for points in (starts, ends))
        strides = carried(tracers, apart, starts, ends, self._cells) - tracers
        strides *= longest / np.maximum(np.linalg.norm(strides, axis=1, keepdims=True), longest)
        waiting = np.flatnonzero(~np.isnan(tracers[:, 0]))
        for _ in range(_HALVINGS):
            paths = shapely.linestrings(np.stack([tracers, tracers + strides], axis=1)[waiting])
            clear = shapely.covers(self._floor, paths) | shapely.intersects(self._exits, paths)
            tracers[waiting[clear]] += strides[waiting[clear]]
            waiting, strides = waiting[~clear], strides / 2
            if not len(waiting):
                break

    def _drifts(self, triangles: Floats, swept: Swept) -> Floats:
        """At each cell's corners, Raviart and Thomas's linear field with the edges' flows."""
        outward = np.zeros(self._home.corners.size)
        outward[self._home.seam_edges] = swept.seams[:, None] * (1, -1)
        outward[self._home.rim_edges] = swept.rim
        from_opposite = triangles[:, :, None] - np.roll(triangles, 1, axis=1)[:, None]
        drifts = np.einsum("cjkx,ck->cjx", from_opposite, outward.reshape(-1, 3))
        return drifts / (2 * triangle_areas(triangles))[:, None, None]
