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
from solvers.common.marks import Marks, no_marks, queue_marked
from solvers.common.passes import DOWN, FIRST, LENGTH, UP

LONGEST_RUN = 128
_CLOSE = 32  # cells for each item of a run, up to which it is quicker to look at them all
_ASLEEP = 255
_REACH = 3  # hops around the crowd that a step needs: one for people, and two for their gradients
_MOST_LEEWAY = 4  # hops that people may get before the next waking
_STEPS = 12  # after which the cells that they have left fall asleep anyway
_AGE, _LEEWAY, _WITHIN, _END = range(4)
"""Of the last waking: the steps since, its leeway, the queued cells within that, and all queued."""


@by_reference
class Waking(NamedTuple):
    starts: Ints  # where each cell's `neighbours` start
    neighbours: Ints
    inlets: Ints  # cells that never sleep
    hops: NDArray[np.uint8]  # by cell: from the nearest with someone in it
    border: Marks  # on cells that have joined the crowd, have left it, or were beside it
    queue: Ints  # the empty cells that are awake, by hops
    counts: Ints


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
    neighbours, counts = pairs.ravel()[order ^ 1], np.array([_STEPS, 0, 0, 0])
    return Waking(starts, neighbours, inlets, hops, no_marks(count), queue, counts)


def runs_among(chosen: Flags, cells: Ints, up: Ints | int = 0, down: Ints | int = 0) -> Runs:
    """The chosen items, in runs within which their two offsets are the same."""
    items = np.column_stack(np.broadcast_arrays(np.arange(len(chosen)), 1, up, down))[chosen]
    breaks = (np.diff(items, axis=0, prepend=-2) != (1, 0, 0, 0)).any(axis=1)
    since = np.arange(len(items)) - np.maximum.accumulate(np.arange(len(items)) * breaks)
    firsts = np.flatnonzero(since % LONGEST_RUN == 0)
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
    for place in range(counts[_WITHIN], counts[_END]):
        cell = unsigned(waking.queue[unsigned(place)])
        entered |= people[cell] > negligible * abs(areas[cell])
    return entered or counts[_AGE] > _STEPS


@inlined
def is_asleep(waking: Waking, cell: int) -> bool:
    return waking.hops[unsigned(cell)] == _ASLEEP


@inlined
def is_outlying(waking: Waking, cell: int) -> bool:
    """If not, all the cells within three hops of it are awake."""
    return waking.hops[unsigned(cell)] > waking.counts[_LEEWAY]


@inlined
def rouse(waking: Waking, cell: int) -> None:
    """For the tables that have yet to be trimmed."""
    waking.hops[unsigned(cell)] = min(waking.hops[unsigned(cell)], _ASLEEP - 1)


@vector_kernel
def wake(waking: Waking, people: Floats, areas: Floats, negligible: float) -> None:
    """Count the hops outward from the crowd. One that has gained no ground gets no leeway."""
    hops, gained = waking.hops, False
    for cell in range(len(hops)):
        held = people[cell] > negligible * abs(areas[cell])
        gained |= held & (hops[cell] > 0)
        waking.border.flags[cell] = hops[cell] > 0 if held else hops[cell] <= 1
        hops[cell] = 0 if held else _ASLEEP
    for cell in waking.inlets:
        hops[cell] = 0
    leeway = waking.counts[_LEEWAY] = _MOST_LEEWAY if gained else 0
    head, within, end = 0, 0, _first_ring(waking)
    while head < end and hops[waking.queue[head]] < leeway + _REACH:
        cell, head = unsigned(waking.queue[unsigned(head)]), head + 1
        within += hops[cell] <= leeway
        for link in _links(waking, cell):
            other = unsigned(waking.neighbours[link])
            if hops[other] == _ASLEEP:
                hops[other], waking.queue[end], end = hops[cell] + 1, other, end + 1
    waking.counts[_AGE], waking.counts[_WITHIN], waking.counts[_END] = 1, within, end


@inlined
def _first_ring(waking: Waking) -> int:
    """Queue the cells beside the crowd, without going over all of it. Gives their number."""
    hops, border, end = waking.hops, waking.border, 0
    for cell in border.queue[: queue_marked(border)]:
        for link in _links(waking, cell):
            other = unsigned(waking.neighbours[link])
            if hops[cell] + hops[other] == _ASLEEP:
                outer = cell if hops[cell] else other
                hops[outer], waking.queue[end], end = 1, outer, end + 1
    return end


@inlined
def _links(waking: Waking, cell: int) -> range:
    return range(unsigned(waking.starts[cell]), unsigned(waking.starts[cell + unsigned(1)]))


@vector_kernel
def trim(runs: Runs, waking: Waking) -> None:
    """Those with nothing left come last, where a pass never gets."""
    runs.awake[:, LENGTH], kept = 0, 0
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
        runs.awake[kept, FIRST], runs.awake[kept, LENGTH] = first, end - first
        runs.awake[kept, UP], runs.awake[kept, DOWN] = runs.whole[run, UP], runs.whole[run, DOWN]
        kept += first < end


@inlined
def _all_asleep(waking: Waking, low: int, high: int) -> bool:
    """A vector at a time, so that an empty floor costs little."""
    least = np.uint8(_ASLEEP)
    for cell in range(unsigned(low), unsigned(high + 1)):
        least = min(least, waking.hops[cell])
    return bool(least == _ASLEEP)
