"""The boundary of a floor, as arrays."""

import functools
from dataclasses import dataclass

import numpy as np
import shapely

from cases.compiling import Flags, Floats, Ints

_ROUND_OFF = 1e-8  # metres, on a national grid
_STRAIGHT = 1e-6  # metres; WKT is often saved with six decimals
_BLOCK = 32  # cells across


@dataclass(frozen=True, eq=False)
class Outline:
    region: shapely.Geometry
    """Its outer rings run anticlockwise. Obstacles that touch can cut it into parts."""

    @functools.cached_property
    def rings(self) -> Ints:
        """The ring of each segment."""
        ring = self._vertices[1]
        return ring[1:][ring[1:] == ring[:-1]]

    @functools.cached_property
    def segments(self) -> Floats:
        """(segments, 2 ends, 2), ring after ring, each with the walkable side on its left."""
        points, ring = self._vertices
        return np.stack([points[:-1], points[1:]], axis=1)[ring[1:] == ring[:-1]]

    @functools.cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.segments))

    def boxes(self) -> Floats:
        """A row for each part: left, bottom, right and top."""
        return shapely.bounds(shapely.get_parts(self.region))

    def blocks(self, h: float) -> Floats:
        """Smaller boxes that cover it. A long floor that lies askew fills little of its own."""
        found = []
        for low, high in self.boxes().reshape(-1, 2, 2):
            counts = np.ceil((high - low) / (_BLOCK * h)).astype(int)
            places = np.indices(counts).reshape(2, -1).T
            found.append(np.hstack([low + (places + k) / counts * (high - low) for k in (0, 1)]))
        blocks = np.concatenate(found)
        return blocks[shapely.intersects(self.region, shapely.box(*blocks.T))]

    def normals(self) -> Floats:
        """Of unit length, pointing out of the walkable area."""
        along = self.segments[:, 1] - self.segments[:, 0]
        return along[:, ::-1] * (1, -1) / np.linalg.norm(along, axis=1, keepdims=True)

    def lines(self, chosen: Flags) -> shapely.Geometry:
        return shapely.multilinestrings(shapely.linestrings(self.segments[chosen]))

    def previous(self) -> Ints:
        """The segment that leads to each."""
        first, end = (np.searchsorted(self.rings, self.rings, side) for side in ("left", "right"))
        return first + (np.arange(len(first)) - first - 1) % (end - first)

    def turns(self) -> Floats:
        """The angle at the start of each segment; negative at a corner that juts into the floor."""
        ways = self.normals() @ (1, 1j)
        return np.angle(ways / ways[self.previous()])

    def feet(self, points: Floats, segments: Ints) -> tuple[Floats, Floats]:
        """The nearest place to each point on its segment, and the share of the way to it."""
        starts, sides = self.segments[segments, 0], np.diff(self.segments[segments], axis=1)[:, 0]
        shares = np.clip(((points - starts) * sides).sum(axis=1) / (sides**2).sum(axis=1), 0, 1)
        feet = np.where(
            shares[:, None] < 1, starts + shares[:, None] * sides, self.segments[segments, 1]
        )
        return feet, shares

    def stations(self, segments: Ints, shares: Floats | float, lengths: Floats) -> Floats:
        """For `way_round`: of places on segments, if these are as long as given."""
        rings, along = self.rings[segments], np.cumsum(lengths) - lengths
        along = along[segments] + shares * lengths[segments]
        return np.column_stack([rings, along, np.bincount(self.rings, lengths)[rings]])

    def lie_across(self, lines: Floats, clearance: float) -> Flags:
        """Whether each is on the floor, with its middle this share of its length from any wall.

        One that grazes a corner is not, whichever way round-off would have it.
        """
        boundary, middles, lengths = self.region.boundary, lines.mean(axis=1), lengths_of(lines)
        shapely.prepare([self.region, boundary])
        grazes = shapely.dwithin(boundary, shapely.linestrings(shortened(lines)), 1e-6 * lengths)
        hugs = shapely.dwithin(boundary, shapely.points(middles), clearance * lengths)
        return shapely.contains_xy(self.region, middles) & ~grazes & ~hugs

    def with_vertices(self, points: Floats) -> shapely.Geometry:
        """The region with a vertex at each of these points on its boundary, for lines to meet."""
        points = np.unique(points, axis=0)
        point, segment = self.tree.query(shapely.points(points), "dwithin", _ROUND_OFF)
        points, ends = points[point], self.segments[segment]
        new = np.linalg.norm(ends - points[:, None], axis=2).min(axis=1) > 0
        points, segment = points[new], segment[new]
        on = np.append(np.arange(len(self.rings)), segment)
        shares = np.append(np.zeros(len(self.rings)), self.feet(points, segment)[1])
        order = np.lexsort([shares, on])
        vertices = np.concatenate([self.segments[:, 0], points])[order]
        return self._redrawn(vertices, self.rings[on[order]])

    def shaping(self, needed: Flags | bool = False) -> Flags:
        """By segment: whether its start is `needed`, or the wall bends or touches another there."""
        plain = Outline(shapely.simplify(self.region, _STRAIGHT))
        # That keeps a vertex midway along a wall, if the wall is parallel to a chord that it tries.
        lengths = lengths_of(plain.segments)
        bends = abs(plain.turns()) * np.maximum(lengths, lengths[plain.previous()]) > _STRAIGHT
        bent = np.isin(self.segments[:, 0] @ (1, 1j), plain.segments[bends, 0] @ (1, 1j))
        return self.made_sound(needed | bent | self.touches())

    def touches(self) -> Flags:
        """By segment: whether another starts at the same place."""
        starts = self.segments[:, 0] @ (1, 1j)
        _, place, counts = np.unique(starts, return_inverse=True, return_counts=True)
        return counts[place] > 1

    def made_sound(self, starts: Flags) -> Flags:
        """With more, if a hairline wall would lose its area with only these, or cross itself."""
        starts = starts | (np.bincount(self.rings, starts) < 3)[self.rings]
        return starts | (not self.with_only(starts).is_valid)

    def with_only(self, starts: Flags) -> shapely.Geometry:
        """The region with no vertices but the starts of these segments."""
        return self._redrawn(self.segments[starts, 0], self.rings[starts])

    def _redrawn(self, vertices: Floats, ring_of: Ints) -> shapely.Geometry:
        part_of = shapely.get_rings(shapely.get_parts(self.region), return_index=True)[1]
        parts = shapely.polygons(shapely.linearrings(vertices, indices=ring_of), indices=part_of)
        return parts[0] if len(parts) == 1 else shapely.multipolygons(parts)

    @functools.cached_property
    def _vertices(self) -> tuple[Floats, Ints]:
        rings = shapely.get_rings(shapely.get_parts(self.region))
        return shapely.get_coordinates(rings, return_index=True)


def lengths_of(lines: Floats) -> Floats:
    """Of (lines, 2 ends, 2)."""
    return np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1)


def way_round(one: Floats, other: Floats) -> Floats:
    """Between stations, along their ring. It is endless if they are on two."""
    (ring, along, whole), (other_ring, other_along, _) = one.T, other.T
    apart = np.abs(along - other_along)
    return np.where(ring == other_ring, np.minimum(apart, whole - apart), np.inf)


def shortened(lines: Floats) -> Floats:
    """So that they no longer touch what they end on."""
    return lines + 0.01 * (lines[:, ::-1] - lines)
