"""Initial densities, each of which can be integrated over a cell."""

import math
from abc import abstractmethod
from typing import ClassVar, Literal, Self

import numpy as np
import shapely
from pydantic import model_validator

from cases.compiling import Floats
from cases.crowds.quadrature import triangle_areas, triangle_means, triangles_within
from cases.crowds.radial import radial_integrals
from cases.motion import Motion
from cases.reading.schema import Box, InputError, Point, Positive, Table, UserFunction, place
from cases.reading.wkt import PolygonText, polygon_of


class AnyCrowd(Table):
    group: str | None = None

    @abstractmethod
    def peak(self) -> float:
        """The greatest density."""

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

    @abstractmethod
    def moved(self, motion: Motion) -> "AnyCrowd": ...


class _Round(AnyCrowd):
    centre: Point
    radius: Positive
    density: Positive
    taper: ClassVar[float]

    def peak(self) -> float:
        return self.density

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

    def moved(self, motion: Motion) -> Self:
        return self.model_copy(update={"centre": motion.point(self.centre)})


class Cone(_Round):
    """`density` at the centre, falling linearly to zero at `radius`."""

    shape: Literal["cone"] = "cone"
    taper = 1.0


class Disc(_Round):
    """`density` everywhere within `radius`."""

    shape: Literal["disc"] = "disc"
    taper = 0.0


class _Patch(AnyCrowd):
    """A density that is zero outside a polygon."""

    wkt: PolygonText

    @abstractmethod
    def _profile(self, points: Floats) -> Floats:
        """The density within the polygon."""

    def _finest(self) -> float:
        """The spacing at which quadrature resolves the profile."""
        return math.inf

    def region(self) -> shapely.Polygon:
        return polygon_of(self.wkt)

    def bounds(self) -> Box:
        return self.region().bounds

    def people(self) -> float:
        squares = self._grid(17)
        corners = [squares[:-1, :-1], squares[:-1, 1:], squares[1:, 1:], squares[1:, :-1]]
        return float(self.people_in(np.stack(corners, axis=2).reshape(-1, 4, 2)).sum())

    def density_at(self, points: Floats) -> Floats:
        inside = shapely.contains_xy(self.region(), points[..., 0], points[..., 1])
        density = np.zeros(inside.shape)
        density[inside] = self._profile(points[inside])
        return density

    def people_in(self, corners: Floats) -> Floats:
        triangles, owners = triangles_within(corners, self.region())
        means = triangle_means(self._profile, triangles, self._finest())
        return np.bincount(owners, means * triangle_areas(triangles), len(corners)).astype(float)

    def moved(self, motion: Motion) -> "_Patch":
        back = motion.inverse()
        return _MovedPatch.model_construct(
            wkt=motion.wkt(self.wkt),
            function=lambda x, y: self._profile(back.points(np.stack([x, y], axis=-1))),
            original=self,
            group=self.group,
        )

    def _grid(self, size: int) -> Floats:
        left, bottom, right, top = self.bounds()
        axes = np.linspace(left, right, size), np.linspace(bottom, top, size)
        return np.stack(np.meshgrid(*axes), axis=-1)


class Polygon(_Patch):
    """`density` everywhere within the polygon."""

    shape: Literal["polygon"] = "polygon"
    density: Positive

    def peak(self) -> float:
        return self.density

    def _profile(self, points: Floats) -> Floats:
        return np.full(points.shape[:-1], self.density)

    def moved(self, motion: Motion) -> Self:
        return self.model_copy(update={"wkt": super().moved(motion).wkt})


class Ripple(_Patch):
    """density + amplitude × cos(2πy / wavelength) within the polygon."""

    shape: Literal["ripple"] = "ripple"
    density: Positive
    amplitude: Positive
    wavelength: Positive

    def peak(self) -> float:
        return self.density + self.amplitude

    def _profile(self, points: Floats) -> Floats:
        return self.density + self.amplitude * np.cos(2 * np.pi / self.wavelength * points[..., 1])

    def _finest(self) -> float:
        return self.wavelength / 25

    @model_validator(mode="after")
    def _never_negative(self) -> Self:
        if self.amplitude > self.density:
            raise ValueError("an amplitude above the density would make the density negative")
        return self


class CrowdFunction(_Patch):
    """`function(x, y)` takes numpy arrays and gives the density within the polygon."""

    shape: Literal["function"] = "function"
    function: UserFunction

    def peak(self) -> float:
        return float(self.density_at(self._grid(401)).max())

    def _profile(self, points: Floats) -> Floats:
        x, y = np.moveaxis(points, -1, 0)
        density = np.broadcast_to(np.asarray(self.function(x, y), dtype=np.float64), x.shape)
        if (wrong := ~(np.isfinite(density) & (density >= 0))).any():
            where = place(points[wrong][0])
            raise InputError(f"function: gives a density of {density[wrong][0]:g} at {where}")
        return density

    def _finest(self) -> float:
        return math.sqrt(self.region().area) / 300

    @model_validator(mode="after")
    def _holds_someone(self) -> Self:
        if self.peak() == 0:
            raise ValueError("function: gives no density anywhere in the polygon")
        return self


class _MovedPatch(CrowdFunction):
    """Integrated as finely as the original."""

    original: _Patch

    def peak(self) -> float:
        return self.original.peak()

    def _finest(self) -> float:
        return self.original._finest()
