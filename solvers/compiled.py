"""What the built-in solvers have in common: the time loop is a kernel, behind an engine."""

import warnings
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from pydantic import Field as Option

from cases import Case
from cases.jit import Floats
from cases.schema import Positive, Table
from solvers.field import Field
from solvers.interface import Counters, Solver

_STEPS_PER_CALL = 500  # Ctrl-C is heard between calls


class Engine(ABC):
    """One family's mesh, either on the open plane or between walls."""

    stable_step: float
    """At the start."""
    ledger: Floats = np.zeros(1)
    """The people who wait at each inflow, and last, those who have left."""

    @abstractmethod
    def march(self, time: float, until: float, most_steps: int, counters: Counters) -> float:
        """Gives the time reached."""

    @abstractmethod
    def cells(self) -> tuple[Floats, Floats | float]: ...

    @abstractmethod
    def field(self) -> Field: ...


class CompiledSolver(Solver):
    class Options(Table):
        dt: Positive | None = Option(None, description="time step in s; a stable one if not given")

    handles_walls = True

    def __init__(self, case: Case, h: float, **options: Any) -> None:
        super().__init__(case, h, **options)
        self._engine = self._new_engine()
        if self.options.dt and self.options.dt > self._engine.stable_step:
            warnings.warn(
                f"dt = {self.options.dt:g} s is above the stable limit of "
                f"{self._engine.stable_step:.3g} s at h = {self.h:g} m, so the result may be wrong",
                stacklevel=2,
            )

    @abstractmethod
    def _new_engine(self) -> Engine: ...

    def step(self, until: float) -> None:
        self._march(until, 1)

    def advance(self, until: float) -> None:
        while self.time < until:
            self._march(until, _STEPS_PER_CALL)

    def cells(self) -> tuple[Floats, Floats | float]:
        return self._engine.cells()

    def field(self) -> Field:
        return self._engine.field()

    def _march(self, until: float, most_steps: int) -> None:
        self._reach(self._engine.march(self.time, float(until), most_steps, self.counters))

    def _reach(self, time: float) -> None:
        self.time = time
        *waiting, self.left = self._engine.ledger.tolist()
        self.waiting = sum(waiting, 0.0)
