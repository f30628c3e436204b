"""Route choice: the unit vector e in which people would walk if they were alone."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, InstanceOf, StrictInt, field_validator

from cases.compiling import Floats
from cases.motion import Motion
from cases.reading.schema import InputError, Number, Point, Positive, Table, UserFunction, place
from cases.routes.field import SPIRAL, STRAIGHT, ZIGZAG, RouteField, calling_back, sample_formula


class _Formula(Table):
    @abstractmethod
    def compiled(self) -> RouteField: ...

    def directions(self, points: Floats, time: float = 0.0) -> Floats:
        """e at each point of an array whose last axis is (x, y)."""
        flat = np.ascontiguousarray(np.reshape(points, (-1, 2)).T, dtype=np.float64)
        directions = np.empty_like(flat)
        sample_formula(self.compiled(), flat, directions, 0, flat.shape[1])
        return np.ascontiguousarray(directions.T).reshape(np.shape(points))


class Straight(_Formula):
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
        return RouteField(STRAIGHT, *self.direction)

    def moved(self, motion: Motion) -> "Straight":
        return Straight(direction=Motion(motion.angle).point(self.direction))


class Zigzag(_Formula):
    """e ∝ (a, sin bx), with streamlines y = y₀ + (1 − cos bx)/(ab)."""

    kind: Literal["zigzag"] = "zigzag"
    a: Positive = math.pi / 2
    b: Positive = 1 / (2 * math.pi)

    def compiled(self) -> RouteField:
        return RouteField(ZIGZAG, self.a, self.b)

    def moved(self, motion: Motion) -> "RouteFunction":
        """No longer a Zigzag, or a solver that reads `a` and `b` would follow the wrong route."""
        (x, y), start = Motion(motion.angle).point((1.0, 0.0)), -motion.inverse().shift[0]
        formula = RouteField(ZIGZAG, self.a, self.b, start, axis_x=x, axis_y=y)
        return _FormulaFunction(function=_moved(self, motion), steady=True, formula=formula)


class Spiral(_Formula):
    """Anticlockwise about the centre, with streamlines r = r₀ − b (θ − θ₀)."""

    kind: Literal["spiral"] = "spiral"
    centre: Point = (60.0, 60.0)
    b: Number = 0.2

    def compiled(self) -> RouteField:
        return RouteField(SPIRAL, *self.centre, self.b)

    def moved(self, motion: Motion) -> "Spiral":
        return Spiral(centre=motion.point(self.centre), b=self.b)


class RouteFunction(Table):
    """`function(x, y, t)` takes numpy arrays x and y and gives the two components of e.

    They are normalised here. `steady` promises that t does not matter, which saves calls.
    """

    kind: Literal["function"] = "function"
    function: UserFunction
    steady: bool = False

    def compiled(self) -> RouteField:
        return calling_back(self.directions, self.steady)

    def moved(self, motion: Motion) -> "RouteFunction":
        return RouteFunction(function=_moved(self, motion), steady=self.steady)

    def directions(self, points: Floats, time: float = 0.0) -> Floats:
        """e at each point of an array whose last axis is (x, y)."""
        x, y = np.moveaxis(np.array(points, dtype=np.float64), -1, 0)
        given = self.function(x, y, time)
        try:
            along_x, along_y = (np.broadcast_to(part, x.shape) for part in given)
        except (TypeError, ValueError):
            raise InputError("route.function: should give two numbers or arrays like x") from None
        length = np.hypot(along_x, along_y)
        if not (finite := np.isfinite(length)).all():
            where = place((x[~finite][0], y[~finite][0]))
            raise InputError(f"route.function: is not finite at {where}, t = {time:g}")
        return np.stack([along_x, along_y], axis=-1) / np.where(length > 0, length, 1)[..., None]


class _FormulaFunction(RouteFunction):
    """One that kernels work out themselves, as fast as any formula."""

    formula: InstanceOf[RouteField]

    def compiled(self) -> RouteField:
        return self.formula


def _moved(route: Zigzag | RouteFunction, motion: Motion) -> Callable[..., Floats]:
    back = motion.inverse()

    def moved_route(x: Floats, y: Floats, time: float) -> Floats:
        found = route.directions(back.points(np.stack([x, y], axis=-1)), time)
        return np.moveaxis(motion.vectors(found), -1, 0)

    return moved_route


class ToExits(Table):
    """To the geometry's exits, or to those of these numbers. The others are then shut."""

    exits: Annotated[tuple[Annotated[StrictInt, Field(ge=1)], ...], Field(min_length=1)] | None = (
        None
    )

    def moved(self, motion: Motion) -> Self:
        return self


class Shortest(ToExits):
    """Along the shortest path to the nearest exit."""

    kind: Literal["shortest"] = "shortest"


class Quickest(ToExits):
    """Along the quickest path through the crowd, which is found anew every `update` seconds.

    If that is not given, it shrinks with h.
    """

    kind: Literal["quickest"] = "quickest"
    update: Positive | None = None


Route = Annotated[
    Straight | Zigzag | Spiral | Shortest | Quickest | RouteFunction, Field(discriminator="kind")
]
