"""People come in as fast as the cells at an inflow can take them. The rest wait."""

from typing import NamedTuple

import numpy as np

from cases import Case
from cases.compiling import Floats, Ints, by_reference, greater, lesser, vector_kernel
from cases.model.diagrams import Diagram, supply
from solvers.common.counts import Counts, add_to, no_people
from solvers.common.setting import Span


@by_reference
class Inflows(NamedTuple):
    spells: Floats  # a rate, the times from and until which it holds, and its inflow
    waiting: Counts  # by inflow
    inflow: Ints  # by piece of an inflow's line, as are the rest
    cell: Ints
    width: Floats
    others: Floats  # the density of other groups in its cell
    share: Floats  # what they leave it of the supply
    rate: Floats  # the people a second who came in by it in the last step


def inflows_of(case: Case, inflow: Ints, cell: Ints, width: Floats) -> Inflows:
    rows = [(*spell, k) for k, one in enumerate(case.inflow) for spell in one.spells()]
    spells, waiting = np.array(rows, dtype=float).reshape(-1, 4), no_people(len(case.inflow))
    (others, rate), share = np.zeros((2, len(cell))), np.ones(len(cell))
    return Inflows(spells, waiting, inflow.copy(), cell.astype(int), width, others, share, rate)


@vector_kernel
def admit(
    inflows: Inflows, diagram: Diagram, span: Span, density: Floats, areas: Floats, people: Floats
) -> None:
    """The supply is that of the `density` before the step."""
    waiting, rates = inflows.waiting.people, inflows.rate
    for rate, start, end, which in inflows.spells:
        seconds = lesser(span.end, end) - greater(span.start, start)
        add_to(inflows.waiting, int(which), rate * greater(seconds, 0.0))
    for k, cell in enumerate(inflows.cell):
        total = density[cell] + inflows.others[k]
        rates[k] = inflows.share[k] * inflows.width[k] * supply(diagram, total)
    for inflow in range(len(waiting)):
        most = 0.0
        for k in range(len(inflows.cell)):
            most += rates[k] * span.dt if inflows.inflow[k] == inflow else 0.0
        share = lesser(waiting[inflow] / (most + 1e-300), 1.0)
        for k, cell in enumerate(inflows.cell):
            if inflows.inflow[k] == inflow:
                fits = (diagram.jam_density * (1 - 1e-14) - inflows.others[k]) * areas[cell]
                room = inflows.share[k] * greater(fits - people[cell], 0.0)
                admitted = lesser(lesser(share * (rates[k] * span.dt), room), waiting[inflow])
                people[cell] += admitted
                add_to(inflows.waiting, inflow, -admitted)
                rates[k] = admitted / span.dt
