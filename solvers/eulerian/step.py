"""The fixed grid's time step, which is the same in the open and between walls."""

from typing import NamedTuple, Protocol, Self

from cases.compiling import expose_kernel, expose_method, inlined
from cases.model.diagrams import demand
from solvers.common.loop import Outcome
from solvers.common.setting import Setting, Span, next_span
from solvers.eulerian.parts import Limiter, Predictor

_COURANT = 0.98
_DIFFUSION = 3.0  # Δt ≤ h²/(2βq) is the limit for diffusion across one direction; this has a margin


class Grid(Protocol):
    @property
    def crossing(self) -> float:
        """A bound on |d·x̂| + |d·ŷ|."""

    @expose_method
    def densities(self, setting: Setting) -> float:
        """Gives the peak."""

    @expose_method
    def directions(self, setting: Setting, span: Span, least_wish: float) -> None:
        """d·n on each face."""

    @expose_method
    def demands_and_supplies(self, setting: Setting, scheme: "Scheme", dt: float) -> None:
        """Of each cell at its faces, from its limited slope, halfway through the step."""

    @expose_method
    def exchange(self, setting: Setting, span: Span) -> int:
        """Move people through the faces, and any exits and inflows. Gives the cells updated."""

    @expose_method
    def is_outgrown(self, setting: Setting) -> bool: ...

    @expose_kernel
    def relaid(self, setting: Setting) -> Self: ...


class Scheme(NamedTuple):
    limiter: Limiter
    predictor: Predictor

    def step(
        self, setting: Setting, grid: Grid, time: float, until: float
    ) -> tuple[Outcome, Grid | None]:
        peak = grid.densities(setting)
        stable, least_wish = stable_step(setting, peak, grid.crossing)
        span = next_span(setting, stable, time, until)
        grid.directions(setting, span, least_wish)
        grid.demands_and_supplies(setting, self, span.dt)
        updates = grid.exchange(setting, span)
        if grid.is_outgrown(setting):
            return Outcome(span.end, updates, 1, 0.0), grid.relaid(setting)
        return Outcome(span.end, updates, 0, 0.0), None


@inlined
def stable_step(setting: Setting, peak: float, crossing: float) -> tuple[float, float]:
    """The step within both the advective and the diffusive limit, and the least |w| it follows."""
    advective = setting.diagram.fastest_wave() * crossing / (_COURANT * setting.h)
    diffusive = _DIFFUSION * setting.beta * demand(setting.diagram, peak) / setting.h**2
    stable = 1.0 / (advective + diffusive)
    return stable, diffusive * (setting.dt or stable)
