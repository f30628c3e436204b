"""What the built-in solvers have in common: a scheme of parts, run by the compiled time loop."""

import warnings
from abc import ABC, abstractmethod
from typing import Any, ClassVar, cast

import numba
import numpy as np
from pydantic import Field as Option

from cases import Case, Quickest
from cases.compiling import MOST_THREADS, Floats
from cases.compiling.cache import tell_apart
from cases.compiling.dispatch import Compiled, kinds_of
from cases.reading.schema import Positive, Table
from cases.routes.quickest import Crowding
from solvers.common.loop import march
from solvers.common.negligible import negligible_density
from solvers.common.rerouting import Rerouting
from solvers.common.setting import Setting, rounded_down
from solvers.field import Field
from solvers.interface import Solver

_STEPS_PER_CALL = 500  # Ctrl-C is heard between calls


class Engine(ABC):
    """Builds one family's mesh, in the open or between walls, and reads it."""

    scheme: Any
    setting: Setting
    mesh: Any

    @abstractmethod
    def stable_step(self) -> float: ...

    @abstractmethod
    def cells(self) -> tuple[Floats, Floats | float]: ...

    @abstractmethod
    def field(self) -> Field: ...

    def left_and_waiting(self) -> tuple[float, float]:
        return 0.0, 0.0

    def crowding(self) -> Crowding:
        """Only between walls, as is the next."""
        raise NotImplementedError

    def reroute(self) -> None:
        """Ask again for all that is kept of a steady route."""
        raise NotImplementedError


class CompiledSolver(Solver):
    class Options(Table):
        dt: Positive | None = Option(None, description="time step in s; a stable one if not given")

    handles_walls = handles_quickest = True
    _causes: ClassVar[dict[str, int]] = {}
    """Those of a new mesh that count as remeshes."""

    def __init__(self, case: Case, h: float, **options: Any) -> None:
        super().__init__(case, h, **options)
        scheme, dt = self.scheme(), self.options.dt
        tell_apart(map(type, scheme))
        self._rerouting = Rerouting(case, self.h) if isinstance(case.route, Quickest) else None
        setting = Setting(
            case.model.compiled_diagram(),
            self._rerouting.route if self._rerouting else case.compiled_route(),
            case.model.beta,
            self.h,
            negligible_density(case),
            dt or 0.0,
            min(numba.get_num_threads(), MOST_THREADS),
            even=self._rerouting is not None,
        )
        self._engine = engine = self._new_engine(scheme, setting)
        self._kinds = kinds_of(engine.scheme, engine.setting, engine.mesh)
        self._steps_by_cause = np.zeros(2 + len(self._causes), np.int64)
        if dt and dt > (limit := self._engine.stable_step()):
            warnings.warn(
                f"dt = {dt:g} s is above the stable limit of {rounded_down(limit)} s at "
                f"h = {self.h:g} m, so the result may be wrong",
                stacklevel=2,
            )

    @abstractmethod
    def scheme(self) -> Any:
        """Its parts, as a NamedTuple. A variant overrides this and `_replace`s one of them."""

    @abstractmethod
    def _new_engine(self, scheme: Any, setting: Setting) -> Engine: ...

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
        if self.time >= until:
            return
        engine, counters = self._engine, self.counters
        if self._rerouting:
            until = self._rerouting.keep_up(engine, counters, self.time, until)
        done, fresh = cast(Compiled, march).call_as(
            self._kinds,
            engine.scheme,
            engine.setting,
            engine.mesh,
            (float(self.time), float(until)),
            most_steps,
            self._steps_by_cause,
        )
        self.time, engine.mesh = done.time, fresh or engine.mesh
        self.left, self.waiting = engine.left_and_waiting()
        steps = self._steps_by_cause.tolist()
        counters.steps = sum(steps)
        counters.cell_updates += done.cell_updates
        counters.remap_seconds += done.remaps.seconds
        counters.cells_remapped += done.remaps.cells
        counters.fallbacks += done.remaps.fallbacks
        counters.remeshes = {name: steps[k] for name, k in self._causes.items() if steps[k]}
