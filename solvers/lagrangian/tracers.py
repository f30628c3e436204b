"""Points that the mesh carries along. Each keeps its place within a cell for one step."""

import math

import numpy as np

from cases.jit import Floats, Ints, inlined, kernel, lesser
from cases.lanes import point_at
from cases.schema import Point
from solvers.lagrangian.mesh import signed_area


@kernel
def carried(tracers: Floats, corners: Ints, before: Floats, after: Floats, homes: Ints) -> Floats:
    """Where the tracers go as the vertices go from `before` to `after`; NaN stays NaN.

    `homes` remembers each tracer's cell, so that only a remesh sets off a search.
    """
    moved = tracers.copy()
    for k in range(len(tracers)):
        point = tracers[k, 0], tracers[k, 1]
        if math.isnan(point[0]):
            continue
        depth = _depth(point, corners, before, homes[k]) if homes[k] < len(corners) else -math.inf
        for cell in range(len(corners)):
            if depth > -1e-9:
                break
            if _depth(point, corners, before, cell) > depth:
                homes[k], depth = cell, _depth(point, corners, before, cell)
        weights = np.maximum(np.array(_weights(point, corners, before, homes[k])), 0.0)
        for corner, vertex in enumerate(corners[homes[k]]):
            for axis in range(2):
                moved[k, axis] += (
                    weights[corner] / weights.sum() * (after[axis, vertex] - before[axis, vertex])
                )
    return moved


@inlined
def _weights(point: Point, corners: Ints, points: Floats, cell: int) -> tuple[float, float, float]:
    a, b, c = (
        point_at(points, corners[cell, 0]),
        point_at(points, corners[cell, 1]),
        point_at(points, corners[cell, 2]),
    )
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
