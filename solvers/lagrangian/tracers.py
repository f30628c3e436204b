"""Points that the mesh carries along. Each keeps its place within a cell for one step."""

import math

import numpy as np

from cases.compiling import Floats, Ints, inlined, kernel, lesser, point_at
from cases.reading.schema import Point
from solvers.lagrangian.polygons import signed_area


@kernel
def weights_in_cells(tracers: Floats, corners: Ints, points: Floats, hosts: Ints) -> Floats:
    """Each tracer's barycentric weights in its cell; NaN stays NaN.

    `hosts` remembers the cells, so that only a remesh sets off a search.
    """
    found = np.full((len(tracers), 3), np.nan)
    for k in range(len(tracers)):
        point = tracers[k, 0], tracers[k, 1]
        if math.isnan(point[0]):
            continue
        depth = _depth(point, corners, points, hosts[k]) if hosts[k] < len(corners) else -math.inf
        for cell in range(len(corners)):
            if depth > -1e-9:
                break
            if _depth(point, corners, points, cell) > depth:
                hosts[k], depth = cell, _depth(point, corners, points, cell)
        weights = np.maximum(np.array(_weights(point, corners, points, hosts[k])), 0.0)
        found[k] = weights / weights.sum()
    return found


def blended(weights: Floats, corners: Ints, values: Floats) -> Floats:
    """The vertices' `values` at each tracer, from its weights and its cell's corners."""
    return np.einsum("tk,xtk->tx", weights, values[:, corners])


@inlined
def _weights(point: Point, corners: Ints, points: Floats, cell: int) -> tuple[float, float, float]:
    a, b = point_at(points, corners[cell, 0]), point_at(points, corners[cell, 1])
    c = point_at(points, corners[cell, 2])
    scale = 1.0 / signed_area(a, b, c)
    return (
        signed_area(point, b, c) * scale,
        signed_area(a, point, c) * scale,
        signed_area(a, b, point) * scale,
    )


@inlined
def _depth(point: Point, corners: Ints, points: Floats, cell: int) -> float:
    """Negative outside the cell."""
    a, b, c = _weights(point, corners, points, cell)
    return lesser(a, lesser(b, c))
