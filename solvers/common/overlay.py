"""Hand the contents of triangles to the unit squares, or half squares, that they overlap.

Coordinates (u, v) are those in which the target's lines are u = v = integer and, for
half squares, u + v = integer. So no search is needed: within a row, a target's share is what lies
to the right of its left border less what lies to the right of the next (see `slices`).

    v+1 +-------+
        | \\  1  |      half square k of (u, v) has the key (2u + k, v)
        |  0  \\ |
      v +-------+
        u      u+1

Shares are never negative, and are divided by their own sum rather than by the triangle's area. So
whatever the rounding, a triangle hands over exactly what it holds, be it a sliver, flipped, or
lying along a line.
"""

import math

import numpy as np

from cases.compiling import Floats, Ints, inlined, kernel, on_threads, vector_kernel
from solvers.common.passes import share_of
from solvers.common.slices import (
    AMOUNT,
    BATCH,
    BOTTOM,
    LEFT,
    SCRATCH_SIZE,
    TILT_U,
    TILT_V,
    clamp_to_row,
    find_bottoms,
    noted,
    right_of,
)
from solvers.common.sparse import REACH, key_of
from solvers.common.sums import Sums, add, add_columns, new_sums, totals

_ROUND_OFF = 4e-15  # of what a row holds: a smaller difference is no overlap
_LEAST_CHUNK, _MOST_CHUNKS = 2000, 64
_FULL, _STRAY = 1.0, 2.0


@kernel
def overlay(triangles: Floats, parts: int, threads: int) -> tuple[Ints, Floats]:
    """The sorted keys of the targets that receive anything, and what they receive.

    `triangles` has a column for each, with the rows that `slices` names. Within a triangle the
    amount is spread as 1 + tilt · (point − centre). `parts` is 1 for squares, 2 for half squares.
    """
    chunks = 1  # the round-off of a sum depends on its chunks, so they do not follow the threads
    while chunks < _MOST_CHUNKS and triangles.shape[1] >= 2 * chunks * _LEAST_CHUNK:
        chunks *= 2
    expected = 2 * triangles.shape[1] // chunks
    while True:
        sums = new_sums(chunks, expected)
        trouble = on_threads(_hand_over, min(threads, chunks), (triangles, parts, sums))
        if trouble == _STRAY:
            raise FloatingPointError("a cell's corner is NaN or out of reach")
        if trouble != _FULL:
            return totals(sums)
        expected = 4 * expected + 1


@kernel
def _hand_over(thread: int, threads: int, triangles: Floats, parts: int, sums: Sums) -> float:
    start, end = share_of(len(sums.lines), thread, threads)
    for chunk in range(start, end):
        first, last = share_of(triangles.shape[1], chunk, len(sums.lines))
        if not _within_reach(triangles, first, last):
            return _STRAY
        if not _chunk(triangles, first, last, parts, sums, chunk):
            return _FULL
    return 0.0


@kernel
def _chunk(triangles: Floats, start: int, end: int, parts: int, sums: Sums, table: int) -> bool:
    scratch, beyond, scales, fits = np.empty(SCRATCH_SIZE), np.empty(BATCH), np.empty(BATCH), True
    shares, keys = np.empty((64, BATCH)), np.empty((64, BATCH), np.int64)
    for first in range(start, end, BATCH):
        count = min(BATCH, end - first)
        rows, columns = find_bottoms(triangles, first, count, scratch)
        most = rows * (columns + 1) * parts
        if most > len(shares):
            shares, keys = np.empty((most, BATCH)), np.empty((most, BATCH), np.int64)
        tilted, used = _any_tilt(triangles, first, count), 0
        scales[:] = 0.0
        for row in range(rows):
            borders = parts * clamp_to_row(triangles, first, count, row, scratch)
            _share_row(
                scratch,
                count,
                row,
                parts,
                borders,
                tilted,
                beyond,
                shares[used:],
                keys[used:],
                scales,
            )
            used += borders
        for k in range(count):
            if scales[k] < 1e-100:  # a triangle without area goes whole to where its middle is
                fits &= add(
                    sums,
                    table,
                    _middle(triangles, first + k, parts),
                    triangles[AMOUNT, first + k],
                )
            scales[k] = triangles[AMOUNT, first + k] / scales[k] if scales[k] >= 1e-100 else 0.0
        fits &= add_columns(sums, table, keys, shares[:used], scales[:count])
    return fits


@vector_kernel
def _share_row(
    scratch: Floats,
    count: int,
    row: int,
    parts: int,
    borders: int,
    tilted: bool,
    beyond: Floats,
    shares: Floats,
    keys: Ints,
    sums: Floats,
) -> None:
    """Fill `shares` and `keys` for the target to the right of each border, and add to the sums."""
    for k in range(count):
        beyond[k] = 0.0
    for border in range(borders - 1, -1, -1):
        lean, found, key = border % parts, shares[border], keys[border]
        right_of(scratch, count, float(border // parts + lean), float(lean), tilted, found)
        for k in range(count):
            share, beyond[k] = found[k] - beyond[k], found[k]
            found[k] = share if share > _ROUND_OFF * abs(found[k]) else 0.0
            sums[k] += found[k]
            key[k] = key_of(
                int(noted(scratch, LEFT, k)) * parts + border, int(noted(scratch, BOTTOM, k)) + row
            )


@inlined
def _middle(triangles: Floats, k: int, parts: int) -> int:
    u = (triangles[0, k] + triangles[2, k] + triangles[4, k]) / 3
    v = (triangles[1, k] + triangles[3, k] + triangles[5, k]) / 3
    upper_half = parts == 2 and u % 1 + v % 1 > 1
    return key_of(math.floor(u) * parts + upper_half, math.floor(v))


@inlined
def _any_tilt(triangles: Floats, first: int, count: int) -> bool:
    tilted = False
    for k in range(np.uint64(first), np.uint64(first + count)):
        tilted |= (triangles[TILT_U, k] != 0.0) | (triangles[TILT_V, k] != 0.0)
    return tilted


@inlined
def _within_reach(triangles: Floats, first: int, last: int) -> bool:
    within = True
    for row in range(AMOUNT):
        for k in range(np.uint64(first), np.uint64(last)):
            within &= abs(triangles[row, k]) < REACH
    return within
