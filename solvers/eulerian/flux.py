"""Godunov's demand and supply flux, with or without MUSCL–Hancock.

Each cell makes an offer at each of its faces: its demand where people leave it, its supply where
they enter. The flux is the walking direction's normal component times the smaller offer.
"""

from cases.diagrams import Diagram, flow
from cases.jit import greater, inlined, lesser

Sides = tuple[float, float, float, float]  # west, east, south, north


@inlined
def face_flux(normal: float, near_offer: float, far_offer: float) -> float:
    return normal * lesser(near_offer, far_offer)


@inlined
def limited_difference(behind: float, ahead: float) -> float:
    """The change across a cell, by van Leer's monotonised central limiter."""
    least = lesser(2.0 * greater(behind, ahead), 0.0)
    most = greater(2.0 * lesser(behind, ahead), 0.0)
    return lesser(greater(0.5 * (behind + ahead), least), most)


@inlined
def offers_of(
    diagram: Diagram,
    crumb: float,
    ratio: float,
    density: float,
    beside: Sides,
    outward: Sides,
    second_order: bool,
) -> Sides:
    """One cell's four offers, from its neighbours' densities and d through its faces."""
    west, east, south, north = outward
    leaving = _positive_sum(west, east, south, north)
    entering = _positive_sum(-west, -east, -south, -north)
    caps = caps_of(diagram, crumb, density, ratio * leaving, ratio * entering)
    middle, rise_x, rise_y = density, 0.0, 0.0
    if second_order:
        rise_x = 0.5 * limited_difference(density - beside[0], beside[1] - density)
        rise_y = 0.5 * limited_difference(density - beside[2], beside[3] - density)
        along_d = (east - west) * rise_x + (north - south) * rise_y
        middle = half_step(diagram, density, ratio * along_d, ratio * (leaving - entering))
    return (
        offer(diagram, middle - rise_x, west, caps),
        offer(diagram, middle + rise_x, east, caps),
        offer(diagram, middle - rise_y, south, caps),
        offer(diagram, middle + rise_y, north, caps),
    )


@inlined
def caps_of(
    diagram: Diagram, crumb: float, density: float, leaving: float, entering: float
) -> tuple[float, float]:
    """The flows at which a cell would give all that it holds, and take all that it has room for.

    No offer exceeds them, so no density needs clipping. `leaving` and `entering` are the sums
    over its faces of |d·n| × length × Δt / area.
    """
    out, into = leaving + 1e-100, entering + 1e-100
    shared = (1 - 1e-14) / (out * into)  # one division for both, less a margin for round-off
    held, room = density if density > crumb else 0.0, greater(diagram.jam_density - density, 0.0)
    return held * (into * shared), room * (out * shared)


@inlined
def half_step(diagram: Diagram, density: float, along_d: float, divergence: float) -> float:
    """Hancock's half step of ρ_t = −q′ d·∇ρ − q div d, given Δt d·∇ρ and Δt div d."""
    return density - 0.5 * (
        diagram.wave_speed(density) * along_d + flow(diagram, density) * divergence
    )


@inlined
def offer(diagram: Diagram, density: float, outward: float, caps: tuple[float, float]) -> float:
    """Demand q(min(ρ, ρ_c)) where people leave, supply q(max(ρ, ρ_c)) where they enter."""
    critical = diagram.critical_density()
    state = lesser(greater(density, 0.0), critical) if outward > 0.0 else greater(density, critical)
    return lesser(flow(diagram, state), caps[0] if outward > 0.0 else caps[1])


@inlined
def _positive_sum(a: float, b: float, c: float, d: float) -> float:
    return (greater(a, 0.0) + greater(b, 0.0)) + (greater(c, 0.0) + greater(d, 0.0))
