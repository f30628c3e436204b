"""Leaving no cell without a way out.

Paths to an exit meet at corners. A face that points at such a corner has e·n = 0, so a cell beside
it may let people in and nobody out. They are sent on round the corner instead. It is the carving
of hollows that a map of heights needs before water can run off it.
"""

import math
from typing import NamedTuple

import numpy as np

from cases.compiling import (
    Flags,
    Floats,
    Ints,
    greater,
    grouped,
    inlined,
    kernel,
    lesser,
    point_at,
    put_point,
    unsigned,
    vector_kernel,
)

_LEAST_OUTFLOW = 0.5
"""Σ e·n × length, over the root of the area; a uniform route gives 1 or more. At 0.9 free walkers
round corners sooner, but the grid's errors on `room` and `corner` grow by a tenth to a fifth."""
_TRICKLE = 0.25  # of that: the least that will do where no route can be turned further
_PATIENCE = 10.0  # of a hollow that only a narrow face would drain, for a wider one to open


class Drains(NamedTuple):
    cells: Ints  # (2, faces): the normal points from the first to the second
    normals: Floats  # (2, faces)
    widths: Floats  # of the part of each face that has a route of its own
    starts: Ints  # where each cell's `faces` start
    faces: Ints
    needs: Floats  # by cell, as is the next
    exit_widths: Floats


