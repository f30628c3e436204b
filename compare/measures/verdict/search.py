"""Choosing each solver's resolutions, until every target lies between two of its runs.

Level k has h = 2^(−k/2) m. Each level is run on all the placements.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from cases import Case
from cases.compiling import Floats
from compare.measures.verdict.need import Crossing, crossing

BEATEN = 5
"""A solver is stopped when it takes so many times as long as the fastest, short of the target."""
BEATEN_IN_FAMILY = 2
"""But not before it is this far behind the best of its own family, whose time the ratio needs."""
HOPELESS = 300
"""Even the best of a family is stopped this far behind."""
LONGEST_RUN = 20.0
"""Seconds. No finer level follows one whose runs take longer."""

_CELLS_ACROSS = 8  # at the first level
_COARSER, _FINER = 6, 16  # the most levels to each side of the first


def h_of(level: float) -> float:
    return float(f"{2 ** (-level / 2):.3g}")


def first_level(case: Case) -> int:
    area = sum((right - left) * (top - low) for left, low, right, top in case.boxes())
    return 2 * round(math.log2(_CELLS_ACROSS / math.sqrt(area)))


@dataclass
class Climber:
    """One solver's runs so far: by level, the error and rough seconds of each placement."""

    first: int
    moving_mesh: bool
    errors: dict[int, Floats] = field(default_factory=dict)
    seconds: dict[int, Floats] = field(default_factory=dict)
    refused: set[int] = field(default_factory=set)
    """Levels at which a run failed or was skipped, or that the limits forbid."""

    def crossings(self, target: float) -> list[Crossing]:
        """For each placement."""
        return [crossing(target, errors) for errors in _ladders(self.errors)]

    def cost(self, target: float) -> float:
        """Of reaching the target, or of trying so far."""
        ladders = zip(self.crossings(target), _ladders(self.seconds), strict=True)
        return float(np.mean([place.of(seconds) for place, seconds in ladders]))

    def shortfall(self, target: float) -> float:
        """The worst error of the finest level, over the target."""
        return float(self.errors[max(self.errors)].max() / target)

    def can_refine(self) -> bool:
        finest = max(self.errors)
        affordable = self.seconds[finest].mean() < LONGEST_RUN and finest < self.first + _FINER
        return bool(affordable) and not any(level > finest for level in self.refused)

    def can_coarsen(self) -> bool:
        coarsest = min(self.errors)
        return coarsest > self.first - _COARSER and not any(k < coarsest for k in self.refused)


def _ladders(by_level: Mapping[int, Floats]) -> Floats:
    """(placements, levels), from coarse to fine."""
    return np.transpose([by_level[level] for level in sorted(by_level)])


def next_levels(climber: Climber, rivals: Sequence[Climber], targets: Sequence[float]) -> list[int]:
    """None once it is done, or while it is so far behind that the others should go first."""
    if not climber.errors:
        return [] if climber.refused else [climber.first]
    if not targets:
        return []
    coarsest, finest, levels = min(climber.errors), max(climber.errors), []
    if climber.errors[coarsest].min() <= max(targets) and climber.can_coarsen():
        levels.append(coarsest - 1)
    for target in sorted(targets, reverse=True) if climber.can_refine() else ():
        room = _allowance(climber, rivals, target) / climber.cost(target)
        if climber.shortfall(target) > 1 and room > 1:
            # Halving h is safe if even a second-order error would stay above the target.
            leap = finest % 2 == 0 and climber.shortfall(target) > 4 and room > 4
            return [*levels, finest + 1 + leap]
    return levels


def decisive_levels(
    climber: Climber, rivals: Sequence[Climber], targets: Sequence[float]
) -> set[int]:
    """Those on either side of a target at which it is not clearly beaten."""
    if not (levels := sorted(climber.errors)):
        return set()
    return {
        levels[k]
        for target in targets
        if climber.cost(target) < _allowance(climber, rivals, target)
        for place in climber.crossings(target)
        for k in np.flatnonzero(place.weights)
    }


def _allowance(climber: Climber, rivals: Sequence[Climber], target: float) -> float:
    """The seconds beyond which it is clearly beaten. They grow while the others are short too."""
    racing = [
        one for one in rivals if one.errors and (one.shortfall(target) <= 1 or one.can_refine())
    ]
    best = min((one.cost(target) for one in racing), default=math.inf)
    kin = (one.cost(target) for one in racing if one.moving_mesh == climber.moving_mesh)
    return min(max(BEATEN * best, BEATEN_IN_FAMILY * min(kin, default=math.inf)), HOPELESS * best)
