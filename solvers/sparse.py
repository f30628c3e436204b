"""Sets of places on an unbounded grid, as sorted arrays of keys.

A key is row × ROW + column, so a neighbour is a constant offset and sorted keys run row by row.
Storage follows the crowd, however far apart its parts are.
"""

from typing import NamedTuple

import numpy as np

from cases.jit import Floats, Ints, inlined, kernel

ROW = 1 << 32
REACH = 1 << 29
"""Rows and columns stay within ±REACH, which leaves room for offsets."""


@inlined
def key_of(column: int, row: int) -> int:
    return row * ROW + column


@inlined
def place_of(key: int) -> tuple[int, int]:
    """(column, row)."""
    row = (key + ROW // 2) >> 32
    return key - row * ROW, row


@kernel
def places_of(keys: Ints) -> Ints:
    places = np.empty((len(keys), 2), np.int64)
    for k in range(len(keys)):
        places[k, 0], places[k, 1] = place_of(keys[k])
    return places


def keys_covering(boxes: Floats) -> Ints:
    """The keys of the unit squares touched by boxes, each a row (left, bottom, right, top)."""
    blocks = []
    for box in boxes:
        if max(map(abs, box)) > REACH:
            raise OverflowError("the crowd is too many cells from the origin; use a larger h")
        left, bottom, right, top = np.floor(box).astype(np.int64)
        blocks.append(np.add.outer(np.arange(bottom, top + 1) * ROW, np.arange(left, right + 1)))
    return np.unique(np.concatenate(blocks, axis=None))


@kernel
def ascending_order(keys: Ints) -> Ints:
    """A stable argsort by merging; numba's own takes seconds to compile."""
    order, merged = np.empty(len(keys), np.int64), np.empty(len(keys), np.int64)
    for k in range(len(keys)):
        order[k] = k
    width = 1
    while width < len(keys):
        for start in range(0, len(keys), 2 * width):
            middle, end = min(start + width, len(keys)), min(start + 2 * width, len(keys))
            a, b = start, middle
            for k in range(start, end):
                from_a = b == end or (a < middle and keys[order[a]] <= keys[order[b]])
                merged[k] = order[a] if from_a else order[b]
                a, b = a + from_a, b + (not from_a)
        order, merged, width = merged, order, 2 * width
    return order


class Tally(NamedTuple):
    """Sums by key, in a hash table of short runs along a row."""

    runs: Ints  # by slot: key // _RUN
    lines: Ints  # by slot: its line in `sums`, or -1 while the slot is free
    sums: Floats
    used: Ints  # one number: the lines taken


_RUN_BITS = 4
_RUN = 1 << _RUN_BITS


@kernel
def new_tally(expected_keys: int) -> Tally:
    """A tally with room for about this many keys; `add` says when that was too few."""
    slots = 64
    while slots * _RUN < 4 * expected_keys:
        slots *= 2
    return Tally(
        np.zeros(slots, np.int64),
        np.full(slots, -1, np.int64),
        np.zeros((slots // 2, _RUN)),
        np.zeros(1, np.int64),
    )


@inlined
def add(tally: Tally, key: int, amount: float) -> bool:
    """Add to the sum under `key`; False if the tally is full."""
    run, mask = key >> _RUN_BITS, len(tally.runs) - 1
    slot = ((run >> 28) * 40503 + run * 7) & mask
    while tally.lines[slot] >= 0 and tally.runs[slot] != run:
        slot = (slot + 1) & mask
    if tally.lines[slot] < 0:
        if tally.used[0] == len(tally.sums):
            return False
        tally.runs[slot], tally.lines[slot] = run, tally.used[0]
        tally.used[0] += 1
    tally.sums[tally.lines[slot], key & (_RUN - 1)] += amount
    return True


@kernel
def totals(tally: Tally) -> tuple[Ints, Floats]:
    """The sorted keys whose sums are not zero, and those sums."""
    runs = np.empty(tally.used[0], np.int64)
    for slot in range(len(tally.runs)):
        if tally.lines[slot] >= 0:
            runs[tally.lines[slot]] = tally.runs[slot]
    keys, sums = np.empty(len(runs) * _RUN, np.int64), np.empty(len(runs) * _RUN)
    count = 0
    for line in ascending_order(runs):
        for k in range(_RUN):
            keys[count], sums[count] = runs[line] * _RUN + k, tally.sums[line, k]
            count += sums[count] != 0.0
    return keys[:count], sums[:count]
