"""One step of one tile: Godunov's demand and supply flux, with or without MUSCL–Hancock.

Arrays are padded tiles (see `grid`). Face k lies east, or north, of cell k. Each cell makes an
offer at each of its faces: its demand where people leave it, its supply where they enter. The
flux is the walking direction's normal component times the smaller of the two offers.
"""

from typing import NamedTuple

import numpy as np

from cases.diagrams import Diagram, flow
from cases.jit import Floats, greater, inlined, kernel, lesser
from cases.model import walking_direction
from solvers.eulerian.grid import HALO, PADDED, TILE, WIDTH

_END = PADDED - WIDTH - 1  # past the last cell that has all its neighbours


class Scheme(NamedTuple):
    h: float
    beta: float
    crumb: float
    dt: float  # 0 lets each step choose its own
    second_order: bool


class Workspace(NamedTuple):
    density: Floats
    eastward: Floats  # d·x̂ on the east faces
    northward: Floats  # d·ŷ on the north faces
    west_offer: Floats
    east_offer: Floats
    south_offer: Floats
    north_offer: Floats


@kernel
def new_workspace() -> Workspace:
    rows = np.empty((7, PADDED))
    return Workspace(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6])


@inlined
def step_tile(
    diagram: Diagram, scheme: Scheme, route: Floats, dt: float, work: Workspace, new: Floats
) -> None:
    """Step `work.density` by dt into the unpadded tile `new`."""
    ratio = dt / scheme.h
    eastward, northward = route[0], route[2]
    if scheme.beta > 0.0:
        eastward, northward = work.eastward, work.northward
        _directions(scheme, work.density, route[0], route[1], 1, WIDTH, eastward)
        _directions(scheme, work.density, route[2], route[3], WIDTH, 1, northward)
    # Spelt out twice so that each order gets a loop without the other's work.
    if scheme.second_order:
        _offers(diagram, scheme.crumb, ratio, eastward, northward, work, True)
    else:
        _offers(diagram, scheme.crumb, ratio, eastward, northward, work, False)
    for row in range(TILE):
        for column in range(TILE):
            k = (row + HALO) * WIDTH + column + HALO
            outflow = _net_flux(eastward, work.east_offer, work.west_offer, k, 1)
            outflow += _net_flux(northward, work.north_offer, work.south_offer, k, WIDTH)
            new[row, column] = work.density[k] - ratio * outflow


@inlined
def limited_difference(density: Floats, k: int, stride: int) -> float:
    """The change across cell k, by van Leer's monotonised central limiter."""
    behind, ahead = density[k] - density[k - stride], density[k + stride] - density[k]
    least = lesser(2.0 * greater(behind, ahead), 0.0)
    most = greater(2.0 * lesser(behind, ahead), 0.0)
    return lesser(greater(0.5 * (behind + ahead), least), most)


@inlined
def _directions(
    scheme: Scheme,
    density: Floats,
    route_along: Floats,
    route_across: Floats,
    along: int,
    across: int,
    normal: Floats,
) -> None:
    """The component of d through the faces between cells k and k + along."""
    beta_in_cells = scheme.beta / scheme.h
    for k in range(across, _END):
        rise_along = density[k + along] - density[k]
        one_side = density[k + across] + density[k + along + across]
        rise_across = 0.25 * (one_side - (density[k - across] + density[k + along - across]))
        normal[k], _ = walking_direction(
            beta_in_cells, route_along[k], route_across[k], rise_along, rise_across
        )


@inlined
def _offers(
    diagram: Diagram,
    crumb: float,
    ratio: float,
    eastward: Floats,
    northward: Floats,
    work: Workspace,
    second_order: bool,
) -> None:
    for k in range(WIDTH + 1, _END):
        density = work.density[k]
        west, east = -eastward[k - 1], eastward[k]  # all four point outward
        south, north = -northward[k - WIDTH], northward[k]
        leaving = _positive_sum(west, east, south, north)
        entering = _positive_sum(-west, -east, -south, -north)
        # No cell offers more than it holds or has room for, so no density needs clipping.
        caps = (
            _cap(density if density > crumb else 0.0, ratio * leaving),
            _cap(greater(diagram.jam_density - density, 0.0), ratio * entering),
        )
        middle, rise_x, rise_y = density, 0.0, 0.0
        if second_order:
            rise_x = 0.5 * limited_difference(work.density, k, 1)
            rise_y = 0.5 * limited_difference(work.density, k, WIDTH)
            # Hancock's half step of ρ_t = −q′ d·∇ρ − q div d.
            along_d = (east - west) * rise_x + (north - south) * rise_y
            change = diagram.wave_speed(density) * along_d
            middle -= 0.5 * ratio * (change + flow(diagram, density) * (leaving - entering))
        work.west_offer[k] = _offer(diagram, middle - rise_x, west, caps)
        work.east_offer[k] = _offer(diagram, middle + rise_x, east, caps)
        work.south_offer[k] = _offer(diagram, middle - rise_y, south, caps)
        work.north_offer[k] = _offer(diagram, middle + rise_y, north, caps)


@inlined
def _offer(diagram: Diagram, density: float, outward: float, caps: tuple[float, float]) -> float:
    """Demand q(min(ρ, ρ_c)) where people leave, supply q(max(ρ, ρ_c)) where they enter."""
    critical = diagram.critical_density()
    state = lesser(greater(density, 0.0), critical) if outward > 0.0 else greater(density, critical)
    return lesser(flow(diagram, state), caps[0] if outward > 0.0 else caps[1])


@inlined
def _cap(available: float, exposure: float) -> float:
    """The flow that moves all that is available, less a margin for round-off."""
    return available * (1 - 1e-14) / (exposure + 1e-100)


@inlined
def _positive_sum(a: float, b: float, c: float, d: float) -> float:
    return (greater(a, 0.0) + greater(b, 0.0)) + (greater(c, 0.0) + greater(d, 0.0))


@inlined
def _net_flux(normal: Floats, far_offer: Floats, near_offer: Floats, k: int, stride: int) -> float:
    out = normal[k] * lesser(far_offer[k], near_offer[k + stride])
    return out - normal[k - stride] * lesser(far_offer[k - stride], near_offer[k])
