"""Turning and shifting a case, which changes nothing of its physics."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from cases.compiling import Floats
from cases.reading.schema import Point

_TOUCHING = 1e-9  # metres


class Motion(NamedTuple):
    """A turn about the origin, anticlockwise and in radians, and then a shift."""

    angle: float = 0.0
    shift: Point = (0.0, 0.0)

    def vectors(self, vectors: Floats) -> Floats:
        """For an array whose last axis is (x, y)."""
        cosine, sine = math.cos(self.angle), math.sin(self.angle)
        x, y = np.moveaxis(np.asarray(vectors), -1, 0)
        # Not a matrix product, whose round-off could part a vertex from its twin.
        return np.stack([cosine * x - sine * y, sine * x + cosine * y], axis=-1)

    def points(self, points: Floats) -> Floats:
        return self.vectors(points) + self.shift

    def point(self, point: Point) -> Point:
        x, y = self.points(np.array(point)).tolist()
        return x, y

    def inverse(self) -> "Motion":
        return Motion(-self.angle, Motion(-self.angle).point((-self.shift[0], -self.shift[1])))

    def wkt(self, text: str) -> str:
        """Where a vertex touches an edge, the edge gains it, or round-off could open a gap."""
        shape = shapely.force_2d(shapely.from_wkt(text, on_invalid="fix"))
        joined = shapely.snap(shape, shapely.extract_unique_points(shape), _TOUCHING)
        return shapely.to_wkt(shapely.transform(joined, self.points), rounding_precision=20)