def drains_of(
    pairs: Ints, normals: Floats, widths: Floats, areas: Floats, exit_widths: Floats
) -> Drains:
    """From arrays by face, and two by cell."""
    order, starts = grouped(pairs.ravel(), len(areas))
    needs = _LEAST_OUTFLOW * np.sqrt(areas)
    return Drains(pairs.T.copy(), normals.T.copy(), widths, starts, order // 2, needs, exit_widths)


class _Progress(NamedTuple):
    flows: Floats  # by face: e·n × length, as is the next
    seepage: Floats
    outflows: Floats  # by cell, as are the next three
    onward: Floats  # what it sends to drained cells and exits
    drained: Flags
    met: Flags  # whether it has been `bordering`
    bordering: Ints  # cells beside drained ones
    ready: Ints  # drained cells whose neighbours are still to hear of it


@kernel
def drain(drains: Drains, routes: Floats, carried: Floats) -> Floats:
    """Turn a few of the faces' `routes`, so that every cell sends enough on towards an exit.

    `carried` is the e·n × length of the rest of each face. That may outweigh any turn, so it gives
    what must seep across each face besides.
    """
    count = len(drains.needs)
    progress = _Progress(
        flows=carried.copy(),
        seepage=np.zeros_like(carried),
        outflows=drains.exit_widths.copy(),
        onward=drains.exit_widths.copy(),
        drained=np.zeros(count, np.bool_),
        met=np.zeros(count, np.bool_),
        bordering=np.empty(count, np.int64),
        ready=np.empty(count, np.int64),
    )
    _from_the_exits(drains, routes, progress)
    return progress.seepage


@vector_kernel
def _from_the_exits(drains: Drains, routes: Floats, progress: _Progress) -> None:
    """A cell is drained once it sends enough to those that are.

    When none does, the one that sends least anywhere is the hollow that holds up the others.
    """
    flows, outflows, onward = progress.flows, progress.outflows, progress.onward
    drained, met = progress.drained, progress.met
    bordering, ready = progress.bordering, progress.ready
    cells, readies, borders = drains.cells, 0, 0
    for face in range(len(flows)):
        flows[face] += drains.widths[face] * _across(drains, routes, face)
        outflows[unsigned(cells[int(flows[face] < 0.0), face])] += abs(flows[face])
    for cell in range(len(onward)):
        if onward[cell] > 0.0:
            bordering[borders], met[cell], borders = cell, True, borders + 1
    while True:
        if not readies:
            borders, cell = _next_hollow(drains, progress, borders)
            if not borders:
                return
            _carve(drains, routes, flows, drained, cell, drains.needs[cell] - onward[cell])
            _let_seep(drains, progress, cell)
            ready[0], drained[cell], readies = cell, True, 1
        cell, readies = ready[readies - 1], readies - 1
        for face in drains.faces[drains.starts[cell] : drains.starts[cell + 1]]:
            k = unsigned(face)
            other = unsigned(cells[0, k] + cells[1, k] - cell)
            onward[other] += greater(flows[k] if cells[1, k] == cell else -flows[k], 0.0)
            if not drained[other] and onward[other] >= drains.needs[other]:
                ready[readies], drained[other], readies = other, True, readies + 1
            elif not drained[other] and not met[other]:
                bordering[borders], met[other], borders = other, True, borders + 1


@inlined
def _next_hollow(drains: Drains, progress: _Progress, borders: int) -> tuple[int, int]:
    """Drops the drained cells from the border. Gives its new length, and the cell to take."""
    count, chosen, least = 0, -1, math.inf
    for cell in progress.bordering[:borders]:
        if not progress.drained[cell]:
            progress.bordering[count], count = cell, count + 1
            need = drains.needs[cell]
            share = progress.outflows[cell] / need * (progress.onward[cell] < need)
            if share < least:
                share += _PATIENCE * greater(1.0 - _most_onward(drains, progress, cell) / need, 0.0)
            if share < least - 1e-9:  # so that among equals the choice does not hang on round-off
                chosen, least = cell, share
    return count, chosen


@inlined
def _most_onward(drains: Drains, progress: _Progress, cell: int) -> float:
    """If the routes on its faces to drained cells were turned square on.

    A face counts the less, the more come in by it: turning that would send them the wrong way.
    """
    most = progress.onward[cell]
    for face in drains.faces[drains.starts[cell] : drains.starts[cell + 1]]:
        if progress.drained[drains.cells[0, face] + drains.cells[1, face] - cell]:
            inflow = progress.flows[face] * (-1.0 if drains.cells[0, face] == cell else 1.0)
            most += greater(drains.widths[face] - greater(inflow, 0.0), 0.0)
    return most


@inlined
def _carve(
    drains: Drains, routes: Floats, flows: Floats, drained: Flags, cell: int, lack: float
) -> None:
    """Through the face to a drained cell that is wide enough and has least to turn."""
    chosen, best, sign = -1, -math.inf, 1.0
    for face in drains.faces[drains.starts[cell] : drains.starts[cell + 1]]:
        outward = 1.0 if drains.cells[0, face] == cell else -1.0
        beyond = drains.cells[0, face] + drains.cells[1, face] - cell
        room = drains.widths[face] * (1.0 - outward * _across(drains, routes, face))
        gain = lesser((room + lesser(outward * flows[face], 0.0)) / lack, 1.0)
        merit = 2.0 * gain + outward * _across(drains, routes, face)
        if lack > 0.0 and drained[beyond] and drains.widths[face] > 0.0 and merit > best + 1e-9:
            chosen, best, sign = face, merit, outward
    if chosen >= 0:
        (x, y), route = point_at(drains.normals, chosen), point_at(routes, chosen)
        turn = (lack + greater(-sign * flows[chosen], 0.0)) / drains.widths[chosen]
        across = sign * lesser(sign * _across(drains, routes, chosen) + turn, 1.0)
        flows[chosen] += drains.widths[chosen] * (across - _across(drains, routes, chosen))
        along = math.copysign(math.sqrt(1.0 - across * across), route[1] * x - route[0] * y)
        put_point(routes, chosen, (across * x - along * y, across * y + along * x))


@inlined
def _let_seep(drains: Drains, progress: _Progress, cell: int) -> None:
    """Through the face to a drained cell that sends most, if they send too few between them."""
    chosen, most, sign = -1, -math.inf, 1.0
    lack = _TRICKLE * drains.needs[cell] - drains.exit_widths[cell]
    for face in drains.faces[drains.starts[cell] : drains.starts[cell + 1]]:
        if progress.drained[drains.cells[0, face] + drains.cells[1, face] - cell]:
            outward = 1.0 if drains.cells[0, face] == cell else -1.0
            flow = outward * progress.flows[face]
            lack -= greater(flow, 0.0)
            if flow > most + 1e-9:
                chosen, most, sign = face, flow, outward
    if lack > 0.0 and chosen >= 0:
        progress.seepage[chosen] = sign * (lack + greater(-most, 0.0))


@inlined
def _across(drains: Drains, routes: Floats, face: int) -> float:
    return routes[0, face] * drains.normals[0, face] + routes[1, face] * drains.normals[1, face]
