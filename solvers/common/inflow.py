"""People come in as fast as the cells at an inflow can take them. The rest wait."""

from typing import NamedTuple

import numpy as np

from cases import Case
from cases.compiling import Floats, Ints, by_reference, greater, lesser, vector_kernel
from solvers.common.setting import Span


@by_reference
class Inflows(NamedTuple):
    spells: Floats  # a rate, the times from and until which it holds, and its inflow
    waiting: Floats  # by inflow
    inflow: Ints  # by piece of an inflow's line, as are the next four
    cell: Ints
    supply: Floats  # the people a second that the piece can let in now
    others: Floats  # the density of other groups in its cell
    share: Floats  # what they leave it of the supply


def inflows_of(case: Case, inflow: Ints, cell: Ints) -> Inflows:
    rows = [(*spell, k) for k, one in enumerate(case.inflow) for spell in one.spells()]
    spells, waiting = np.array(rows, dtype=float).reshape(-1, 4), np.zeros(len(case.inflow))
    supply, others = np.zeros((2, len(cell)))
    return Inflows(spells, waiting, inflow.copy(), cell.copy(), supply, others, np.ones(len(cell)))


@vector_kernel
def admit(inflows: Inflows, jam: float, span: Span, areas: Floats, people: Floats) -> None:
    waiting = inflows.waiting
    for rate, start, end, which in inflows.spells:
        seconds = lesser(span.end, end) - greater(span.start, start)
        waiting[int(which)] += rate * greater(seconds, 0.0)
    for k in range(len(inflows.cell)):
        inflows.supply[k] *= inflows.share[k]
    for inflow in range(len(waiting)):
        most = 0.0
        for k in range(len(inflows.cell)):
            most += inflows.supply[k] * span.dt if inflows.inflow[k] == inflow else 0.0
        share = lesser(waiting[inflow] / (most + 1e-300), 1.0)
        for k, cell in enumerate(inflows.cell):
            if inflows.inflow[k] == inflow:
                fits = (jam * (1 - 1e-14) - inflows.others[k]) * areas[cell]
                room = inflows.share[k] * greater(fits - people[cell], 0.0)
                admitted = lesser(
                    lesser(share * (inflows.supply[k] * span.dt), room), waiting[inflow]
                )
                people[cell] += admitted
                waiting[inflow] -= admitted
