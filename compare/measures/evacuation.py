"""How many have left by when, simulated and measured."""

import math
from typing import NamedTuple

import numpy as np

from cases import Case, Trajectories
from cases.compiling import Floats

SHARES = (0.1, 0.5, 0.9)

_ROWS_A_SECOND = 10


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
        return float(
            np.interp(people, self.left[after - 1 : after + 1], self.time[after - 1 : after + 1])
        )

    def share_times(self) -> list[float | None]:
        """When each of SHARES has left, of all who are there or arrive by the end."""
        everyone = self.inside[-1] + self.left[-1] + self.waiting[-1]
        return [self.time_until(share * everyone) for share in SHARES]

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


def measured_evacuation(case: Case, time: Floats) -> Evacuation | None:
    """If everyone in the case is a measured person."""
    measured = [crowd.measured() for crowd in case.crowd if isinstance(crowd, Trajectories)]
    if not measured or len(measured) < len(case.crowd) or case.inflow:
        return None
    exits = np.sort(np.concatenate([one.exit_times for one in measured]))
    left = np.searchsorted(exits, time, "right").astype(float)
    return Evacuation(time, sum(len(one.positions) for one in measured) - left, left, 0 * time)
