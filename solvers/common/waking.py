"""Stepping only the part of a floor that has people on it, or soon may have.

Now and then each table of runs is trimmed to the items at cells that are awake.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cases.compiling import (
    Flags,
    Floats,
    Indices,
    Ints,
    by_reference,
    grouped,
    inlined,
    unsigned,
    vector_kernel,
)
from solvers.common.passes import FIRST, LENGTH

_LONGEST_RUN = 128
_CLOSE = 32  # cells for each item of a run, up to which it is quicker to look at them all
_ASLEEP = 255
_STEPS = 8  # for which one waking holds; people get one cell further in each
_AGE, _HELD, _WATCHED = range(3)


@by_reference
class Waking(NamedTuple):
    starts: Ints  # where each cell's `neighbours` start
    neighbours: Ints
    inlets: Ints  # cells that never sleep
    hops: NDArray[np.uint8]  # by cell: from the nearest with someone in it
    queue: Ints  # the cells that are awake, by hops
    counts: Ints  # the steps since the last waking, and where in the queue the watched cells lie


@by_reference
class Runs(NamedTuple):
    awake: Ints
    whole: Ints
    cells: Indices  # by item: a cell that it touches
    spans: Indices  # by run: the least and the greatest of those


def waking_of(pairs: Ints, count: int, inlets: Ints) -> Waking:
    """`pairs` are those of neighbouring cells."""
    order, starts = grouped(pairs.ravel(), count)
    hops, queue = np.zeros(count, np.uint8), np.zeros(count, np.int64)
    return Waking(starts, pairs.ravel()[order ^ 1], inlets, hops, queue, np.array([_STEPS, 0, 0]))


def runs_among(chosen: Flags, cells: Ints, up: Ints | int = 0, down: Ints | int = 0) -> Runs:
    """The chosen items, in runs within which their two offsets are the same."""
    items = np.column_stack(np.broadcast_arrays(np.arange(len(chosen)), 1, up, down))[chosen]
    breaks = (np.diff(items, axis=0, prepend=-2) != (1, 0, 0, 0)).any(axis=1)
    since = np.arange(len(items)) - np.maximum.accumulate(np.arange(len(items)) * breaks)
    firsts = np.flatnonzero(since % _LONGEST_RUN == 0)
    table = items[firsts]
    table[:, LENGTH] = np.diff(firsts, append=len(items))
    cells = np.ascontiguousarray(cells, np.int32)
    lows, highs = (extreme.reduceat(cells[chosen], firsts) for extreme in (np.minimum, np.maximum))
    return Runs(table.copy(), table, cells, np.column_stack([lows, highs]))


@vector_kernel
def is_due(waking: Waking, people: Floats, areas: Floats, negligible: float) -> bool:
    """Counts a step."""
    counts, entered = waking.counts, False
    counts[_AGE] += 1
    for place in range(counts[_HELD], counts[_WATCHED]):
        cell = unsigned(waking.queue[unsigned(place)])
        entered |= people[cell] > negligible * abs(areas[cell])
    return entered or counts[_AGE] > _STEPS


@inlined
def is_asleep(waking: Waking, cell: int) -> bool:
    return waking.hops[unsigned(cell)] == _ASLEEP


@inlined
def rouse(waking: Waking, cell: int) -> None:
    """For the tables that have yet to be trimmed."""
    waking.hops[unsigned(cell)] = min(waking.hops[unsigned(cell)], _ASLEEP - 1)


@vector_kernel
def wake(waking: Waking, people: Floats, areas: Floats, negligible: float) -> None:
    """Count the hops outward from the crowd. Two more than its steps give it its gradients.

    A crowd that has gained no ground gets room for one step, and that margin is watched.
    """
    hops, queue, end, gained = waking.hops, waking.queue, 0, False
    for cell in range(len(hops)):
        held = people[cell] > negligible * abs(areas[cell])
        gained |= held & (hops[cell] > 0)
        hops[cell] = 0 if held else _ASLEEP
    for cell in waking.inlets:
        hops[cell] = 0
    for cell in range(len(hops)):
        if not hops[cell]:
            queue[unsigned(end)], end = cell, end + 1
    crowd = end
    for head in range(len(hops) if end < len(hops) else 0):
        if head == end or hops[queue[head]] >= (_STEPS if gained else 1) + 2:
            break
        cell = unsigned(queue[head])
        for k in range(waking.starts[cell], waking.starts[cell + unsigned(1)]):
            other = unsigned(waking.neighbours[unsigned(k)])
            if hops[other] == _ASLEEP:
                hops[other], queue[end], end = hops[cell] + 1, other, end + 1
    counts = waking.counts
    counts[_AGE], counts[_HELD], counts[_WATCHED] = 1, crowd, crowd if gained else end


@vector_kernel
def trim(runs: Runs, waking: Waking) -> None:
    for run in range(len(runs.whole)):
        first = runs.whole[run, FIRST]
        end = first + runs.whole[run, LENGTH]
        low, high = runs.spans[run, 0], runs.spans[run, 1]
        if high - low < _CLOSE * (end - first) and _all_asleep(waking, low, high):
            first = end
        while first < end and is_asleep(waking, runs.cells[unsigned(first)]):
            first += 1
        while first < end and is_asleep(waking, runs.cells[unsigned(end - 1)]):
            end -= 1
        runs.awake[run, FIRST], runs.awake[run, LENGTH] = first, end - first


@inlined
def _all_asleep(waking: Waking, low: int, high: int) -> bool:
    """A vector at a time, so that an empty floor costs little."""
    least = np.uint8(_ASLEEP)
    for cell in range(unsigned(low), unsigned(high + 1)):
        least = min(least, waking.hops[cell])
    return bool(least == _ASLEEP)
