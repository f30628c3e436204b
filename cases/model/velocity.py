"""The velocity model v = V(ρ) d, with d = w/|w| and w = e − β∇ρ. Every solver calls this copy."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from cases.compiling import Floats, dot, greater, inlined, kernel
from cases.model.diagrams import Diagram, Greenshields, Triangular, Weidmann
from cases.reading.schema import NonNegative, Point, Positive, Table

_LEAST_THRESHOLD = 1e-6


@inlined
def walking_direction(
    beta: float, route: Point, gradient: Point, threshold: float, last: Point
) -> Point:
    """d = w/|w| with w = e − β∇ρ, wherever |w| is above the threshold.

    w vanishes on a slope of 1/β. There w/|w| diffuses without bound, so an explicit step of any
    length makes it chatter, which flattens the slope by a share that no refinement reduces. Below
    the threshold d therefore turns only part of the way from the `last` one towards w/|w|.

    A d that flips in every step makes a wish above the threshold by itself, and would never stop.
    So a wish counts for less as far as it is against the last direction.
    """
    wish_x, wish_y = route[0] - beta * gradient[0], route[1] - beta * gradient[1]
    wish = math.sqrt(wish_x * wish_x + wish_y * wish_y)
    against = greater(-dot((wish_x, wish_y), last), 0.0)
    length = greater(wish, greater(threshold + against, _LEAST_THRESHOLD))
    kept, scale = length - wish, 1.0 / length
    return (wish_x + kept * last[0]) * scale, (wish_y + kept * last[1]) * scale


@inlined
def memoryless_direction(beta: float, route: Point, gradient: Point) -> Point:
    """The same for a scheme that keeps no direction: d shrinks to zero where w vanishes."""
    return walking_direction(beta, route, gradient, 0.0, (0.0, 0.0))


@kernel
def velocities(
    diagram: Diagram, beta: float, routes: Floats, density: Floats, gradients: Floats
) -> Floats:
    found = np.empty((len(density), 2))
    for k in range(len(density)):
        route, gradient = (routes[k, 0], routes[k, 1]), (gradients[k, 0], gradients[k, 1])
        x, y = memoryless_direction(beta, route, gradient)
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
    beta_other: NonNegative | None = None
    """β towards the people of other groups; `beta` if not given."""
    sight: Positive = 1.0
    """The standard deviation of the Gaussian through which they are seen, in metres."""

    def aversion(self) -> float:
        """β_other − β."""
        return 0.0 if self.beta_other is None else self.beta_other - self.beta

    def at_free_speed(self, speed: float) -> Self:
        """With V scaled at every density."""
        diagram, changes = self.compiled_diagram(), {"free_speed": speed}
        if isinstance(diagram, Triangular):
            changes["wave_speed"] = diagram.backward_speed * (speed / self.free_speed)
        return self.model_copy(update=changes)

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
