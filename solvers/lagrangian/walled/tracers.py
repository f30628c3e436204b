"""Tracers between walls. They ride on the mesh, and cross its edges as the people do."""

import math

import numpy as np

from cases.compiling import Floats, Ints, greater, kernel, lesser
from cases.crowds.quadrature import triangle_areas
from cases.walls.plan import EXIT
from solvers.lagrangian.tracers import blended, weights_in_cells
from solvers.lagrangian.walled.handover import Swept
from solvers.lagrangian.walled.layout import Layout, Tiles

_MOST_HOPS = 20  # in one step; round a vertex they could go on for ever
_CLEARANCE = 0.02  # of a cell's height; a tracer right on a wall would come to rest at a pin
_PASSING = 0.7  # of what leaves a pool, at most this much has come straight through
_OUTSIDE = 1e-9  # a weight this far below zero is no round-off
_SAME_PLACE = 1e-6  # metres; a turned mesh gets its tracers back with round-off


class Carrier:
    """It works on the tiles, where the halves of a quadrilateral are a pool."""

    def __init__(self, layout: Layout, tiles: Tiles) -> None:
        from scipy.sparse import coo_array, eye_array  # slow to import, and needed only with walls
        from scipy.sparse.linalg import splu

        self._tiles, self._pools = tiles, layout.pools[tiles.cells]
        self._cells, self._beyond = np.zeros(0, np.int64), np.full((1, 2), np.nan)
        self._across = np.full(tiles.corners.size, -1)
        self._across[tiles.inner_sides] = tiles.inner_sides[:, ::-1]
        on_wall = np.isin(np.arange(tiles.corners.size), tiles.rim_sides[layout.rim.kinds != EXIT])
        self._least_weights = _CLEARANCE * np.roll(on_wall.reshape(-1, 3), -1, axis=1)

        sides, ends = tiles.inner_sides // 3, layout.points.T[tiles.corners.flat[tiles.inner_sides]]
        pooled = self._pools[sides[:, 0]] == self._pools[sides[:, 1]]
        self._ease = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) * pooled
        places = np.arange(len(sides)).repeat(2), sides.ravel()
        self._drop = coo_array(
            (np.tile([1, -1], len(sides)), places), (len(sides), len(self._pools))
        )
        laplacian = self._drop.T @ (self._drop * self._ease[:, None])
        self._pressures = splu((laplacian + 1e-9 * eye_array(len(self._pools))).tocsc()).solve

    def carry(
        self, tracers: Floats, before: Floats, after: Floats, swept: Swept, longest: float
    ) -> None:
        """Follow one step of the vertices. A tracer past an exit is NaN from the next step on."""
        moved = np.linalg.norm(tracers - np.resize(self._beyond, tracers.shape), axis=1)
        tracers[moved < _SAME_PLACE] = np.nan
        corners, self._cells = self._tiles.corners, np.resize(self._cells, len(tracers))
        triangles = after.T[corners]
        outflows = self._outflows(
            swept, triangle_areas(before.T[corners]), triangle_areas(triangles)
        )
        weights = weights_in_cells(tracers, corners, before, self._cells)
        weights = np.maximum(weights, self._least_weights[self._cells])
        weights /= weights.sum(axis=1, keepdims=True)
        ridden = np.linalg.norm(blended(weights, corners[self._cells], after) - tracers, axis=1)
        for k in np.flatnonzero(~np.isnan(ridden)):
            self._cells[k] = _drift(
                triangles, outflows, self._across, self._cells[k], weights[k], longest - ridden[k]
            )
        tracers[:] = blended(weights, corners[self._cells], after)
        self._beyond = np.where(weights.min(axis=1, keepdims=True) < -_OUTSIDE, tracers, np.nan)

    def _outflows(self, swept: Swept, former: Floats, areas: Floats) -> Floats:
        """(cells, 3): the floor that leaves by each edge, over twice the cell's area.

        A pool is well mixed. Its inner edges carry a flow from its ways in to its ways out, and
        drain all its cells alike, so that no crevice gathers tracers. A cell's growth is a way out.
        """
        tiles, outward = self._tiles, np.zeros(self._tiles.corners.size)
        inner = np.pad(swept.inner, (0, len(self._ease) - len(swept.inner)))
        outward[tiles.rim_sides] = swept.rim
        outward[tiles.inner_sides] = (inner * (self._ease == 0))[:, None] * (1, -1)
        ways = np.column_stack([outward.reshape(-1, 3), areas - former])
        leaving, arriving = np.maximum(ways, 0).sum(axis=1), np.maximum(-ways, 0).sum(axis=1)
        passing = np.minimum(self._pooled(leaving) / (self._pooled(arriving) + 1e-300), 1)
        leaving -= _PASSING * passing * arriving
        due = areas * self._pooled(leaving) / self._pooled(areas)
        draining = self._ease * (self._drop @ self._pressures(due - leaving))
        outward[tiles.inner_sides] += draining[:, None] * (1, -1)
        return outward.reshape(-1, 3) / (2 * areas[:, None])

    def _pooled(self, values: Floats) -> Floats:
        """For each cell, the sum over its pool."""
        return np.bincount(self._pools, values).astype(float)[self._pools]


@kernel
def _drift(
    triangles: Floats, outflows: Floats, across: Ints, cell: int, weights: Floats, stride: float
) -> int:
    """Move barycentric `weights` from cell to cell for a step or a stride; give the last cell.

    Within each, the velocity is Raviart and Thomas's linear field with the edges' flows. Its paths
    are straight and never reach a wall. Past an exit, one weight is negative.
    """
    remaining = 1.0
    for _ in range(_MOST_HOPS):
        spread = outflows[cell].sum() or 1e-30
        rates = np.empty(3)
        for edge in range(3):
            rates[edge - 1] = weights[edge - 1] * spread - outflows[cell, edge]  # the far corner's
        a, b, c = triangles[cell, 0], triangles[cell, 1], triangles[cell, 2]
        velocity = rates[1] * (b - a) + rates[2] * (c - a)
        speed = 1e-100 + math.sqrt((velocity**2).sum())
        reach = lesser(math.expm1(spread * remaining) / spread, greater(stride, 0.0) / speed)
        crossed = -1
        for edge in range(3):
            passable = outflows[cell, edge] > 0.0 and across[3 * cell + edge] >= 0
            if passable and weights[edge - 1] + reach * rates[edge - 1] < 0.0:
                reach, crossed = weights[edge - 1] / -rates[edge - 1], edge
        weights += reach * rates
        if crossed < 0 or weights.min() < -_OUTSIDE:
            break
        remaining -= math.log1p(spread * reach) / spread
        stride -= reach * speed
        start, end = weights[crossed], weights[crossed - 2]
        cell, edge = divmod(across[3 * cell + crossed], 3)
        weights[edge], weights[edge - 2], weights[edge - 1] = end, start, 0.0
    return cell
