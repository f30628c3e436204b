"""People come in as fast as the cells at an inflow can take them. The rest wait."""

import math

import numpy as np

from cases import Case
from cases.jit import Floats, Ints, greater, kernel, lesser


def schedule_of(case: Case) -> Floats:
    """A row (rate, until) for each inflow."""
    return np.array([(one.rate, one.until or math.inf) for one in case.inflow]).reshape(-1, 2)


@kernel
def admit(
    jam: float,
    schedule: Floats,
    span: tuple[float, float],
    inlets: Ints,
    supplies: Floats,
    areas: Floats,
    people: Floats,
    waiting: Floats,
) -> None:
    """Over a span of time.

    `inlets` has a row (cell, inflow) for each piece of an inflow's line,
    and `supplies` the people a second that the piece can let in.
    """
    for inflow in range(len(schedule)):
        rate, until = schedule[inflow, 0], schedule[inflow, 1]
        waiting[inflow] += rate * (lesser(span[1], until) - lesser(span[0], until))
        own = supplies * (inlets[:, 1] == inflow) * (span[1] - span[0])
        share = lesser(waiting[inflow] / (own.sum() + 1e-300), 1.0)
        for k in range(len(inlets)):
            room = jam * areas[inlets[k, 0]] * (1 - 1e-14) - people[inlets[k, 0]]
            admitted = lesser(lesser(share * own[k], greater(room, 0.0)), waiting[inflow])
            people[inlets[k, 0]] += admitted
            waiting[inflow] -= admitted
