"""The narrowest crossing beside each corner that juts out.

A mesh that has no edge or face there passes more or fewer people than the gap can, by an amount
that depends on how the gap falls on it.
"""

import numpy as np
import shapely

from cases.jit import Floats
from cases.walls.plan import Plan

_WIDEST = 40  # in units of h; in a wider gap one cell hardly counts


def throats_of(plan: Plan, h: float) -> Floats:
    """(throats, 2 ends, 2), no two of them within a cell of each other."""
    starts, sides = plan.segments[:, 0], plan.segments[:, 1] - plan.segments[:, 0]
    floor = plan.region.buffer(1e-7)
    shapely.prepare(floor)
    found = [np.empty((0, 2, 2))]
    for corner, arriving, leaving in zip(*plan.jutting_corners(), strict=True):
        along = np.clip(((corner - starts) * sides).sum(axis=1) / (sides**2).sum(axis=1), 0, 1)
        ways = starts + along[:, None] * sides - corner
        widths = np.linalg.norm(ways, axis=1)
        # At a right angle or more to both of the corner's walls, or a crossing nearby is narrower.
        square_on = (ways @ arriving > -1e-6 * widths) & (ways @ leaving < 1e-6 * widths)
        for k in np.argsort(widths):
            if square_on[k] and 1e-6 < widths[k] < _WIDEST * h:
                inner = shapely.LineString(corner + np.outer([1e-3, 1 - 1e-3], ways[k]))
                if floor.covers(inner):
                    found.append(np.array([[corner, corner + ways[k]]]))
    candidates = np.concatenate(found)
    lines, kept = shapely.linestrings(candidates), list[int]()
    for k in np.argsort(shapely.length(lines).round(6), kind="stable"):
        if not shapely.dwithin(lines[kept], lines[k].centroid, h).any():
            kept.append(k)
    return candidates[kept]
