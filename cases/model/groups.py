"""Where groups mix. All walk at V(ρ) of the total ρ, each scaled to its own free speed."""

import math
from typing import NamedTuple

import numpy as np

from cases.compiling import Floats, greater, inlined, kernel, lesser
from cases.model.diagrams import Diagram

_OPPOSITE = -0.7  # the cosine between two routes, as is the next
_PARALLEL = 0.99
_LEAST_SHARE = 0.1  # of the total; a smaller stream may be another's smeared edge


@inlined
def share_of_group(own: float, total: float) -> float:
    """ρ_g/ρ: its share of the flow that everybody would make if all were of this group."""
    return lesser(greater(own, 0.0) / greater(total, 1e-100), 1.0)


@kernel
def growth_rates(
    diagram: Diagram, beta: float, speeds: Floats, densities: Floats, routes: Floats
) -> Floats:
    """By point: how fast short waves grow there, per second. Infinite where it is ill-posed.

    From the groups' free speeds, densities (groups, points) and routes (groups, points, 2).
    """
    rates = np.zeros(densities.shape[1])
    for k in range(len(rates)):
        streams = _Streams(speeds, densities[:, k], routes[:, k])
        if streams.densities.sum() > diagram.critical_density():
            ill_posed = _have_complex_speeds(diagram, streams)
            rates[k] = math.inf if ill_posed else _growth_in_crossing(diagram, beta, streams)
    return rates


class _Streams(NamedTuple):
    """The groups at one point."""

    speeds: Floats
    densities: Floats
    routes: Floats


@inlined
def _have_complex_speeds(diagram: Diagram, streams: _Streams) -> bool:
    """The characteristic speeds of the densest stream, and of those against it."""
    lead, total = int(streams.densities.argmax()), streams.densities.sum()
    along = against = ahead = back = 0.0
    for group, density in enumerate(streams.densities):
        cosine = _cosine(streams, group, lead)
        if cosine < _OPPOSITE:
            against, back = against + density, back - density * streams.speeds[group] * cosine
        elif cosine > -_OPPOSITE:
            along, ahead = along + density, ahead + density * streams.speeds[group] * cosine
    if lesser(along, against) <= _LEAST_SHARE * total:
        return False
    speed = diagram.speed(total)
    slope = (diagram.wave_speed(total) - speed) / total
    trace = speed * (ahead / along + back / against) + slope * (ahead + back)
    return trace**2 < 4 * ahead * back * slope**2


@inlined
def _growth_in_crossing(diagram: Diagram, beta: float, streams: _Streams) -> float:
    """Along the difference of their routes, two streams oppose each other. β only bounds that.

    With shares a and b at an angle θ, all short waves grow at 4ab tan²(θ/2) |q′| / (βρ).
    """
    densities, lead = streams.densities, int(streams.densities.argmax())
    total, across, opposition = densities.sum(), 0.0, 0.0
    for one, density in enumerate(densities):
        across += density * (abs(_cosine(streams, one, lead)) < _PARALLEL)
        for other in range(one):
            cosine = greater(_cosine(streams, one, other), _OPPOSITE)
            pace = 0.5 * (streams.speeds[one] + streams.speeds[other]) / diagram.free_speed
            opposition += 4 * density * densities[other] * pace * (1 - cosine) / (1 + cosine)
    if across <= _LEAST_SHARE * total:
        return 0.0
    return -diagram.wave_speed(total) * opposition / (beta * total**3) if beta else math.inf


@inlined
def _cosine(streams: _Streams, one: int, other: int) -> float:
    routes = streams.routes
    return routes[one, 0] * routes[other, 0] + routes[one, 1] * routes[other, 1]
