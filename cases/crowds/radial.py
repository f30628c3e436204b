"""The exact integral of a disc or a cone over a polygon.

The polygon is a signed sum of triangles, each spanned by the disc's centre and one edge. Along
an edge, `s` is the position measured from the point nearest the centre, and `p` is the signed
distance of the edge from the centre, so that r² = p² + s². The part of a triangle whose edge is
outside the disc is a sector.
"""

import math

import numpy as np

from cases.compiling import Floats, inlined, kernel


@kernel
def radial_integrals(corners: Floats, x: float, y: float, radius: float, taper: float) -> Floats:
    """∫ (1 − taper r/radius) over r < radius from (x, y), in each anticlockwise polygon."""
    integrals = np.zeros(len(corners))
    per_radian = radius**2 * (1 / 2 - taper / 3)
    for cell in range(len(corners)):
        chords = sectors = 0.0
        cut = False
        for k in range(corners.shape[1]):
            ax, ay = corners[cell, k - 1, 0] - x, corners[cell, k - 1, 1] - y
            bx, by = corners[cell, k, 0] - x, corners[cell, k, 1] - y
            length = math.hypot(bx - ax, by - ay) + 1e-300  # two corners may coincide
            along_x, along_y = (bx - ax) / length, (by - ay) / length
            p, start = ax * along_y - ay * along_x, ax * along_x + ay * along_y
            end = start + length
            half_chord = math.sqrt(max(radius**2 - p * p, 0.0))
            enter = min(max(-half_chord, start), end)
            leave = min(max(half_chord, start), end)
            cut |= leave > enter
            chords += _right_triangle(p, leave, taper / radius)
            chords -= _right_triangle(p, enter, taper / radius)
            sectors += _angle(p, start, enter) + _angle(p, leave, end)
        # An uncut polygon winds round the disc once or not at all: no round-off in empty cells.
        if cut or sectors > math.pi:
            integrals[cell] = max(chords + per_radian * sectors, 0.0)
    return integrals


@inlined
def _right_triangle(p: float, s: float, steepness: float) -> float:
    """∫ (1 − steepness r) over the triangle with legs p and s."""
    if abs(p) < 1e-100:
        return 0.0
    first_moment = (p * s * math.hypot(p, s) + p**3 * math.asinh(s / abs(p))) / 6
    return p * s / 2 - steepness * first_moment


@inlined
def _angle(p: float, start: float, end: float) -> float:
    return math.atan2(p * (end - start), p * p + start * end)
