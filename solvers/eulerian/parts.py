"""The parts from which a fixed-grid scheme is chosen."""

from typing import NamedTuple, Protocol

from cases.compiling import expose_method, greater, lesser
from cases.model.diagrams import Diagram, flow


class Limiter(Protocol):
    @expose_method
    def difference(self, behind: float, ahead: float) -> float:
        """The change across a cell, from the changes to its two neighbours along an axis."""


class NoSlope(NamedTuple):
    def difference(self, behind: float, ahead: float) -> float:
        return 0.0


class MonotonisedCentral(NamedTuple):
    """Van Leer's."""

    def difference(self, behind: float, ahead: float) -> float:
        least = lesser(2.0 * greater(behind, ahead), 0.0)
        most = greater(2.0 * lesser(behind, ahead), 0.0)
        return lesser(greater(0.5 * (behind + ahead), least), most)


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
