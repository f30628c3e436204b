"""Fundamental diagrams: the walking speed V at a density ρ, and the flow q = ρV."""

import math
from typing import NamedTuple, Protocol, Self

from cases.compiling import expose_method, greater, inlined, lesser, saturation

_TINY = 1e-300  # keeps 1/ρ finite where there is nobody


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


class Weidmann(NamedTuple):
    """V = v_free (1 − exp(−γ (1/ρ − 1/ρ_jam))), from Weidmann (1993)."""

    free_speed: float
    jam_density: float
    gamma: float
    critical: float

    @classmethod
    def of(cls, free_speed: float, jam_density: float, gamma: float) -> Self:
        from scipy.optimize import brentq  # slow to import, and needed by this diagram alone

        diagram = cls(free_speed, jam_density, gamma, math.nan)
        return diagram._replace(critical=brentq(diagram.wave_speed, 0, jam_density, xtol=1e-14))

    def speed(self, density: float) -> float:
        spare_area = greater(1.0 / greater(density, _TINY) - 1.0 / self.jam_density, 0.0)
        return self.free_speed * saturation(self.gamma * spare_area)

    def wave_speed(self, density: float) -> float:
        speed = self.speed(density)
        return speed - (self.free_speed - speed) * self.gamma / greater(density, _TINY)

    def fastest_wave(self) -> float:
        return greater(self.free_speed, -self.wave_speed(self.jam_density))

    def critical_density(self) -> float:
        return self.critical


class Triangular(NamedTuple):
    """q = min(v_free ρ, w (ρ_jam − ρ)), where w is the speed at which a jam's waves run back."""

    free_speed: float
    jam_density: float
    backward_speed: float

    def speed(self, density: float) -> float:
        congested_flow = self.backward_speed * greater(self.jam_density - density, 0.0)
        return lesser(self.free_speed, congested_flow / greater(density, _TINY))

    def wave_speed(self, density: float) -> float:
        return self.free_speed if density < self.critical_density() else -self.backward_speed

    def fastest_wave(self) -> float:
        return greater(self.free_speed, self.backward_speed)

    def critical_density(self) -> float:
        return self.jam_density * self.backward_speed / (self.free_speed + self.backward_speed)


@inlined
def flow(diagram: Diagram, density: float) -> float:
    """q = ρ V(ρ), in people per metre and second."""
    return density * diagram.speed(density)


@inlined
def wave_speed_in_crowd(diagram: Diagram, density: float) -> float:
    """ρ |V′|: how fast a wave runs back through the people who carry it."""
    return abs(diagram.speed(density) - diagram.wave_speed(density))


@inlined
def demand(diagram: Diagram, density: float) -> float:
    """The flow that people at this density send into empty space."""
    return flow(diagram, lesser(density, diagram.critical_density()))


@inlined
def supply(diagram: Diagram, density: float) -> float:
    """The greatest flow that people at this density let in."""
    return flow(diagram, greater(density, diagram.critical_density()))
