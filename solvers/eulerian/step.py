"""The fixed grid's time step, which is the same in the open and between walls."""

from typing import NamedTuple, Protocol, Self

from cases.compiling import expose_kernel, expose_method
from solvers.common.loop import NO_REMAPS, Outcome
from solvers.common.setting import Setting, Span, next_span
from solvers.eulerian.parts import Limiter, Predictor, StepLimits


class Grid(Protocol):
    @property
    def crossing(self) -> float:
        """A bound on the cells that a sweep takes a walker across, for each h walked."""

    @expose_method
    def densities(self, setting: Setting) -> float:
        """Gives the peak."""

    @expose_method
    def sweeps(self, setting: Setting, span: Span) -> tuple[int, ...]:
        """Begin a step. Gives the sets of faces through which people move, one after another."""

    @expose_method
    def directions(self, setting: Setting, sweep: int, least_wish: float) -> None:
        """d·n on each face."""

    @expose_method
    def demands_and_supplies(
        self, setting: Setting, sweep: int, scheme: "Scheme", dt: float
    ) -> None:
        """Of each cell at its faces, from its limited slope, halfway through the step."""

    @expose_method
    def exchange(self, setting: Setting, sweep: int, span: Span) -> None:
        """Move people through the faces, and any exits."""

    @expose_method
    def let_in(self, setting: Setting, span: Span) -> None: ...

    @expose_method
    def size(self) -> int: ...

    @expose_method
    def is_outgrown(self, setting: Setting) -> bool: ...

    @expose_kernel
    def relaid(self, setting: Setting) -> Self: ...


class Scheme(NamedTuple):
    limiter: Limiter
    predictor: Predictor
    step_length: StepLimits = StepLimits(courant=0.98, diffusion=2.5)

    def step(
        self, setting: Setting, grid: Grid, time: float, until: float
    ) -> tuple[Outcome, Grid | None]:
        peak = grid.densities(setting)
        span = next_span(
            setting, self.step_length.stable(setting, peak, grid.crossing), time, until
        )
        least_wish = self.step_length.least_wish(setting, peak, span.uncut)
        for sweep in grid.sweeps(setting, span):
            grid.directions(setting, sweep, least_wish)
            grid.demands_and_supplies(setting, sweep, self, span.dt)
            grid.exchange(setting, sweep, span)
        grid.let_in(setting, span)
        if grid.is_outgrown(setting):
            return Outcome(span.end, grid.size(), 1, NO_REMAPS), grid.relaid(setting)
        return Outcome(span.end, grid.size(), 0, NO_REMAPS), None
