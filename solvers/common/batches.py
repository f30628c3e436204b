"""Notes on a batch of items. They are flat, since rows a known distance apart vectorise."""

import numpy as np

from cases.compiling import Floats, inlined, kernel, signed

BATCH = 32


@kernel
def new_notes(rows: int) -> Floats:
    """Zeros that start on a cache line: a vector stored across two is slow to load again."""
    room = np.zeros(rows * BATCH + 8)
    return room[8 - signed(room.ctypes.data) // 8 % 8 :]


@inlined
def noted(notes: Floats, row: int, k: int) -> float:
    return notes[np.uint64(row * BATCH + k)]


@inlined
def note(notes: Floats, row: int, k: int, value: float) -> None:
    notes[np.uint64(row * BATCH + k)] = value
