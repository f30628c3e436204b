"""Polygons and lines in well-known text, as people and their programs write it."""

import functools
import re
from typing import Annotated

import numpy as np
import shapely
from pydantic import AfterValidator

_SAME_PLACE = 1e-8  # metres


@functools.lru_cache(maxsize=256)
def polygon_of(text: str) -> shapely.Polygon:
    """One valid polygon, with its outer ring anticlockwise and its holes clockwise."""
    polygon = _without_doubles(_only_part(text, "Polygon"))
    rings = [shapely.Polygon(ring) for ring in shapely.get_rings(polygon)]
    for ring in rings:
        if not ring.is_valid:
            place = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(ring))
            where = f" at ({float(place[1]):.9g}, {float(place[2]):.9g})" if place else ""
            raise ValueError(f"a ring crosses itself or has no area{where}")
    if not polygon.is_valid:  # holes that touch each other or the outer ring
        polygon = rings[0].difference(shapely.union_all(rings[1:]))
    if polygon.is_empty:
        raise ValueError("the holes leave no area")
    polygon = shapely.orient_polygons(shapely.remove_repeated_points(_without_doubles(polygon)))
    shapely.prepare(polygon)
    return polygon


@functools.lru_cache(maxsize=256)
def line_of(text: str) -> shapely.LineString:
    line = _only_part(text, "LineString")
    if line.length == 0:
        raise ValueError("the line has no length")
    return line


def _without_doubles(shape: shapely.Geometry) -> shapely.Geometry:
    """Round-off doubles a vertex, and the edge between the two would point anywhere."""

    def cleaned(ring: shapely.LinearRing) -> shapely.LinearRing:
        points = shapely.get_coordinates(ring)
        kept = points[:-1][np.linalg.norm(np.diff(points, axis=0), axis=1) > _SAME_PLACE]
        sound = len(kept) > 2 and shapely.Polygon(kept).is_valid  # a hairline wall would not be
        return shapely.linearrings(kept) if sound else ring

    parts = [
        shapely.Polygon(cleaned(part.exterior), list(map(cleaned, part.interiors)))
        for part in shapely.get_parts(shape)
    ]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _only_part(text: str, kind: str) -> shapely.Geometry:
    try:
        with np.errstate(invalid="ignore"):
            # "fix" closes an open ring, but gives None where only a second try would say why.
            geometry = shapely.from_wkt(text, on_invalid="fix") or shapely.from_wkt(text)
    except (shapely.errors.GEOSException, NotImplementedError) as error:
        raise ValueError(f"not readable as WKT: {error}") from None
    if geometry.is_empty:
        raise ValueError(f"holds no {kind.upper()}")
    while hasattr(geometry, "geoms"):
        if len(geometry.geoms) > 1:
            raise ValueError(f"should be one {kind.upper()}, not {len(geometry.geoms)} parts")
        geometry = geometry.geoms[0]
    if geometry.geom_type != kind:
        raise ValueError(f"should be a {kind.upper()}, not a {geometry.geom_type.upper()}")
    if not np.isfinite(shapely.get_coordinates(geometry)).all():
        raise ValueError("a coordinate is not a finite number")
    return shapely.force_2d(geometry)


def _checked_polygon(text: str) -> str:
    polygon_of(text)
    return text


def _checked_line(text: str) -> str:
    line_of(text)
    return text


PolygonText = Annotated[str, AfterValidator(_checked_polygon)]
LineText = Annotated[str, AfterValidator(_checked_line)]
