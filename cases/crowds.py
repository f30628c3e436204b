"""Initial densities, each of which can be integrated exactly over a cell."""

import math
from abc import abstractmethod
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from cases.jit import Floats
from cases.radial import radial_integrals
from cases.schema import Box, Point, Positive, Table


class _Crowd(Table):
    density: Positive

    @abstractmethod
    def bounds(self) -> Box: ...

    @abstractmethod
    def people(self) -> float: ...

    @abstractmethod
    def density_at(self, points: Floats) -> Floats:
        """The density at each point of an array whose last axis is (x, y)."""

    @abstractmethod
    def people_in(self, corners: Floats) -> Floats:
        """The head count of each convex, anticlockwise cell of a (cells, corners, 2) array."""


class _Round(_Crowd):
    centre: Point
    radius: Positive
    taper: ClassVar[float]

    def bounds(self) -> Box:
        x, y = self.centre
        return x - self.radius, y - self.radius, x + self.radius, y + self.radius

    def people(self) -> float:
        return self.density * math.pi * self.radius**2 * (1 - 2 * self.taper / 3)

    def density_at(self, points: Floats) -> Floats:
        distance = np.linalg.norm(points - self.centre, axis=-1) / self.radius
        return np.where(distance < 1, self.density * (1 - self.taper * distance), 0.0)

    def people_in(self, corners: Floats) -> Floats:
        return self.density * radial_integrals(corners, *self.centre, self.radius, self.taper)


class Cone(_Round):
    """`density` at the centre, falling linearly to zero at `radius`."""

    shape: Literal["cone"] = "cone"
    taper = 1.0


class Disc(_Round):
    """`density` everywhere within `radius`."""

    shape: Literal["disc"] = "disc"
    taper = 0.0


Crowd = Annotated[Cone | Disc, Field(discriminator="shape")]
