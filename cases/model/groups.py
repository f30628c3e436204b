"""Where groups mix. All walk at V(ρ) of the total ρ, each scaled to its own free speed."""

import numpy as np

from cases.compiling import Flags, Floats, greater, inlined, kernel, lesser
from cases.model.diagrams import Diagram

_OPPOSITE = -0.7  # the cosine between two routes, as is the next
_PARALLEL = 0.99
_LEAST_SHARE = 0.1  # of the total; a smaller stream may be another's smeared edge


@inlined
def share_of_group(own: float, total: float) -> float:
    """ρ_g/ρ: its share of the flow that everybody would make if all were of this group."""
    return lesser(greater(own, 0.0) / greater(total, 1e-100), 1.0)


@kernel
def are_ill_posed(
    diagram: Diagram, beta: float, speeds: Floats, densities: Floats, routes: Floats
) -> Flags:
    """By point: whether the characteristic speeds of the two streams there are complex.

    From the groups' free speeds, densities (groups, points) and routes (groups, points, 2).
    Streams that merely cross are saved by β, which diffuses across them.
    """
    found = np.zeros(densities.shape[1], np.bool_)
    for k in range(len(found)):
        lead, total = densities[:, k].argmax(), densities[:, k].sum()
        along = against = ahead = back = across = 0.0
        for group, density in enumerate(densities[:, k]):
            cosine = (
                routes[group, k, 0] * routes[lead, k, 0] + routes[group, k, 1] * routes[lead, k, 1]
            )
            if cosine < _OPPOSITE:
                against, back = against + density, back - density * speeds[group] * cosine
            elif cosine > -_OPPOSITE:
                along, ahead = along + density, ahead + density * speeds[group] * cosine
            across += density * (abs(cosine) < _PARALLEL)
        if total <= diagram.critical_density():
            continue
        found[k] = beta == 0.0 and across > _LEAST_SHARE * total
        if lesser(along, against) > _LEAST_SHARE * total:
            speed = diagram.speed(total)
            slope = (diagram.wave_speed(total) - speed) / total
            trace = speed * (ahead / along + back / against) + slope * (ahead + back)
            found[k] |= trace**2 < 4 * ahead * back * slope**2
    return found
