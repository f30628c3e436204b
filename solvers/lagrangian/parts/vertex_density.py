"""The density at a vertex, from the cells around it."""

import math
from typing import NamedTuple, Protocol

from cases.compiling import expose_method, greater, inlined, lesser
from solvers.lagrangian.mesh import Fan, Neighbour


class VertexDensity(Protocol):
    @expose_method
    def at_vertex(self, fan: Fan) -> float: ...


class InverseDistance(NamedTuple):
    """The paper's ρ∘ = Σ αᵢ ρᵢ, with αᵢ ∝ 1/|Δᵢ| and Σ αᵢ = 1."""

    def at_vertex(self, fan: Fan) -> float:
        weights = weighted = 0.0
        for k in range(fan.size()):
            cell = fan.cell(k)
            weights, weighted = weights + nearness(cell), weighted + nearness(cell) * cell.density
        return weighted * (1.0 / weights)


class Midrange(NamedTuple):
    """A first guess, for a velocity that goes on to look upwind."""

    def at_vertex(self, fan: Fan) -> float:
        low, high = density_range(fan)
        return 0.5 * (low + high)


@inlined
def nearness(cell: Neighbour) -> float:
    x, y = cell.offset
    return 1.0 / math.sqrt(x * x + y * y + 1e-100)


@inlined
def density_range(fan: Fan) -> tuple[float, float]:
    low = high = fan.cell(0).density
    for k in range(1, fan.size()):
        density = fan.cell(k).density
        low, high = lesser(low, density), greater(high, density)
    return low, high
