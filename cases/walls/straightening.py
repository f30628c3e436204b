"""Straightening the walls that rounding to millimetres has left crooked.

Each kink would pin the moving mesh and might make a door, and would hardly trouble the fixed grid.
"""

import numpy as np
import shapely

from cases.compiling import Flags, Ints
from cases.walls.outline import Outline

_ROUNDING = 1.5e-3  # metres; it moves both a vertex and the ends of its wall
_KINK = 0.1  # radians; a sharper turn is a corner


def straightened(floor: shapely.Geometry) -> shapely.Geometry:
    """Only a whole wall from corner to corner, so a curve keeps all its vertices."""
    outline = Outline(floor)
    points, before = outline.segments[:, 0], outline.previous()
    is_corner = (abs(outline.turns()) > _KINK) | outline.touches()
    wall = _last_corners(is_corner, before)
    ends = points.copy()
    ends[wall[before[is_corner]]] = points[is_corner]
    chords = shapely.linestrings(np.stack([points, ends], axis=1)[wall])
    astray = shapely.distance(shapely.points(points), chords) > _ROUNDING
    kept = is_corner | (np.bincount(wall, astray) > 0)[wall]
    return floor if kept.all() else outline.with_only(outline.made_sound(kept))


def _last_corners(is_corner: Flags, before: Ints) -> Ints:
    """By vertex. On a ring that has none it is any vertex."""
    found = np.where(is_corner, np.arange(len(before)), before)
    for _ in range(len(before).bit_length()):  # each round looks twice as far back
        found = found[found]
    return found
