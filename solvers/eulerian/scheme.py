"""The choices that make one fixed-grid scheme, and the step that it may take."""

from typing import NamedTuple

from cases.diagrams import Diagram, demand
from cases.jit import kernel

_COURANT = 0.98
_DIFFUSION = 3.0  # Δt ≤ h²/(2βq) is the limit for diffusion across one direction; this has a margin


class Scheme(NamedTuple):
    h: float
    beta: float
    crumb: float
    dt: float  # 0 lets each step choose its own
    second_order: bool
    threads: int


@kernel
def stable_step(
    diagram: Diagram, scheme: Scheme, peak: float, crossing: float
) -> tuple[float, float]:
    """The step within both the advective and the diffusive limit, and the least |w| it follows."""
    advective = diagram.fastest_wave() * crossing / (_COURANT * scheme.h)
    greatest_flow = demand(diagram, peak)
    diffusive = _DIFFUSION * scheme.beta * greatest_flow / scheme.h**2
    stable = 1.0 / (advective + diffusive)
    return stable, diffusive * (scheme.dt or stable)
