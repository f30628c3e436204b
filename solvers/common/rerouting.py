"""Keeping the route `quickest` up with the crowd."""

import time
from typing import Protocol

from cases import Case, Quickest
from cases.routes.field import QUICKEST, RouteField
from cases.routes.quickest import Crowding, TravelTimes
from solvers.interface import Counters


class Rerouted(Protocol):
    def crowding(self) -> Crowding: ...

    def reroute(self) -> None: ...


class Rerouting:
    """Every solver gets its new fields at the same times, and steps exactly to each."""

    def __init__(self, case: Case, h: float) -> None:
        plan = case.plan()
        assert plan
        assert isinstance(case.route, Quickest)
        self._field = TravelTimes(plan, case.model.compiled_diagram(), h)
        self._interval, self._updates = case.route.update, 0
        self.route = RouteField(QUICKEST, atlas=self._field.atlas)

    def keep_up(self, engine: Rerouted, counters: Counters, now: float, until: float) -> float:
        """Update the route if that is due. Gives the time up to which it then holds."""
        slack = 1e-9 * self._interval  # which leaves no step of mere round-off
        if now >= self._updates * self._interval - slack:
            started = time.perf_counter()
            self._field.update(engine.crowding())
            engine.reroute()
            self._updates += 1
            counters.route_seconds += time.perf_counter() - started
        due = self._updates * self._interval
        return due if due < until - slack else until
