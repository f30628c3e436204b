"""Sets of places as runs: stretches of a row, each a pair (first key, key past the last).

Both solver families store their values run after run. Within a run every neighbour is then a
constant offset away, so a loop over it vectorises, and no empty space is stored or stepped.
"""

import numpy as np

from cases.compiling import Ints, inlined, kernel
from solvers.common.passes import DOWN, FIRST, LENGTH, UP
from solvers.common.sparse import ROW


@kernel
def runs_of(keys: Ints) -> Ints:
    """From sorted keys, which may repeat."""
    runs, count = np.empty((len(keys), 2), np.int64), 0
    for key in keys:
        count = joined(runs, count, key, key + 1)
    return runs[:count]


@kernel
def widened(runs: Ints, left: int, right: int, down: int, up: int) -> Ints:
    """With so many more places on each side."""
    for shift in range(down + up):
        offset = -ROW if shift < down else ROW
        runs, left, right = _merged(runs, runs, offset, (left, right)), 0, 0
    return runs


@kernel
def united(runs: Ints, others: Ints) -> Ints:
    return _merged(runs, others, 0, (0, 0))


@kernel
def _merged(runs: Ints, others: Ints, offset: int, margins: tuple[int, int]) -> Ints:
    """With the `others` moved by an offset, and all made longer to the left and the right."""
    merged, count, a = np.empty((len(runs) + len(others), 2), np.int64), 0, 0
    left, right = margins
    for b in range(len(others) + 1):
        while a < len(runs) and (b == len(others) or runs[a, 0] <= others[b, 0] + offset):
            count, a = joined(merged, count, runs[a, 0] - left, runs[a, 1] + right), a + 1
        if b < len(others):
            first, end = others[b, 0] + offset - left, others[b, 1] + offset + right
            count = joined(merged, count, first, end)
    return merged[:count]


@kernel
def starts_of(runs: Ints) -> Ints:
    """Where each run's values start when stored one after another, and where the last ends."""
    starts = np.zeros(len(runs) + 1, np.int64)
    for k in range(len(runs)):
        starts[k + 1] = starts[k] + runs[k, 1] - runs[k, 0]
    return starts


@kernel
def located(runs: Ints, stored: Ints, starts: Ints) -> Ints:
    """For runs within `stored`, the table that `passes.each` takes.

    The offset down means nothing where the row below is not stored.
    """
    table = np.empty((len(runs), 4), np.int64)
    here = above = below = 0
    for run in range(len(runs)):
        here, first = seek(stored, starts, here, runs[run, 0])
        above, over = seek(stored, starts, above, runs[run, 0] + ROW)
        below, under = seek(stored, starts, below, runs[run, 0] - ROW)
        table[run, FIRST], table[run, LENGTH] = first, runs[run, 1] - runs[run, 0]
        table[run, UP], table[run, DOWN] = over - first, under - first
    return table


@kernel
def split_by(runs: Ints, others: Ints) -> tuple[Ints, Ints]:
    """The pieces of `runs` within `others` and outside them: (first key, end, run, other run)."""
    pieces, counts = np.empty((2, len(runs) + len(others), 4), np.int64), np.zeros(2, np.int64)
    other = 0
    for run in range(len(runs)):
        first = runs[run, 0]
        while first < runs[run, 1]:
            while other < len(others) and others[other, 1] <= first:
                other += 1
            outside = int(other == len(others) or others[other, 0] > first)
            end = (
                min(runs[run, 1], others[other, 1 - outside])
                if other < len(others)
                else runs[run, 1]
            )
            piece = pieces[outside, counts[outside]]
            piece[0], piece[1], piece[2], piece[3] = first, end, run, other
            first, counts[outside] = end, counts[outside] + 1
    return pieces[0, : counts[0]], pieces[1, : counts[1]]


def keys_in(runs: Ints) -> Ints:
    starts = starts_of(runs)
    return np.repeat(runs[:, 0] - starts[:-1], np.diff(starts)) + np.arange(starts[-1])


def indices_in(table: Ints) -> Ints:
    """Where each item of a table of runs is stored."""
    return keys_in(np.column_stack([table[:, FIRST], table[:, FIRST] + table[:, LENGTH]]))


@inlined
def joined(runs: Ints, count: int, first: int, end: int) -> int:
    """Add a run that starts no earlier than the `count` before it; give the new count."""
    if count and first <= runs[count - 1, 1]:
        runs[count - 1, 1] = max(runs[count - 1, 1], end)
        return count
    runs[count, 0], runs[count, 1] = first, end
    return count + 1


@inlined
def seek(runs: Ints, starts: Ints, run: int, key: int) -> tuple[int, int]:
    """The run that holds a key, looking on from `run`, and where its value is stored."""
    while runs[run, 1] <= key:
        run += 1
    return run, starts[run] + key - runs[run, 0]
