"""The velocity model v = V(ρ) d, with d = w/|w| and w = e − β∇ρ. Every solver calls this copy."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from cases.diagrams import Diagram, Greenshields, Triangular, Weidmann
from cases.jit import Floats, greater, inlined, kernel
from cases.schema import NonNegative, Positive, Table

INDECISION = 1e-6
"""Below this |w| the direction shrinks linearly to zero instead of being undefined."""


@inlined
def walking_direction(
    beta: float, route_x: float, route_y: float, gradient_x: float, gradient_y: float
) -> tuple[float, float]:
    """d = w / max(|w|, INDECISION), with w = e − β∇ρ."""
    wish_x = route_x - beta * gradient_x
    wish_y = route_y - beta * gradient_y
    scale = 1.0 / math.sqrt(greater(wish_x * wish_x + wish_y * wish_y, INDECISION**2))
    return wish_x * scale, wish_y * scale


@kernel
def velocities(
    diagram: Diagram, beta: float, routes: Floats, density: Floats, gradients: Floats
) -> Floats:
    found = np.empty((len(density), 2))
    for k in range(len(density)):
        x, y = walking_direction(beta, routes[k, 0], routes[k, 1], gradients[k, 0], gradients[k, 1])
        found[k, 0], found[k, 1] = diagram.speed(density[k]) * x, diagram.speed(density[k]) * y
    return found


class Model(Table):
    """The model's parameters; the defaults are the paper's."""

    diagram: Literal["greenshields", "weidmann", "triangular"] = "greenshields"
    free_speed: Positive = 1.3
    jam_density: Positive = 5.4
    beta: NonNegative = 0.5
    gamma: Positive | None = None
    """For `weidmann`, in people per m²; Weidmann's 1.913 if not given."""
    wave_speed: Positive | None = None
    """For `triangular`, in m/s; 0.5 if not given."""

    def greatest_flow(self) -> float:
        """q_max, in people per metre and second."""
        diagram = self.compiled_diagram()
        return diagram.critical_density() * diagram.speed(diagram.critical_density())

    def fastest_wave(self) -> float:
        """The greatest |dq/dρ|, in m/s."""
        return self.compiled_diagram().fastest_wave()

    def compiled_diagram(self) -> Diagram:
        if self.diagram == "weidmann":
            return Weidmann.of(self.free_speed, self.jam_density, self.gamma or 1.913)
        if self.diagram == "triangular":
            return Triangular(self.free_speed, self.jam_density, self.wave_speed or 0.5)
        return Greenshields(self.free_speed, self.jam_density)

    @model_validator(mode="after")
    def _no_stray_parameter(self) -> Self:
        for key, diagram in {"gamma": "weidmann", "wave_speed": "triangular"}.items():
            if getattr(self, key) is not None and self.diagram != diagram:
                raise ValueError(f"{key} belongs to diagram = {diagram!r}, not {self.diagram!r}")
        return self
