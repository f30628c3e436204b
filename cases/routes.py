"""Static route choice: the unit vector e in which people would walk if they were alone."""

import math
from abc import abstractmethod
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field, field_validator

from cases.jit import Floats, inlined, kernel
from cases.schema import Number, Point, Positive, Table

_STRAIGHT, _ZIGZAG, _SPIRAL = range(3)


class RouteField(NamedTuple):
    """A route as kernels take it: one type for all, so that each solver is compiled once."""

    formula: int
    p: float
    q: float
    r: float = 0.0


@inlined
def route_direction(route: RouteField, x: float, y: float) -> tuple[float, float]:
    if route.formula == _ZIGZAG:
        return _zigzag(route.p, route.q, x)
    if route.formula == _SPIRAL:
        return _spiral(route.r, x - route.p, y - route.q)
    return route.p, route.q


@inlined
def _zigzag(a: float, b: float, x: float) -> tuple[float, float]:
    return _unit(a, math.sin(b * x))


@inlined
def _spiral(b: float, x: float, y: float) -> tuple[float, float]:
    """Inward, as the paper's text and streamlines go; its printed formula points outward."""
    radius = math.sqrt(x * x + y * y)
    return _unit(-b * x - radius * y, -b * y + radius * x)


@inlined
def _unit(x: float, y: float) -> tuple[float, float]:
    square = x * x + y * y
    scale = 1.0 / math.sqrt(square) if square > 0.0 else 0.0
    return x * scale, y * scale


@kernel
def _directions(route: RouteField, points: Floats) -> Floats:
    directions = np.empty_like(points)
    for k in range(len(points)):
        directions[k, 0], directions[k, 1] = route_direction(route, points[k, 0], points[k, 1])
    return directions


class _Route(Table):
    @abstractmethod
    def compiled(self) -> RouteField: ...

    def directions(self, points: Floats) -> Floats:
        """e at each point of an array whose last axis is (x, y)."""
        flat = np.ascontiguousarray(points, dtype=np.float64).reshape(-1, 2)
        return _directions(self.compiled(), flat).reshape(np.shape(points))


class Straight(_Route):
    """The same direction everywhere."""

    kind: Literal["straight"] = "straight"
    direction: Point = (1.0, 0.0)

    @field_validator("direction")
    @classmethod
    def _normalised(cls, direction: Point) -> Point:
        length = math.hypot(*direction)
        if length == 0:
            raise ValueError("a direction cannot be [0, 0]")
        if math.isclose(length, 1, rel_tol=1e-15):  # a saved case reads back to the last bit
            return direction
        return direction[0] / length, direction[1] / length

    def compiled(self) -> RouteField:
        return RouteField(_STRAIGHT, *self.direction)


class Zigzag(_Route):
    """e ∝ (a, sin bx), with streamlines y = y₀ + (1 − cos bx)/(ab)."""

    kind: Literal["zigzag"] = "zigzag"
    a: Positive = math.pi / 2
    b: Positive = 1 / (2 * math.pi)

    def compiled(self) -> RouteField:
        return RouteField(_ZIGZAG, self.a, self.b)


class Spiral(_Route):
    """Anticlockwise about the centre, with streamlines r = r₀ − b (θ − θ₀)."""

    kind: Literal["spiral"] = "spiral"
    centre: Point = (60.0, 60.0)
    b: Number = 0.2

    def compiled(self) -> RouteField:
        return RouteField(_SPIRAL, *self.centre, self.b)


Route = Annotated[Straight | Zigzag | Spiral, Field(discriminator="kind")]
