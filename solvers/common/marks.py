"""Work on a few items among many: a vectorised pass marks them, and a loop visits only those."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cases.compiling import by_reference, inlined, kernel


@by_reference
class Marks(NamedTuple):
    flags: NDArray[np.uint8]  # by item; zero between uses
    queue: NDArray[np.uint32]  # room to list those that are marked


@kernel
def no_marks(items: int) -> Marks:
    size = (items + 7) // 8 * 8
    return Marks(np.zeros(size, np.uint8), np.empty(size, np.uint32))


@inlined
def queue_marked(marks: Marks) -> int:
    """Gives their number. They are few, so it passes over eight flags at a time."""
    size = 0
    for word, eight_flags in enumerate(marks.flags.view(np.uint64)):
        for item in range(8 * word, 8 * word + (8 if eight_flags else 0)):
            marks.queue[size], size = item, size + marks.flags[item]
    return size
