"""Notes on a batch of items. They are flat, since rows a known distance apart vectorise."""

import numpy as np

from cases.compiling import Floats, inlined

BATCH = 32


@inlined
def noted(notes: Floats, row: int, k: int) -> float:
    return notes[np.uint64(row * BATCH + k)]


@inlined
def note(notes: Floats, row: int, k: int, value: float) -> None:
    notes[np.uint64(row * BATCH + k)] = value
