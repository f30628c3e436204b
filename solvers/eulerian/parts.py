"""The parts from which a fixed-grid scheme is chosen."""

import math
from typing import NamedTuple, Protocol

from cases.compiling import expose_method, greater, lesser
from cases.model.diagrams import Diagram, demand, flow
from solvers.common.setting import Setting


class StepLimits(NamedTuple):
    courant: float  # the share of a cell that the fastest wave may cross
    diffusion: float  # h² / (β q Δt); chatter sets in near 2

    @expose_method
    def stable(self, setting: Setting, peak: float, crossing: float) -> float:
        """The two limits add as squares, since diffusion acts across the way that waves run."""
        advective = setting.diagram.fastest_wave() * crossing / (self.courant * setting.h)
        return 1.0 / math.hypot(advective, self._diffusive(setting, peak))

    @expose_method
    def least_wish(self, setting: Setting, peak: float, dt: float) -> float:
        """The least |w| that a step of this length can follow without chatter."""
        return self._diffusive(setting, peak) * dt

    @expose_method
    def _diffusive(self, setting: Setting, peak: float) -> float:
        return self.diffusion * setting.beta * demand(setting.diagram, peak) / setting.h**2


class Limiter(Protocol):
    @expose_method
    def difference(self, behind: float, ahead: float) -> float:
        """The change across a cell, from the changes to its two neighbours along an axis."""


class NoSlope(NamedTuple):
    def difference(self, behind: float, ahead: float) -> float:
        return 0.0


class SteepenedCentral(NamedTuple):
    """Van Leer's monotonised central limiter, leaning towards the steeper of the two changes."""

    lean: float  # 0 is van Leer's, and 1/2 is Roe's superbee, which squares off smooth crowds

    def difference(self, behind: float, ahead: float) -> float:
        least = lesser(2.0 * greater(behind, ahead), 0.0)
        most = greater(2.0 * lesser(behind, ahead), 0.0)
        central = 0.5 * (behind + ahead) + self.lean * math.copysign(behind - ahead, behind)
        return lesser(greater(central, least), most)


class Predictor(Protocol):
    @expose_method
    def at_mid_step(self, diagram: Diagram, density: float, along_d: float, spread: float) -> float:
        """The density that the fluxes see, given Δt d·∇ρ and Δt div d."""


class ForwardEuler(NamedTuple):
    def at_mid_step(self, diagram: Diagram, density: float, along_d: float, spread: float) -> float:
        return density


class Hancock(NamedTuple):
    """Half a step of ρ_t = −q′ d·∇ρ − q div d."""

    def at_mid_step(self, diagram: Diagram, density: float, along_d: float, spread: float) -> float:
        change = diagram.wave_speed(density) * along_d + flow(diagram, density) * spread
        return density - 0.5 * change
