"""Aversion between walls, where K ∗ ρ is ρ after it has diffused over the floor for sight²/2.

Far from walls that is the Gaussian. Nothing diffuses through a wall, so nobody sees through one,
and an even crowd stays even, so a wall neither draws nor repels.
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np
import shapely

from cases.compiling import Floats, by_reference
from cases.model.aversion import Presence, sight_spacing
from cases.model.velocity import Model
from cases.walls.diffusion import NO_MATRIX, Diffusion, Matrix, diffused, gradient_of, multiply
from cases.walls.plan import Plan
from cases.walls.tiling import Tiling, even_tiling
from cases.walls.triangles import hats_of


@by_reference
class FloorSight(NamedTuple):
    """For groups that have the same cells and eyes, always in the same places."""

    strength: float
    reach: float = math.inf
    onto_nodes: Matrix = NO_MATRIX
    diffusion: Diffusion = Diffusion()
    slopes: tuple[Matrix, Matrix] = NO_MATRIX, NO_MATRIX  # of the density, from the nodes' people
    onto_eyes: Matrix = NO_MATRIX

    @classmethod
    def of(cls, model: Model, plan: Plan, h: float, areas: Floats, group: Presence) -> Self:
        if not model.aversion():
            return cls(0.0)
        edge = sight_spacing(model, h)
        tiles = even_tiling(plan, edge)
        # The way onto the nodes and back, and the gradient, blur by half an edge squared.
        variance = max(model.sight**2 - edge**2 / 2, edge**2 / 2)
        diffusion = Diffusion.of(tiles, variance / 2, math.ceil(4 * variance / edge**2 - 1e-9))
        onto_nodes = _blending(tiles, group.centres).T
        floor = np.maximum(diffused(diffusion, onto_nodes @ areas), 1e-100)
        x, y = (Matrix.of(slope.multiply(1 / floor)) for slope in gradient_of(tiles))
        spreading, onto_eyes = Matrix.of(onto_nodes), Matrix.of(_blending(tiles, group.eyes))
        return cls(model.aversion(), math.inf, spreading, diffusion, (x, y), onto_eyes)

    def avert(self, groups: list[Presence]) -> None:
        nodes = len(self.onto_nodes.places)
        people, everybody = np.empty((len(groups), nodes)), np.zeros(nodes)
        others, slopes = np.empty(nodes), np.empty(nodes)
        for k, group in enumerate(groups):
            multiply(self.onto_nodes, group.contents, people[k])
            for node in range(nodes):
                everybody[node] += people[k, node]
        for k, group in enumerate(groups):
            for node in range(nodes):
                others[node] = self.strength * (people[k, node] - everybody[node])
            seen = diffused(self.diffusion, others)
            for axis in range(2):
                multiply(self.slopes[axis], seen, slopes)
                multiply(self.onto_eyes, slopes, group.aversion[axis])


def _blending(tiles: Tiling, points: Floats) -> Any:
    """From the nodes to (2, n) points."""
    from scipy.sparse import coo_array  # slow to import, and needed only with walls

    corners = tiles.points[tiles.corners]
    host = shapely.STRtree(shapely.polygons(corners)).nearest(shapely.points(points.T))
    offsets = points.T[:, None] - corners[host]
    weights = np.maximum(1 + np.einsum("nkx,nkx->nk", offsets, hats_of(corners[host])), 0.0)
    weights /= weights.sum(axis=1, keepdims=True)
    places = np.arange(len(host)).repeat(3), tiles.corners[host].ravel()
    return coo_array((weights.ravel(), places), (len(host), len(tiles.points)))
