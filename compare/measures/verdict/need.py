"""What a solver needs to reach an error: interpolated between runs, and never extrapolated."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cases.compiling import Floats

_DRAWS = 2000
_TAIL = 0.025  # left out at each end of an interval
_OUTLYING = 1.5  # a repeat that is this factor off the median was disturbed


class Crossing(NamedTuple):
    """Where a ladder of runs, from coarse to fine, crosses a target."""

    weights: Floats
    """Of each run."""
    bound: str = ""
    """< if even the coarsest run meets the target, and > if the finest does not."""

    def of(self, values: Sequence[float] | Floats) -> Floats:
        """Interpolated in logarithms, along the last axis."""
        return np.exp(np.log(np.maximum(values, 1e-300)) @ self.weights)


def crossing(target: float, errors: Sequence[float] | Floats) -> Crossing:
    """The target counts as reached where every finer run meets it too."""
    misses, runs = np.flatnonzero(np.asarray(errors) > target), np.eye(len(errors))
    if not len(misses):
        return Crossing(runs[0], "<")
    if (last := misses[-1]) == len(errors) - 1:
        return Crossing(runs[last], ">")
    share = math.log(errors[last] / target) / math.log(errors[last] / max(errors[last + 1], 1e-300))
    return Crossing((1 - share) * runs[last] + share * runs[last + 1])


class Estimate(NamedTuple):
    """A value, and bootstrap draws of the least and the most that it may be.

    The two differ only where a ladder ends on one side of the target, which `bound` then says.
    """

    value: float
    least: Floats
    most: Floats
    bound: str = ""

    @property
    def low(self) -> float:
        return min(float(np.quantile(self.least, _TAIL, method="lower")), self.value)

    @property
    def high(self) -> float:
        return max(float(np.quantile(self.most, 1 - _TAIL, method="higher")), self.value)

    def quoted(self) -> float | None:
        """The value, or for a bound the cautious end of its interval. None if nothing is known."""
        value = {"": self.value, ">": self.low, "<": self.high}.get(self.bound, 0.0)
        return value if 0 < value < math.inf else None

    def over(self, other: "Estimate") -> "Estimate":
        bounds = set(self.bound) | set(other.bound.translate(str.maketrans("<>", "><")))
        with np.errstate(divide="ignore"):
            least, most = self.least / other.most, self.most / other.least
        return Estimate(self.value / other.value, least, most, "".join(sorted(bounds)))


def least_of(estimates: Sequence[Estimate]) -> Estimate:
    best = min(estimates, key=lambda one: one.value)
    may_be_less = any("<" in one.bound and one.low < best.value for one in estimates)
    return Estimate(
        best.value,
        np.minimum.reduce([one.least for one in estimates]),
        np.minimum.reduce([one.most for one in estimates]),
        "<" * may_be_less + best.bound.replace("<", ""),
    )


def need(crossings: Sequence[Crossing], costs: Sequence[Sequence[Sequence[float]]]) -> Estimate:
    """The mean over the placements, from costs[placement][run][repeat].

    Each draw resamples the repeats and the placements. Rivals draw the same placements, so that
    what a placement does to them all cancels in their ratio.
    """
    values, draws = [], []
    for place, ladder in zip(crossings, costs, strict=True):
        values.append(place.of([float(np.median(repeats)) for repeats in ladder]))
        medians = [
            _drawn_medians(repeats) if weight else np.ones(_DRAWS)
            for weight, repeats in zip(place.weights, ladder, strict=True)
        ]
        draws.append(place.of(np.column_stack(medians)))
    bounds = np.array([[place.bound] for place in crossings])
    picks = np.random.default_rng(0).integers(len(draws), size=(len(draws), _DRAWS))
    least, most = (
        np.take_along_axis(np.where(bounds == side, limit, draws), picks, axis=0).mean(axis=0)
        for side, limit in [("<", 0.0), (">", math.inf)]
    )
    return Estimate(float(np.mean(values)), least, most, "".join(sorted(set(bounds.flat))))


def _drawn_medians(repeats: Sequence[float]) -> Floats:
    """Seeded by the repeats, so that a report is the same each time and no two runs draw alike."""
    times = np.sort(np.maximum(repeats, 1e-300))
    kept = times[np.abs(np.log(times / times[(len(times) - 1) // 2])) <= math.log(_OUTLYING)]
    random = np.random.default_rng(kept.view(np.uint64))
    return np.median(random.choice(kept, (_DRAWS, len(kept))), axis=1)
