"""The three passes of a step, each over some runs of the grid."""

from cases.diagrams import Diagram
from cases.jit import Floats, Ints, inlined, vector_kernel
from cases.lanes import as_bits, at, from_bits, put
from cases.model import walking_direction
from solvers.eulerian.flux import face_flux, offers_of
from solvers.eulerian.grid import DENSITY, EAST_ALONG, EASTWARD, NORTH_ALONG, NORTHWARD
from solvers.eulerian.scheme import Scheme

_WEST, _EAST, _SOUTH, _NORTH = range(4)


@vector_kernel
def turn_directions(
    scheme: Scheme, threshold: float, table: Ints, values: Floats, east: Floats, north: Floats
) -> None:
    """Update d through the east and the north faces. These two are not read through `values`."""
    beta = scheme.beta / scheme.h
    for run in range(len(table)):
        first, count, up, down = table[run, 0], table[run, 1], table[run, 2], table[run, 3]
        for k in range(first, first + count):
            route = at(values, EAST_ALONG, k), at(values, EAST_ALONG + 1, k)
            rises = _rises_at_face(values, k, 1, up, down)
            put(
                east,
                0,
                k,
                walking_direction(beta, route, rises, threshold, (at(east, 0, k), 0.0))[0],
            )
            route = at(values, NORTH_ALONG, k), at(values, NORTH_ALONG + 1, k)
            rises = _rises_at_face(values, k, up, 1, -1)
            put(
                north,
                0,
                k,
                walking_direction(beta, route, rises, threshold, (at(north, 0, k), 0.0))[0],
            )


@vector_kernel
def make_offers(
    diagram: Diagram, scheme: Scheme, dt: float, table: Ints, values: Floats, offers: Floats
) -> None:
    # Spelt out twice so that each order gets a loop without the other's work.
    if scheme.second_order:
        _make_offers(diagram, scheme, dt, table, values, offers, True)
    else:
        _make_offers(diagram, scheme, dt, table, values, offers, False)


@vector_kernel
def exchange(
    scheme: Scheme, dt: float, table: Ints, values: Floats, offers: Floats, density: Floats
) -> float:
    """Update the density, which is not read through `values`, and give its peak."""
    peak, (east, north) = 0, _direction_rows(scheme)
    for run in range(len(table)):
        first, count, up, down = table[run, 0], table[run, 1], table[run, 2], table[run, 3]
        for k in range(first, first + count):
            outflow = face_flux(at(values, east, k), at(offers, _EAST, k), at(offers, _WEST, k + 1))
            outflow -= face_flux(
                at(values, east, k - 1), at(offers, _EAST, k - 1), at(offers, _WEST, k)
            )
            outflow += face_flux(
                at(values, north, k), at(offers, _NORTH, k), at(offers, _SOUTH, k + up)
            )
            outflow -= face_flux(
                at(values, north, k + down), at(offers, _NORTH, k + down), at(offers, _SOUTH, k)
            )
            new = at(density, 0, k) - dt / scheme.h * outflow
            put(density, 0, k, new)
            peak = max(peak, as_bits(new))
    return from_bits(peak)


@inlined
def _direction_rows(scheme: Scheme) -> tuple[int, int]:
    """Without β, d is e itself."""
    return (EASTWARD, NORTHWARD) if scheme.beta > 0.0 else (EAST_ALONG, NORTH_ALONG)


@inlined
def _rises_at_face(
    values: Floats, k: int, along: int, left: int, right: int
) -> tuple[float, float]:
    """h∇ρ between cells k and k + along."""
    one_side = at(values, DENSITY, k + left) + at(values, DENSITY, k + along + left)
    other_side = at(values, DENSITY, k + right) + at(values, DENSITY, k + along + right)
    return at(values, DENSITY, k + along) - at(values, DENSITY, k), 0.25 * (one_side - other_side)


@inlined
def _make_offers(
    diagram: Diagram,
    scheme: Scheme,
    dt: float,
    table: Ints,
    values: Floats,
    offers: Floats,
    second_order: bool,
) -> None:
    east, north = _direction_rows(scheme)
    for run in range(len(table)):
        first, count, up, down = table[run, 0], table[run, 1], table[run, 2], table[run, 3]
        for k in range(first, first + count):
            beside = (
                at(values, DENSITY, k - 1),
                at(values, DENSITY, k + 1),
                at(values, DENSITY, k + down),
                at(values, DENSITY, k + up),
            )
            outward = (
                -at(values, east, k - 1),
                at(values, east, k),
                -at(values, north, k + down),
                at(values, north, k),
            )
            made = offers_of(
                diagram,
                scheme.crumb,
                dt / scheme.h,
                at(values, DENSITY, k),
                beside,
                outward,
                second_order,
            )
            for side in range(4):
                put(offers, side, k, made[side])
