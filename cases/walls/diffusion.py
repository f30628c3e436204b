"""Diffusion over a floor by linear elements, as sparse matrices that kernels can take."""

from typing import Any, NamedTuple, Self

import numpy as np

from cases.compiling import Floats, Ints, inlined, kernel, unsigned
from cases.crowds.quadrature import triangle_areas
from cases.walls.tiling import Tiling
from cases.walls.triangles import hats_of

_LEAST_LINK = 1e-3  # so that an obtuse triangle gives no negative weight
_MOST_LEAVING = 2 / 3  # of a node's people in an explicit pass; more would ring


class Matrix(NamedTuple):
    """Sparse, by rows."""

    places: Ints  # where in the product each row's sum goes
    starts: Ints
    columns: Ints
    weights: Floats

    @classmethod
    def of(cls, sparse: Any) -> Self:
        rows = sparse.tocsr()
        starts, columns = rows.indptr.astype(np.int64), rows.indices.astype(np.int64)
        return cls(np.arange(rows.shape[0]), starts, columns, rows.data)


NO_MATRIX = Matrix(np.zeros(0, np.int64), np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0))


@inlined
def multiply(matrix: Matrix, vector: Floats, product: Floats) -> None:
    """Row after row. So in place, it is a substitution."""
    for row, place in enumerate(matrix.places):
        total = 0.0
        for k in range(unsigned(matrix.starts[row]), unsigned(matrix.starts[row + 1])):
            total += matrix.weights[k] * vector[unsigned(matrix.columns[k])]
        product[unsigned(place)] = total


class Diffusion(NamedTuple):
    """The slivers along a finely drawn wall would need far more passes, so they are implicit."""

    explicit: Matrix = NO_MATRIX
    implicit: Matrix = NO_MATRIX
    passes: int = 0

    @classmethod
    def of(cls, tiles: Tiling, duration: float, passes: int) -> Self:
        from scipy.sparse import diags_array  # slow to import, and needed only with walls

        hats = hats_of(tiles.points[tiles.corners])
        links = _assembled(tiles, np.einsum("tix,tjx->tij", hats, hats) * (np.eye(3) - 1))
        links.data = np.maximum(links.data, _LEAST_LINK) * (duration / passes)
        masses = _areas_around(tiles) / 3
        is_slow = diags_array(links.sum(axis=0) <= _MOST_LEAVING * masses, dtype=float)
        slow = is_slow @ links @ is_slow
        own = diags_array(np.ones(len(masses)))
        explicit = Matrix.of(own + _exchange(slow, masses))
        return cls(explicit, _substitutions(own - _exchange(links - slow, masses)), passes)


@kernel
def diffused(diffusion: Diffusion, people: Floats) -> Floats:
    """By node. It overwrites those that it is given."""
    spare = np.empty_like(people)
    for _ in range(diffusion.passes):
        multiply(diffusion.explicit, people, spare)
        people, spare = spare, people
        multiply(diffusion.implicit, people, people)
    return people


def gradient_of(tiles: Tiling) -> list[Any]:
    """At the nodes, along x and along y."""
    hats, around = hats_of(tiles.points[tiles.corners]), _areas_around(tiles)[:, None]
    return [_assembled(tiles, hats[:, None, :, axis]).multiply(1 / around) for axis in range(2)]


def _areas_around(tiles: Tiling) -> Floats:
    areas = triangle_areas(tiles.points[tiles.corners])
    return np.bincount(tiles.corners.ravel(), areas.repeat(3)).astype(float)


def _assembled(tiles: Tiling, entries: Floats) -> Any:
    """From those of each triangle's pairs of corners, weighted by its area."""
    from scipy.sparse import coo_array

    areas = triangle_areas(tiles.points[tiles.corners])[:, None, None]
    parts = np.broadcast_arrays(areas * entries, tiles.corners[:, :, None], tiles.corners[:, None])
    weighted, rows, columns = map(np.ravel, parts)
    return coo_array((weighted, (rows, columns))).tocsr()


def _exchange(links: Any, masses: Floats) -> Any:
    """The change in the nodes' people."""
    from scipy.sparse import diags_array

    return (links - diags_array(links.sum(axis=0))) @ diags_array(1 / masses)


def _substitutions(system: Any) -> Matrix:
    """Forward and back, which solve it in place. Its diagonal dominates, so it needs no pivots."""
    from scipy.sparse import diags_array, tril, triu, vstack
    from scipy.sparse.linalg import splu

    coupled = np.flatnonzero(system.diagonal() > 1)
    if not len(coupled):
        return NO_MATRIX
    factors = splu(system[coupled][:, coupled].tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0)
    order, own = coupled[np.argsort(factors.perm_c)], diags_array(np.ones(len(coupled)))
    back = diags_array(1 / factors.U.diagonal()) @ (own - triu(factors.U, 1))
    rows = Matrix.of(vstack([own - tril(factors.L, -1), back.tocsr()[::-1]]))
    return rows._replace(places=np.append(order, order[::-1]), columns=order[rows.columns])
