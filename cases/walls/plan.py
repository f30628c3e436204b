"""The floor plan: the walkable area, and what each piece of its boundary is."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
import shapely

from cases.compiling import Flags, Floats, Ints, Shapes
from cases.reading.wkt import line_of, polygon_of
from cases.walls.geometry import Geometry, Inflow

WALL, EXIT = -2, -1
"""The kinds of segment. One that belongs to an inflow has that inflow's index."""

SNAP = 1e-3
"""How far, in metres, an exit or an inflow may lie from the boundary."""


@dataclass(frozen=True, eq=False)
class Plan:
    region: shapely.Geometry
    """With a vertex at each end of every opening. Obstacles that touch can cut it into parts."""
    segments: Floats
    """(segments, 2 ends, 2), each with the walkable side on its left."""
    kinds: Ints

    def normals(self) -> Floats:
        """Of unit length, pointing out of the walkable area."""
        along = self.segments[:, 1] - self.segments[:, 0]
        return along[:, ::-1] * (1, -1) / np.linalg.norm(along, axis=1, keepdims=True)

    def lines(self, chosen: Flags) -> shapely.Geometry:
        return shapely.multilinestrings(shapely.linestrings(self.segments[chosen]))

    def kinds_at(self, points: Floats) -> Ints:
        """The kind of the segment nearest to each point."""
        tree = shapely.STRtree(shapely.linestrings(self.segments))
        return self.kinds[tree.nearest(shapely.points(points))]

    def jutting_corners(self) -> tuple[Floats, Floats, Floats]:
        """The corners that stick into the floor, and the directions into and out of each."""
        found = []
        for ring in shapely.get_rings(shapely.get_parts(self.region)):
            vertices = shapely.get_coordinates(ring)
            leaving = np.diff(vertices, axis=0)
            leaving /= np.linalg.norm(leaving, axis=1, keepdims=True)
            arriving = np.roll(leaving, 1, axis=0)
            turns_right = arriving[:, 0] * leaving[:, 1] - arriving[:, 1] * leaving[:, 0] < -1e-7
            found.append(np.stack([vertices[:-1], arriving, leaving])[:, turns_right])
        corners, arriving, leaving = np.concatenate(found, axis=1)
        return corners, arriving, leaving

    def dead_ends(self) -> list[shapely.Polygon]:
        """The parts from which no exit can be reached."""
        middles = self.segments.mean(axis=1)[self.kinds == EXIT]
        inside = middles - 1e-7 * self.normals()[self.kinds == EXIT]
        parts = shapely.get_parts(self.region)
        return [part for part in parts if not shapely.contains_xy(part, inside).any()]


@functools.lru_cache(maxsize=32)
def plan_of(geometry: Geometry, inflows: tuple[Inflow, ...]) -> Plan:
    """Raises ValueError, naming the key and the place, for an opening that is off the boundary."""
    walkable = polygon_of(geometry.walkable)
    openings = [
        (f"geometry.exits.{k + 1}", line_of(text), EXIT) for k, text in enumerate(geometry.exits)
    ]
    openings += [(f"inflow.{k + 1}.line", line_of(one.line), k) for k, one in enumerate(inflows)]
    for key, line, _ in openings:
        _check_on_boundary(key, line, walkable)
    ends = shapely.points(shapely.get_coordinates([line for _, line, _ in openings]))
    parts = [
        [_with_vertices(ring, ends) for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(walkable)
    ]
    segments = np.array(
        [pair for part in parts for ring in part for pair in itertools.pairwise(ring)]
    )
    kinds = np.full(len(segments), WALL)
    for key, line, kind in openings:
        on_line = _lie_along(segments, line)
        if not on_line.any():
            raise ValueError(f"{key}: is too short; it should be longer than {2 * SNAP:g} m")
        if (clash := on_line & (kinds != WALL) & (kinds != kind)).any():
            raise ValueError(
                f"{key}: overlaps another opening at {place(segments[clash][0].mean(axis=0))}"
            )
        kinds[on_line] = kind
    polygons = [shapely.Polygon(rings[0], rings[1:]) for rings in parts]
    region = polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)
    shapely.prepare(region)
    return Plan(region, segments, kinds)


def place(point: Floats) -> str:
    return f"({point[0]:.9g}, {point[1]:.9g})"


def _check_on_boundary(key: str, line: shapely.LineString, walkable: shapely.Geometry) -> None:
    if not walkable.boundary.buffer(1.01 * SNAP).covers(line):
        probes = shapely.get_coordinates(shapely.segmentize(line, line.length / 200))
        gaps = shapely.distance(walkable.boundary, shapely.points(probes))
        raise ValueError(
            f"{key}: is {gaps.max():.3g} m off the boundary at {place(probes[gaps.argmax()])}; "
            f"it should lie on it, within {SNAP:g} m"
        )


def _with_vertices(ring: shapely.LinearRing, ends: Shapes) -> Floats:
    """The ring's closed coordinates, with those of the ends that are on it but not at a vertex."""
    vertices = shapely.get_coordinates(ring)
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(vertices, axis=0), axis=1)))
    for distance in shapely.line_locate_point(ring, ends[shapely.dwithin(ring, ends, 1.01 * SNAP)]):
        if np.abs(along - distance).min() > 1.01 * SNAP:
            slot = np.searchsorted(along, distance)
            vertices = np.insert(vertices, slot, ring.interpolate(distance).coords[0], axis=0)
            along = np.insert(along, slot, distance)
    return vertices


def _lie_along(segments: Floats, line: shapely.LineString) -> Flags:
    """The other face of a very thin wall is near the line too, but never the nearer one."""
    near = shapely.covers(line.buffer(1.5 * SNAP), shapely.linestrings(segments))
    middles = shapely.points(segments.mean(axis=1))
    feet = shapely.line_interpolate_point(line, shapely.line_locate_point(line, middles))
    nearest = shapely.STRtree(shapely.linestrings(segments)).nearest(feet)
    return near & (nearest == np.arange(len(segments)))
