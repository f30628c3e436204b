"""The velocity model v = V(ρ) d, with d = w/|w| and w = e − β∇ρ. Every solver calls this copy."""

import math
from typing import Literal, NamedTuple, Protocol

from cases.jit import expose_method, greater, inlined
from cases.schema import NonNegative, Positive, Table

INDECISION = 1e-6
"""Below this |w| the direction shrinks linearly to zero instead of being undefined."""


class Diagram(Protocol):
    """A fundamental diagram whose flow has one maximum, as a NamedTuple that kernels can take."""

    @property
    def free_speed(self) -> float: ...

    @property
    def jam_density(self) -> float: ...

    @expose_method
    def speed(self, density: float) -> float:
        """V(ρ) in m/s; zero at and above jam density."""

    @expose_method
    def wave_speed(self, density: float) -> float:
        """dq/dρ in m/s."""

    @expose_method
    def fastest_wave(self) -> float:
        """The greatest |dq/dρ|."""

    @expose_method
    def critical_density(self) -> float:
        """The density of greatest flow."""


class Greenshields(NamedTuple):
    """V = v_free (1 − ρ/ρ_jam), the paper's diagram."""

    free_speed: float
    jam_density: float

    def speed(self, density: float) -> float:
        # In this form V(ρ_jam) is exactly zero, and the division leaves the callers' loops.
        return greater(self.jam_density - density, 0.0) * (self.free_speed / self.jam_density)

    def wave_speed(self, density: float) -> float:
        return (self.jam_density - 2.0 * density) * (self.free_speed / self.jam_density)

    def fastest_wave(self) -> float:
        return self.free_speed

    def critical_density(self) -> float:
        return 0.5 * self.jam_density


@inlined
def flow(diagram: Diagram, density: float) -> float:
    """q = ρ V(ρ), in people per metre and second."""
    return density * diagram.speed(density)


@inlined
def walking_direction(
    beta: float, route_x: float, route_y: float, gradient_x: float, gradient_y: float
) -> tuple[float, float]:
    """d = w / max(|w|, INDECISION), with w = e − β∇ρ."""
    wish_x = route_x - beta * gradient_x
    wish_y = route_y - beta * gradient_y
    scale = 1.0 / math.sqrt(greater(wish_x * wish_x + wish_y * wish_y, INDECISION**2))
    return wish_x * scale, wish_y * scale


class Model(Table):
    """The model's parameters; the defaults are the paper's."""

    diagram: Literal["greenshields"] = "greenshields"
    free_speed: Positive = 1.3
    jam_density: Positive = 5.4
    beta: NonNegative = 0.5

    def compiled_diagram(self) -> Diagram:
        return Greenshields(self.free_speed, self.jam_density)
