"""Godunov's flux: d·n times the lesser of the demand upstream and the supply downstream."""

from typing import NamedTuple

from cases.compiling import greater, inlined, lesser
from cases.model.diagrams import Diagram, flow
from solvers.common.setting import Setting


class Caps(NamedTuple):
    """The flows at which a cell would give all that it holds, and take all that it has room for.

    No demand or supply exceeds them, so no density needs clipping.
    """

    demand: float
    supply: float


@inlined
def face_flux(normal: float, near: float, far: float) -> float:
    return normal * lesser(near, far)


@inlined
def caps_of(setting: Setting, density: float, leaving: float, entering: float) -> Caps:
    """`leaving` and `entering` are the sums over the cell's faces of |d·n| × length × Δt / area."""
    out, into = leaving + 1e-100, entering + 1e-100
    shared = (1 - 1e-14) / (out * into)  # one division for both, less a margin for round-off
    held = density if density > setting.negligible else 0.0
    room = greater(setting.diagram.jam_density - density, 0.0)
    return Caps(held * (into * shared), room * (out * shared))


@inlined
def demand_or_supply(diagram: Diagram, density: float, outward: float, caps: Caps) -> float:
    """q(min(ρ, ρ_c)) at a face where people leave, and q(max(ρ, ρ_c)) where they enter."""
    critical = diagram.critical_density()
    state = lesser(greater(density, 0.0), critical) if outward > 0.0 else greater(density, critical)
    return lesser(flow(diagram, state), caps.demand if outward > 0.0 else caps.supply)
