"""What a step works out on the way."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cases.jit import Floats, kernel

LOW, HIGH = 2, 3


class Work(NamedTuple):
    """A column for each vertex or cell. The paper's scheme needs only the first two."""

    routes: Floats  # e
    around: Floats  # the gradient, then the vertex density or the LOW and HIGH density of its cells
    headings: Floats  # d, kept from one step to the next
    targets: Floats  # where the vertex will be at the middle of the step, and then at its end
    slopes: Floats  # by cell
    marks: NDArray[np.uint8]  # by cell, for `holding`


@kernel
def new_work(vertices: int, cells: int, linear: bool) -> Work:
    """The vertices on an open mesh's rim touch nobody, so theirs stay zero."""
    return Work(
        np.empty((2, vertices)),
        np.zeros((3 + linear, vertices)),
        np.empty((2, vertices * linear)),
        np.empty((2, vertices * linear)),
        np.zeros((2, cells * linear)),
        np.zeros((cells * linear + 7) // 8 * 8, np.uint8),
    )
