"""Sets of places on an unbounded grid, as sorted arrays of keys.

A key is row × ROW + column, so a neighbour is a constant offset and sorted keys run row by row.
Storage follows the crowd, however far apart its parts are.
"""

import numpy as np

from cases import InputError
from cases.compiling import Floats, Ints, inlined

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


def places_of(keys: Ints) -> Ints:
    return np.column_stack(place_of(keys))  # type: ignore[arg-type]


def keys_covering(boxes: Floats) -> Ints:
    """The keys of the unit squares touched by boxes, each a row (left, bottom, right, top)."""
    blocks = []
    for box in boxes:
        if max(map(abs, box)) > REACH:
            raise InputError("the crowd is too many cells from the origin; use a larger h")
        left, bottom, right, top = np.floor(box).astype(np.int64)
        blocks.append(np.add.outer(np.arange(bottom, top + 1) * ROW, np.arange(left, right + 1)))
    keys = np.sort(np.concatenate(blocks, axis=None), kind="stable")
    return keys[np.diff(keys, prepend=keys[0] - 1) > 0]


def in_batches(keys: Ints) -> list[Ints]:
    """The corners of all cells at once would take more memory than the solver does."""
    return np.array_split(keys, len(keys) // 100_000 + 1)
