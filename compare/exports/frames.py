"""Fields along the way, taken without changing a single step."""

from collections.abc import Sequence

from compare.measures.solution import finite_copy
from solvers import Field, Solver

_FRAMES = 50


class Frames:
    def __init__(self, times: Sequence[float]) -> None:
        """At about even intervals, and at each of these times; none if there are no times."""
        self.fields: dict[float, Field] = {}
        self._times, self._due = times, 0.0

    def watch(self, solver: Solver) -> None:
        if self._times and (solver.time >= self._due or solver.time in self._times):
            self.fields[solver.time] = finite_copy(solver)
            self._due += self._times[-1] / _FRAMES * (solver.time >= self._due)
