"""Keeping the route `quickest` up with the crowd."""

import warnings

from cases import Case, Quickest
from cases.compiling import working_seconds
from cases.routes.field import QUICKEST, RouteField
from cases.routes.quickest import TravelTimes
from solvers.common.engine import Engine
from solvers.common.setting import rounded_down
from solvers.interface import Counters

# In units of the time that a free walker takes for h. People steer for the emptier lane, and with a
# field that is too old they overshoot, as with any explicit step that is too long.
_USUAL_UPDATE = 0.4
_LONGEST_UPDATE = 0.6


class Rerouting:
    """Every solver gets its new fields at the same times, and steps exactly to each."""

    def __init__(self, case: Case, h: float) -> None:
        plan = case.plan()
        assert plan
        assert isinstance(case.route, Quickest)
        self._field = TravelTimes(plan, case.model.compiled_diagram(), h)
        crossing = h / case.model.free_speed
        self._interval, self._updates = case.route.update or _USUAL_UPDATE * crossing, 0
        if self._interval > _LONGEST_UPDATE * crossing:
            warnings.warn(
                f"route.update = {self._interval:g} s is above the stable limit of "
                f"{rounded_down(_LONGEST_UPDATE * crossing)} s at h = {h:g} m, so a dense crowd "
                "may swing from route to route",
                stacklevel=5,
            )
        self.route = RouteField(QUICKEST, atlas=self._field.atlas)

    def keep_up(
        self, own: Engine, everybody: Engine, counters: Counters, now: float, until: float
    ) -> float:
        """Update the route if that is due. Gives the time up to which it then holds."""
        slack = 1e-9 * self._interval  # which leaves no step of mere round-off
        if now >= self._updates * self._interval - slack:
            started = working_seconds()
            self._field.update(everybody.crowding())
            own.reroute()
            self._updates += 1
            counters.route_seconds += working_seconds() - started
        due = self._updates * self._interval
        return due if due < until - slack else until
