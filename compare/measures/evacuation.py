"""How many have left by when, simulated and measured."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cases import Case, Trajectories
from cases.compiling import Floats
from cases.crowds.measured import Measurement
from cases.reading.schema import place
from cases.routes.shortest import shortest_paths
from cases.walls.inflow import Arrivals
from solvers import Field

SHARES = (0.1, 0.5, 0.9)

_ROWS_A_SECOND = 10
_PATIENCE = 20.0  # seconds, beyond twice the longest walk to an exit
_TRICKLE = 0.05  # people a second; a gap of 3 cm passes that
_NOBODY = 0.01  # people


class Evacuation(NamedTuple):
    """People at each time, at even intervals."""

    time: Floats
    inside: Floats
    left: Floats
    waiting: Floats

    def time_until(self, people: float) -> float | None:
        """When so many have left, if they do."""
        if self.left[-1] < people:
            return None
        after = int(np.searchsorted(self.left, people))
        around = slice(max(after - 1, 0), after + 1)
        return float(np.interp(people, self.left[around], self.time[around]))

    def share_times(self) -> list[float | None]:
        """When each of SHARES has left, of all who are there or arrive by the end."""
        everyone = self.inside[-1] + self.left[-1] + self.waiting[-1]
        return [self.time_until(share * everyone) if everyone else None for share in SHARES]

    def distance_from(self, other: "Evacuation") -> float:
        """The root mean square difference between the numbers who have left, in people."""
        return math.sqrt(np.mean((self.left - other.left) ** 2))


def resampled(after_steps: Floats) -> Evacuation:
    """From a row for each step. Within a step the flows are constant, so this adds no error."""
    end = after_steps[-1, 0]
    time = np.linspace(0, end, math.ceil(end * _ROWS_A_SECOND) + 1)
    return Evacuation(
        time, *(np.interp(time, after_steps[:, 0], column) for column in after_steps.T[1:])
    )


def stalls(case: Case, curves: Sequence[Evacuation], last: Field) -> Iterator[str]:
    """A warning for each group that is still inside, and has hardly left for a long while."""
    for k, (own, curve) in enumerate(zip(case.by_group(), curves, strict=True)):
        if found := _stall(own, curve, last.of_group(k)):
            yield f"{f'the group {own.name!r}' if case.group else 'the run'} stalls: {found}"


def _stall(case: Case, curve: Evacuation, last: Field) -> str | None:
    people, centres = last.density * last.areas(), last.centres()
    ways = shortest_paths(case.plan()).distances(centres)
    window = _PATIENCE + 2 * ways[np.isfinite(ways)].max(initial=0) / case.model.free_speed
    late = curve.time >= curve.time[-1] - window
    stuck, left = curve.inside[late].min(), np.ptp(curve.left[late])
    if late[0] or stuck < _NOBODY or left > min(0.1 * stuck, _TRICKLE * window):
        return None
    where = place(centres[people.argmax()].round(1))
    return (
        f"{curve.inside[-1]:.3g} people are still inside, the most at "
        f"{where}, and {left:.2g} left in the last {window:.0f} s"
    )


def measured_evacuation(case: Case, time: Floats) -> Evacuation | None:
    """If everyone in the case is a measured person, and any of them is seen to leave."""
    crowds = [crowd.measured() for crowd in case.crowd if isinstance(crowd, Trajectories)]
    inflows = [inflow.arrivals for inflow in case.inflow if inflow.arrivals]
    sources: list[Measurement | Arrivals] = [*crowds, *inflows]
    exits = sorted(when for one in sources for when in one.exit_times)
    if len(crowds) < len(case.crowd) or len(inflows) < len(case.inflow) or not exits:
        return None
    come = np.searchsorted(sorted(when for one in inflows for when in one.times), time, "right")
    left = np.searchsorted(exits, time, "right").astype(float)
    return Evacuation(time, sum(len(one.positions) for one in crowds) + come - left, left, 0 * time)
