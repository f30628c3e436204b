"""What the moving mesh offers beyond an engine, with walls or without."""

from abc import abstractmethod

from cases.jit import Floats, Ints
from solvers.compiled import Engine
from solvers.interface import Counters
from solvers.lagrangian.triggers import CAUSES


class MeshEngine(Engine):
    @abstractmethod
    def step_carrying(
        self, tracers: Floats, time: float, until: float, counters: Counters
    ) -> float:
        """One step, in which the (n, 2) tracers move in place with the mesh. Gives the time."""

    def paths(self) -> Floats | None:
        return None


def count(
    counters: Counters, steps: int, updates: int, remeshes: Ints, remap_seconds: float
) -> None:
    counters.steps += steps
    counters.cell_updates += updates
    counters.remap_seconds += remap_seconds
    by_cause = zip(CAUSES, remeshes.tolist(), strict=True)
    counters.remeshes = {cause: number for cause, number in by_cause if number}
