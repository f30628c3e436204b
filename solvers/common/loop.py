"""The one time loop, for both families, in the open and between walls."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from cases.compiling import Ints, expose_method, inlined, kernel, present
from solvers.common.setting import Setting

_WORTH_FREEING = 50_000  # cells
_CAUSES = 16  # for a new mesh: more than any scheme has


class Remaps(NamedTuple):
    cells: int  # those remapped, empty or not
    fallbacks: int  # local remeshes that gave way to a global one
    seconds: float


NO_REMAPS = Remaps(0, 0, 0.0)


class Outcome(NamedTuple):
    time: float
    cell_updates: int
    cause: int
    """Why the mesh was replaced, or zero."""
    remaps: Remaps


class Stepper(Protocol):
    @expose_method
    def step(self, setting: Setting, mesh: Any, time: float, until: float) -> tuple[Outcome, Any]:
        """Changes the mesh in place. Also gives the mesh that replaces it, or None."""


def no_steps() -> Ints:
    """By cause, for `march` to count in."""
    return np.zeros(_CAUSES, np.int64)


@kernel
def march(
    scheme: Stepper,
    setting: Setting,
    mesh: Any,
    times: tuple[float, float],
    most_steps: int,
    steps_by_cause: Ints,
) -> tuple[Outcome, Any]:
    """From one time towards another. Gives what the steps came to, and any new mesh."""
    (time, until), updates, remaps, last = times, 0, NO_REMAPS, None
    for _ in range(most_steps):
        done, fresh = scheme.step(setting, mesh, time, until)
        time, updates, remaps = done.time, updates + done.cell_updates, summed(remaps, done.remaps)
        steps_by_cause[done.cause] += 1
        if fresh is not None:
            mesh, last = present(fresh), fresh
            if done.cell_updates > _WORTH_FREEING:  # Python holds the first mesh until this returns
                break
        if time >= until:
            break
    return Outcome(time, updates, 0, remaps), last


@inlined
def summed(one: Remaps, other: Remaps) -> Remaps:
    cells, fallbacks = one.cells + other.cells, one.fallbacks + other.fallbacks
    return Remaps(cells, fallbacks, one.seconds + other.seconds)
