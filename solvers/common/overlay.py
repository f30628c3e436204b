"""Hand the contents of polygons to the unit squares, or half squares, that they overlap.

Coordinates (u, v) are those in which the target's lines are u = v = integer and, for
half squares, u + v = integer. So no search is needed: within a row, a target's share is what lies
to the right of its left border less what lies to the right of the next (see `slices`).

    v+1 +-------+
        | \\  1  |      half square k of (u, v) has the key (2u + k, v)
        |  0  \\ |
      v +-------+
        u      u+1

Shares are never negative, and are divided by their own sum rather than by the polygon's area. So
whatever the rounding, a polygon hands over exactly what it holds, be it a sliver, flipped, or
lying along a line.
"""

import math
from typing import NamedTuple

import numpy as np

from cases.compiling import (
    Floats,
    Ints,
    inlined,
    kernel,
    on_threads,
    vector_piece,
)
from solvers.common.batches import BATCH, new_notes, noted
from solvers.common.passes import share_of
from solvers.common.slices import (
    BOTTOM,
    LEFT,
    Polygons,
    clamp_to_row,
    find_bottoms,
    right_of,
    scratch_rows,
)
from solvers.common.sparse import REACH, key_of
from solvers.common.sums import Sums, add_columns, new_sums, totals

_ROUND_OFF = 4e-15  # of what a row holds: a smaller difference is no overlap
_LEAST_CHUNK, _MOST_CHUNKS = 2000, 64
_FULL, _STRAY = 1.0, 2.0


def polygons_of(corners: Floats, centres: Floats, amounts: Floats, tilts: Floats) -> Polygons:
    """From arrays with a row for each polygon."""
    sides = corners.shape[1]
    columns = corners.reshape(-1, 2 * sides).T, centres.T, amounts, tilts.T
    return Polygons((0,) * sides, *(np.array(one, np.float64, order="C") for one in columns))


@kernel
def overlay(polygons: Polygons, parts: int, threads: int) -> tuple[Ints, Floats]:
    """The sorted keys of the targets that receive anything, and what they receive.

    `parts` is 1 for squares, and 2 for half squares.
    """
    chunks = 1  # the round-off of a sum depends on its chunks, so they do not follow the threads
    while chunks < _MOST_CHUNKS and len(polygons.amounts) >= 2 * chunks * _LEAST_CHUNK:
        chunks *= 2
    # Along long rows the sums' blocks fill up well, so a large chunk needs less room for each.
    size = len(polygons.amounts) // chunks
    expected = min(2 * size, size // 4 + 2 * _LEAST_CHUNK)
    while True:
        sums = new_sums(chunks, expected)
        trouble = on_threads(_hand_over, min(threads, chunks), (polygons, parts, sums))
        if trouble == _STRAY:
            raise FloatingPointError("a cell's corner is NaN or out of reach")
        if trouble != _FULL:
            return totals(sums)
        expected = 4 * expected + 1


class _Batch(NamedTuple):
    sides: tuple[int, ...]
    scratch: Floats
    size: int
    parts: int
    tilted: bool


class _Shares(NamedTuple):
    """By polygon of a batch, along the last axis."""

    shares: Floats  # by target, as is the next
    keys: Ints
    beyond: Floats  # what lies to the right of the last border
    sums: Floats  # of its shares in all rows so far


@kernel
def _hand_over(thread: int, threads: int, polygons: Polygons, parts: int, sums: Sums) -> float:
    start, end = share_of(len(sums.lines), thread, threads)
    for chunk in range(start, end):
        first, last = share_of(len(polygons.amounts), chunk, len(sums.lines))
        if not _within_reach(polygons, first, last):
            return _STRAY
        if not _chunk(polygons, first, last, parts, sums, chunk):
            return _FULL
    return 0.0


@kernel
def _chunk(polygons: Polygons, start: int, end: int, parts: int, sums: Sums, table: int) -> bool:
    """False if the sums have no room."""
    scratch, fits = new_notes(scratch_rows(polygons)), True
    beyond, scales = np.empty(BATCH), np.empty(BATCH)
    shares, keys = np.empty((64, BATCH)), np.empty((64, BATCH), np.int64)
    for first in range(start, end, BATCH):
        count = min(BATCH, end - first)
        rows, columns = find_bottoms(polygons, first, count, scratch)
        most = rows * (columns + 1) * parts
        if most > len(shares):
            shares, keys = np.empty((most, BATCH)), np.empty((most, BATCH), np.int64)
        batch = _Batch(polygons.sides, scratch, count, parts, _any_tilt(polygons, first, count))
        used, scales[:] = 0, 0.0
        for row in range(rows):
            borders = parts * clamp_to_row(polygons, first, count, row, scratch)
            found = _Shares(shares[used:], keys[used:], beyond, scales)
            _share_row(batch, row, borders, found)
            used += borders
        for k in range(count):
            if scales[k] < 1e-100:  # a polygon without area goes whole to its first corner
                keys[0, k] = _first_corner(polygons, first + k, parts)
                for row in range(max(used, 1)):
                    shares[row, k] = row == 0
                scales[k] = 1.0
            scales[k] = polygons.amounts[first + k] / scales[k]
        fits &= add_columns(sums, table, keys, shares[: max(used, 1)], scales[:count])
    return fits


@vector_piece
def _share_row(batch: _Batch, row: int, borders: int, into: _Shares) -> None:
    """For the target to the right of each border."""
    scratch, count, parts = batch.scratch, batch.size, batch.parts
    for k in range(count):
        into.beyond[k] = 0.0
        column, bottom = int(noted(scratch, LEFT, k)), int(noted(scratch, BOTTOM, k))
        into.keys[0, k] = key_of(column * parts, bottom + row)
    for border in range(borders - 1, -1, -1):
        lean, found = border % parts, into.shares[border]
        line = float(border // parts + lean), float(lean)
        right_of(batch.sides, scratch, count, line, batch.tilted, found)
        for k in range(count):
            share, into.beyond[k] = found[k] - into.beyond[k], found[k]
            found[k] = share if share > _ROUND_OFF * abs(found[k]) else 0.0
            into.sums[k] += found[k]
    for border in range(1, borders):
        for k in range(count):
            into.keys[border, k] = into.keys[0, k] + border


@inlined
def _first_corner(polygons: Polygons, k: int, parts: int) -> int:
    u, v = polygons.corners[0, k], polygons.corners[1, k]
    upper_half = parts == 2 and u % 1 + v % 1 > 1
    return key_of(math.floor(u) * parts + upper_half, math.floor(v))


@inlined
def _any_tilt(polygons: Polygons, first: int, count: int) -> bool:
    tilted = False
    for k in range(np.uint64(first), np.uint64(first + count)):
        tilted |= (polygons.tilts[0, k] != 0.0) | (polygons.tilts[1, k] != 0.0)
    return tilted


@inlined
def _within_reach(polygons: Polygons, first: int, last: int) -> bool:
    within = True
    for row in range(len(polygons.corners)):
        for k in range(np.uint64(first), np.uint64(last)):
            within &= abs(polygons.corners[row, k]) < REACH
    return within
