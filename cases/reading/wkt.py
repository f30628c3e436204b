"""Polygons and lines in well-known text, as people and their programs write it."""

import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import numpy as np
import shapely
from pydantic import AfterValidator

from cases.compiling import Shapes
from cases.reading.schema import place
from cases.reading.toml import read_text

MOST_VERTICES = 20_000
"""Of a floor. Real plans have up to a few thousand."""

_SAME_PLACE = 1e-8  # metres
_TOUCHING = 1e-3  # metres between two parts
_MERCATORS = "3857|3395|900913|102100"  # the codes of web maps


def wkt_in(path: Path) -> str:
    """The floor in a file: one shape or several, without comments and quotes."""
    text = re.sub(r"""#.*|["']|(?i:\A\s*"?wkt\b.*)""", "", read_text(path)[0])
    if re.search(rf"(?i)SRID=({_MERCATORS});", text):
        raise ValueError(
            "is in Mercator's projection, which stretches lengths, by 1.6 at 52° north; project "
            "it to true metres, for example to UTM"
        )
    text = re.sub(r"(?i)SRID=\d+;", "", text).strip()
    shapes = re.split(r"(?<=\))[\s;]*\n\s*(?=[A-Za-z])", text.rstrip(";"))
    text = shapes[0] if len(shapes) == 1 else f"GEOMETRYCOLLECTION ({', '.join(shapes)})"
    floor_of(text)
    return text


def floor_of(text: str) -> shapely.Geometry:
    if (count := text.count(",") + 1) > MOST_VERTICES:
        raise ValueError(
            f"has {count:,} vertices, and the limit is {MOST_VERTICES:,}; draw its curves more "
            "coarsely, for example with shapely's simplify"
        )
    return polygon_of(text)


@functools.lru_cache(maxsize=4096)  # a building may have a crowd in every room
def polygon_of(text: str) -> shapely.Geometry:
    """Valid, with outer rings anticlockwise and holes clockwise. Parts that touch are joined."""
    parts = _polygons(text)
    polygon = parts[0] if len(parts) == 1 else _joined(parts)
    polygon = shapely.orient_polygons(shapely.remove_repeated_points(_without_doubles(polygon)))
    shapely.prepare(polygon)
    return polygon


def enclosed_parts(text: str) -> Shapes:
    """Those that lie within a larger one, and so add nothing."""
    parts = _polygons(text)
    inner, outer = shapely.STRtree(parts).query(parts, "within")
    return parts[np.unique(inner[shapely.area(parts[inner]) < 0.999 * shapely.area(parts[outer])])]


@functools.lru_cache(maxsize=256)
def line_of(text: str) -> shapely.LineString:
    line, *others = _parts(text, "LineString")
    if others:
        raise ValueError(f"should be one LINESTRING, not {len(others) + 1} parts")
    if line.length == 0:
        raise ValueError("the line has no length")
    return line


def opening_of(text: str) -> shapely.Geometry:
    return polygon_of(text) if "POLYGON" in text.upper() else line_of(text)


def _polygons(text: str) -> Shapes:
    return np.array([_valid(_without_doubles(part)) for part in _parts(text, "Polygon")])


def _valid(polygon: shapely.Polygon) -> shapely.Geometry:
    if polygon.is_valid:
        return polygon
    rings = [shapely.Polygon(ring) for ring in shapely.get_rings(polygon)]
    for ring in rings:
        if not ring.is_valid:
            found = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(ring))
            where = f" at {place(map(float, found.groups()))}" if found else ""
            raise ValueError(f"a ring crosses itself or has no area{where}")
    # Its holes touch each other or the outer ring.
    if (polygon := rings[0].difference(shapely.union_all(rings[1:]))).is_empty:
        raise ValueError("the holes leave no area")
    return polygon


def _joined(parts: Shapes) -> shapely.Geometry:
    """Each first gains the vertices that its neighbours have on it, or a crack could part them."""
    for one, other in shapely.STRtree(parts).query(parts, "dwithin", _TOUCHING).T:
        if one != other and (met := shapely.snap(parts[one], parts[other], _TOUCHING)).is_valid:
            parts[one] = met
    return shapely.union_all(parts)


def _without_doubles(shape: shapely.Geometry) -> shapely.Geometry:
    """Round-off doubles a vertex, and the edge between the two would point anywhere."""

    def cleaned(ring: shapely.LinearRing) -> shapely.LinearRing:
        points = shapely.get_coordinates(ring)
        kept = points[:-1][np.linalg.norm(np.diff(points, axis=0), axis=1) > _SAME_PLACE]
        if len(kept) == len(points) - 1:
            return ring
        sound = len(kept) > 2 and shapely.Polygon(kept).is_valid  # a hairline wall would not be
        return shapely.linearrings(kept) if sound else ring

    parts = [
        shapely.Polygon(cleaned(part.exterior), list(map(cleaned, part.interiors)))
        for part in shapely.get_parts(shape)
    ]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _parts(text: str, kind: str) -> Shapes:
    try:
        with np.errstate(invalid="ignore"):
            # "fix" closes an open ring, but gives None where only a second try would say why.
            geometry = shapely.from_wkt(text, on_invalid="fix") or shapely.from_wkt(text)
    except (shapely.errors.GEOSException, NotImplementedError) as error:
        raise ValueError(f"not readable as WKT: {error}") from None
    if geometry.is_empty:
        raise ValueError(f"holds no {kind.upper()}")
    parts = np.array([geometry])
    while any(hasattr(part, "geoms") for part in parts):
        parts = shapely.get_parts(parts)
    for part in (parts := parts[~shapely.is_empty(parts)]):
        if part.geom_type != kind:
            raise ValueError(f"should be a {kind.upper()}, not a {part.geom_type.upper()}")
    if not np.isfinite(shapely.get_coordinates(parts)).all():
        raise ValueError("a coordinate is not a finite number")
    return shapely.force_2d(parts)


def _checked_by(read: Callable[[str], shapely.Geometry]) -> AfterValidator:
    def checked(text: str) -> str:
        read(text)
        return text

    return AfterValidator(checked)


PolygonText = Annotated[str, _checked_by(polygon_of)]
FloorText = Annotated[str, _checked_by(floor_of)]
LineText = Annotated[str, _checked_by(line_of)]
OpeningText = Annotated[str, _checked_by(opening_of)]
