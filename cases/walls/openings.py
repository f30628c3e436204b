"""Fitting exits and inflows to the floor's boundary, which they seldom meet exactly."""

from typing import NamedTuple

import numpy as np
import shapely

from cases.compiling import Flags, Floats
from cases.reading.schema import place
from cases.walls.outline import Outline

REACH = 0.02
"""How far, in metres, an exit or an inflow may lie from the boundary."""

_EXACT = 1e-3  # metres; an end this near a vertex is at it
_ROUND_OFF = 1e-7  # metres


class Opening(NamedTuple):
    key: str
    shape: shapely.Geometry


def without_area(floor: shapely.Geometry, exit_: Opening) -> tuple[shapely.Geometry, Opening]:
    """Whoever enters an exit's area has left, so it is no floor. Also gives it as fitted."""
    outline = Outline(floor)

    def onto_walls(corners: Floats) -> Floats:
        feet = outline.feet(corners, outline.tree.nearest(shapely.points(corners)))[0]
        near = np.linalg.norm(feet - corners, axis=1, keepdims=True) <= 1.01 * REACH
        return np.where(near, feet, corners)

    met = shapely.snap(shapely.transform(exit_.shape, onto_walls), floor, 1.5 * REACH)
    area = met if met.is_valid and met.area > exit_.shape.area / 4 else exit_.shape
    rest = outline.with_vertices(shapely.get_coordinates(area)).difference(area)
    if rest.is_empty:
        raise ValueError(f"{exit_.key}: covers the whole walkable area")
    if (gap := rest.distance(area)) > _ROUND_OFF:
        raise ValueError(f"{exit_.key}: is {gap:.3g} m off the walkable area")
    return shapely.orient_polygons(rest), Opening(exit_.key, area)


def with_ends(floor: shapely.Geometry, line: Opening) -> shapely.Geometry:
    """The floor with a vertex at each end and bend of a line on its boundary."""
    outline, ends = Outline(floor), shapely.get_coordinates(line.shape)
    slack = _slack(outline, line)
    end, segment = outline.tree.query(shapely.points(ends), "dwithin", 1.01 * slack)
    feet = outline.feet(ends[end], segment)[0]
    apart = np.linalg.norm(outline.segments[segment] - feet[:, None], axis=2).min(axis=1)
    return outline.with_vertices(feet[apart > 1.01 * slack])


def widths_of(openings: list[Opening]) -> dict[str, float]:
    """By key. Pieces that meet are one opening, which has the key of the first."""
    shapes = np.array([one.shape for one in openings], object)
    wholes = shapely.get_parts(shapely.union_all(shapely.buffer(shapes, _EXACT)))
    piece, whole = shapely.STRtree(wholes).query(shapes, "intersects")
    widths = np.bincount(whole, shapely.length(shapes[piece]))
    return {openings[piece[k]].key: widths[whole[k]] for k in np.sort(np.unique(whole, True)[1])}


def segments_of(outline: Outline, opening: Opening) -> Flags:
    """The other face of a very thin wall is near a line too, but never the nearer one."""
    key, shape = opening
    slack = _ROUND_OFF if shape.area else _slack(outline, opening)
    near = outline.tree.query(shape.buffer(1.5 * slack), "covers")
    if not shape.area:
        middles = shapely.points(outline.segments[near].mean(axis=1))
        feet = shapely.line_interpolate_point(shape, shapely.line_locate_point(shape, middles))
        near = near[outline.tree.nearest(feet) == near]
    if not len(near):
        short = f"is too short; it should be longer than {2 * slack:.3g} m"
        raise ValueError(f"{key}: {'has no side on the floor' if shape.area else short}")
    return np.isin(np.arange(len(outline.segments)), near)


def _slack(outline: Outline, opening: Opening) -> float:
    """How far a line is from the boundary. Raises ValueError if that is out of reach."""
    key, line = opening
    probes = shapely.get_coordinates(shapely.segmentize(line, line.length / 200))
    gaps = outline.tree.query_nearest(
        shapely.points(probes), return_distance=True, all_matches=False
    )[1]
    if gaps.max() > 1.01 * REACH:
        otherwise = ", or be a POLYGON" * key.startswith("geometry")
        raise ValueError(
            f"{key}: is {gaps.max():.3g} m off the boundary at {place(probes[gaps.argmax()])}; "
            f"it should lie on it, within {REACH:g} m{otherwise}"
        )
    return max(float(gaps.max()), _EXACT)
