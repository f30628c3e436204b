"""People come in as fast as the cells at an inflow can take them. The rest wait."""

import math

import numpy as np

from cases import Case
from cases.diagrams import Diagram, supply
from cases.jit import Floats, Ints, greater, kernel, lesser


def schedule_of(case: Case) -> Floats:
    """A row (rate, until) for each inflow."""
    return np.array([(one.rate, one.until or math.inf) for one in case.inflow]).reshape(-1, 2)


@kernel
def admit(
    diagram: Diagram,
    schedule: Floats,
    span: tuple[float, float],
    inlets: Ints,
    widths: Floats,
    areas: Floats,
    people: Floats,
    waiting: Floats,
) -> None:
    """Over a span of time. `inlets` has a row (cell, inflow) for each width of an inflow's line."""
    for inflow in range(len(schedule)):
        rate, until = schedule[inflow, 0], schedule[inflow, 1]
        waiting[inflow] += rate * (lesser(span[1], until) - lesser(span[0], until))
        supplies = np.zeros(len(inlets))
        for k in range(len(inlets)):
            if inlets[k, 1] == inflow:
                density = people[inlets[k, 0]] / areas[inlets[k, 0]]
                supplies[k] = supply(diagram, density) * widths[k] * (span[1] - span[0])
        share = lesser(waiting[inflow] / (supplies.sum() + 1e-300), 1.0)
        for k in range(len(inlets)):
            room = diagram.jam_density * areas[inlets[k, 0]] * (1 - 1e-14) - people[inlets[k, 0]]
            admitted = lesser(lesser(share * supplies[k], greater(room, 0.0)), waiting[inflow])
            people[inlets[k, 0]] += admitted
            waiting[inflow] -= admitted
