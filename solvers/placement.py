"""How a solver's mesh lies against the case. Any solver can be placed, and none needs to know."""

import math
from typing import NamedTuple

import numpy as np

from cases import Case
from cases.compiling import Floats
from cases.motion import Motion
from solvers.field import Field
from solvers.interface import Census, Solver


class Placement(NamedTuple):
    angle: float = 0.0
    """By which the mesh is turned, anticlockwise and in degrees."""
    shift_x: float = 0.0
    """Along the mesh's own axes, in units of h."""
    shift_y: float = 0.0

    def onto_mesh(self, h: float) -> Motion:
        """From the case's coordinates to the mesh's."""
        return Motion(-math.radians(self.angle), (-self.shift_x * h, -self.shift_y * h))


AS_GIVEN = Placement()


def placements(count: int) -> list[Placement]:
    """Halton's sequence, which starts with the case as given.

    Squares repeat after 90° and triangles after 60°. Each five angles lie 36° apart, and so are
    spread evenly over both periods, however the case is drawn.
    """
    return [
        Placement(round(180 * _mirrored(k, 5), 9), _mirrored(k, 2), _mirrored(k, 3))
        for k in range(count)
    ]


def _mirrored(number: int, base: int) -> float:
    """Its digits mirrored at the point."""
    return (number % base + _mirrored(number // base, base)) / base if number else 0.0


class Placed(Solver):
    """A solver that works on the moved case, seen from the case's own coordinates."""

    def __init__(self, solver: Solver, case: Case, onto_mesh: Motion) -> None:
        self._solver, self._there, self._back = solver, onto_mesh, onto_mesh.inverse()
        self.case, self.h, self.options = case, solver.h, solver.options
        self.moving_mesh = solver.moving_mesh  # type: ignore[misc]
        self.tracers = self.tracer_groups = None
        self.records_paths = solver.records_paths
        self._read()

    def step(self, until: float) -> None:
        self._solver.tracers = None if self.tracers is None else self._there.points(self.tracers)
        self._solver.tracer_groups = self.tracer_groups
        self._solver.records_paths = self.records_paths
        self._solver.step(until)
        if self._solver.tracers is not None:
            self.tracers = self._back.points(self._solver.tracers)
        self._read()

    def advance(self, until: float) -> None:
        self._solver.advance(until)
        self._read()

    def field(self) -> Field:
        return self._solver.field().moved(self._back)

    def cells(self) -> tuple[Floats, Floats | float]:
        return self._solver.cells()

    def census(self) -> Census:
        return self._solver.census()

    def paths(self) -> Floats | None:
        if (pieces := self._solver.paths()) is None:
            return None
        ends = self._back.points(pieces[:, :4].reshape(-1, 2, 2))
        return np.column_stack([ends.reshape(-1, 4), pieces[:, 4:]])

    def _read(self) -> None:
        solver = self._solver
        self.time, self.counters = solver.time, solver.counters
        self.left, self.waiting = solver.left, solver.waiting
