"""Aversion between walls, where K ∗ ρ is ρ after it has diffused over the floor for sight²/2.

Far from walls that is the Gaussian. Nothing diffuses through a wall, so nobody sees through one,
and an even crowd stays even, so a wall neither draws nor repels.
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np
import shapely

from cases.compiling import Floats, Ints, by_reference, inlined, unsigned
from cases.crowds.quadrature import triangle_areas
from cases.model.aversion import Presence, sight_spacing
from cases.model.velocity import Model
from cases.walls.plan import Plan
from cases.walls.tiling import Tiling, even_tiling
from cases.walls.triangles import hats_of

_LEAST_LINK = 1e-3  # so that an obtuse triangle gives no negative weight


class Matrix(NamedTuple):
    """Sparse, by rows."""

    starts: Ints
    columns: Ints
    weights: Floats

    @classmethod
    def of(cls, sparse: Any) -> Self:
        rows = sparse.tocsr()
        return cls(rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data)


NO_MATRIX = Matrix(np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0))


@by_reference
class FloorSight(NamedTuple):
    """For groups that have the same cells and eyes, always in the same places."""

    strength: float
    reach: float = math.inf
    onto_nodes: Matrix = NO_MATRIX
    diffusion: Matrix = NO_MATRIX
    passes: int = 0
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
        passes = math.ceil(4 * variance / edge**2 - 1e-9)
        diffusion, slopes = _operators(tiles, variance / (2 * passes))
        onto_nodes = _blending(tiles, group.centres).T
        floor = onto_nodes @ areas
        for _ in range(passes):
            floor = diffusion @ floor
        x, y = (Matrix.of(slope.multiply(1 / np.maximum(floor, 1e-100))) for slope in slopes)
        spreading, onto_eyes = Matrix.of(onto_nodes), Matrix.of(_blending(tiles, group.eyes))
        return cls(
            model.aversion(), math.inf, spreading, Matrix.of(diffusion), passes, (x, y), onto_eyes
        )

    def avert(self, groups: list[Presence]) -> None:
        nodes = len(self.diffusion.starts) - 1
        people, everybody = np.empty((len(groups), nodes)), np.zeros(nodes)
        others, spare = np.empty(nodes), np.empty(nodes)
        for k, group in enumerate(groups):
            _multiply(self.onto_nodes, group.contents, people[k])
            for node in range(nodes):
                everybody[node] += people[k, node]
        for k, group in enumerate(groups):
            for node in range(nodes):
                others[node] = self.strength * (people[k, node] - everybody[node])
            for _ in range(self.passes):
                _multiply(self.diffusion, others, spare)
                others, spare = spare, others
            for axis in range(2):
                _multiply(self.slopes[axis], others, spare)
                _multiply(self.onto_eyes, spare, group.aversion[axis])


@inlined
def _multiply(matrix: Matrix, vector: Floats, product: Floats) -> None:
    for row in range(len(product)):
        total = 0.0
        for k in range(unsigned(matrix.starts[row]), unsigned(matrix.starts[row + 1])):
            total += matrix.weights[k] * vector[unsigned(matrix.columns[k])]
        product[row] = total


def _operators(tiles: Tiling, duration: float) -> tuple[Any, list[Any]]:
    """By linear elements: one pass of diffusion, and the gradient at the nodes along x and y."""
    from scipy.sparse import coo_array, diags_array  # slow to import, and needed only with walls

    corners, count = tiles.points[tiles.corners], len(tiles.points)
    areas, hats = triangle_areas(corners), hats_of(corners)
    rows, columns = (
        one.ravel()
        for one in np.broadcast_arrays(tiles.corners[:, :, None], tiles.corners[:, None])
    )

    def assembled(entries: Floats) -> Any:
        weighted = np.broadcast_to(areas[:, None, None] * entries, (len(areas), 3, 3))
        return coo_array((weighted.ravel(), (rows, columns)), (count, count)).tocsr()

    around = assembled(np.eye(3)[None]).diagonal()
    links = assembled(np.einsum("tix,tjx->tij", hats, hats) * (np.eye(3) - 1))
    links.data = np.maximum(links.data, _LEAST_LINK)
    leaving = duration * links.sum(axis=0)
    masses = np.maximum(around / 3, 1.5 * leaving)  # a sliver counts as larger, and so is stable
    diffusion = diags_array(1 - leaving / masses) + links @ diags_array(duration / masses)
    return diffusion, [diags_array(1 / around) @ assembled(hats[:, None, :, k]) for k in range(2)]


def _blending(tiles: Tiling, points: Floats) -> Any:
    """From the nodes to (2, n) points."""
    from scipy.sparse import coo_array

    corners = tiles.points[tiles.corners]
    host = shapely.STRtree(shapely.polygons(corners)).nearest(shapely.points(points.T))
    offsets = points.T[:, None] - corners[host]
    weights = np.maximum(1 + np.einsum("nkx,nkx->nk", offsets, hats_of(corners[host])), 0.0)
    weights /= weights.sum(axis=1, keepdims=True)
    places = np.arange(len(host)).repeat(3), tiles.corners[host].ravel()
    return coo_array((weights.ravel(), places), (len(host), len(tiles.points)))
