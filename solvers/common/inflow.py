"""People come in as fast as the cells at an inflow can take them. The rest wait."""

import math
from typing import NamedTuple

import numpy as np

from cases import Case
from cases.compiling import Floats, Ints, greater, lesser, vector_kernel
from solvers.common.setting import Span


class Inflows(NamedTuple):
    """The first three are by inflow, and the others by piece of an inflow's line."""

    rates: Floats
    untils: Floats
    waiting: Floats
    inflow: Ints
    cell: Ints
    supply: Floats  # the people a second that the piece can let in now


def inflows_of(case: Case, inflow: Ints, cell: Ints) -> Inflows:
    rates = np.array([one.rate for one in case.inflow], dtype=float)
    untils = np.array([one.until or math.inf for one in case.inflow], dtype=float)
    return Inflows(rates, untils, 0 * rates, inflow.copy(), cell.copy(), np.zeros(len(cell)))


@vector_kernel
def admit(inflows: Inflows, jam: float, span: Span, areas: Floats, people: Floats) -> None:
    waiting = inflows.waiting
    for inflow in range(len(waiting)):
        until, most = inflows.untils[inflow], 0.0
        waiting[inflow] += inflows.rates[inflow] * (
            lesser(span.end, until) - lesser(span.start, until)
        )
        for k in range(len(inflows.cell)):
            most += inflows.supply[k] * span.dt if inflows.inflow[k] == inflow else 0.0
        share = lesser(waiting[inflow] / (most + 1e-300), 1.0)
        for k, cell in enumerate(inflows.cell):
            if inflows.inflow[k] == inflow:
                room = greater(jam * areas[cell] * (1 - 1e-14) - people[cell], 0.0)
                admitted = lesser(
                    lesser(share * (inflows.supply[k] * span.dt), room), waiting[inflow]
                )
                people[cell] += admitted
                waiting[inflow] -= admitted
