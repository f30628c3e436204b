"""What the built-in solvers have in common: a scheme of parts, run by the compiled time loop."""

import copy
import warnings
from abc import abstractmethod
from typing import Any, ClassVar, cast

import numba
from pydantic import Field as Option

from cases import Case, Quickest, Straight
from cases.compiling import MOST_THREADS, Floats
from cases.compiling.cache import tell_apart
from cases.compiling.dispatch import Compiled
from cases.garbage import collector_paused
from cases.reading.schema import Positive, Table
from solvers.common.engine import Engine
from solvers.common.groups import GroupsEngine
from solvers.common.loop import march, no_steps
from solvers.common.negligible import lightest_density, negligible_density
from solvers.common.rerouting import Rerouting
from solvers.common.setting import Setting, rounded_down
from solvers.field import Field
from solvers.interface import Census, Solver

_STEPS_PER_CALL = 500  # Ctrl-C is heard between calls


class CompiledSolver(Solver):
    class Options(Table):
        dt: Positive | None = Option(None, description="time step in s; a stable one if not given")

    handles_walls = handles_quickest = handles_groups = True
    _causes: ClassVar[dict[str, int]] = {}
    """Those of a new mesh that count as remeshes."""

    def __init__(self, case: Case, h: float, **options: Any) -> None:
        super().__init__(case, h, **options)
        scheme, dt = self.scheme(), self.options.dt
        tell_apart(map(type, scheme))
        self._reroutings: list[tuple[Rerouting, Engine]] = []
        with collector_paused():  # a floor is cut into many shapes
            # A part may keep count of something, so each group gets its own.
            engines = [self._engine_of(own, copy.deepcopy(scheme)) for own in case.by_group()]
        self._engine = self._groups_engine(engines) if case.group else engines[0]
        self._kinds = self._engine.kinds()
        self._steps_by_cause = no_steps()
        if dt and dt > (limit := self._engine.stable_step(self._densest())):
            warnings.warn(
                f"dt = {dt:g} s is above the stable limit of {rounded_down(limit)} s at "
                f"h = {self.h:g} m, so the result may be wrong",
                stacklevel=2,
            )

    @abstractmethod
    def scheme(self) -> Any:
        """Its parts, as a NamedTuple. A variant overrides this and `_replace`s one of them."""

    @abstractmethod
    def _new_engine(self, case: Case, scheme: Any, setting: Setting) -> Engine:
        """For a case of one group."""

    @abstractmethod
    def _groups_engine(self, engines: list[Engine]) -> GroupsEngine: ...

    def _densest(self) -> float:
        """Over the whole run. Only one group on a straight route in the open gets no denser."""
        case = self.case
        if case.group or case.geometry or not isinstance(case.route, Straight):
            return case.model.jam_density
        return float(self.cells()[0].max())

    def _engine_of(self, own: Case, scheme: Any) -> Engine:
        rerouting = Rerouting(own, self.h) if isinstance(own.route, Quickest) else None
        setting = Setting(
            own.model.compiled_diagram(),
            rerouting.route if rerouting else own.compiled_route(),
            own.model.beta,
            bool(own.model.beta or (self.case.group and own.model.aversion())),
            self.h,
            negligible_density(own),
            lightest_density(own),
            self.options.dt or 0.0,
            min(numba.get_num_threads(), MOST_THREADS),
        )
        engine = self._new_engine(own, scheme, setting)
        self._reroutings += [(rerouting, engine)] if rerouting else []
        return engine

    def step(self, until: float) -> None:
        self._march(until, 1)

    def advance(self, until: float) -> None:
        while self.time < until:
            self._march(until, _STEPS_PER_CALL)

    def cells(self) -> tuple[Floats, Floats | float]:
        return self._engine.cells()

    def field(self) -> Field:
        return self._engine.field()

    def census(self) -> Census:
        assert isinstance(self._engine, GroupsEngine)
        return Census(self._engine.head_counts(), self._engine.mesh.peak.item())

    def _march(self, until: float, most_steps: int) -> None:
        if self.time >= until:
            return
        engine, counters = self._engine, self.counters
        for rerouting, own in self._reroutings:
            until = rerouting.keep_up(own, engine, counters, self.time, until)
        done, fresh = cast(Compiled, march).call_as(
            self._kinds,
            engine.scheme,
            engine.setting,
            engine.mesh,
            (float(self.time), float(until)),
            most_steps,
            self._steps_by_cause,
        )
        self.time = done.time
        if fresh:
            engine.adopt(fresh)
        self.left, self.waiting = engine.left_and_waiting()
        steps = self._steps_by_cause.tolist()
        counters.steps = sum(steps)
        counters.cell_updates += done.cell_updates
        counters.remap_seconds += done.remaps.seconds
        counters.cells_remapped += done.remaps.cells
        counters.fallbacks += done.remaps.fallbacks
        counters.remeshes = {name: steps[k] for name, k in self._causes.items() if steps[k]}
