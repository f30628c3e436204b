"""The winner for one case and target, and whether it survives other fair measures."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from compare.measures.verdict.need import Crossing, Estimate, crossing, least_of, need

MARGIN = 1.1
"""A smaller lead is a tie: the same code on another processor can differ by as much."""

_LEAST_STEPS, _LEAST_UPDATES = 3, 2000  # below both, most of a run's time is the call from Python


class Rung(NamedTuple):
    """One run, up to the time at which it is scored."""

    h: float
    l1: float
    l2: float
    averages: float
    """The L1 error of the cell averages."""
    seconds: Sequence[float]
    """For each round."""
    setup_seconds: float
    updates: int
    cells: float
    doubtful: bool = False
    """Whether its error is near the reference's own."""


class Entrant(NamedTuple):
    ladders: Sequence[Sequence[Rung]]
    """For each placement, from coarse to fine."""
    moving_mesh: bool
    searched: bool = False
    """If so its ladders start as coarse as the target asks or as the solver can go."""
    gave_up: bool = False
    """A run at a finer h failed, so it is out of any race that it has not finished."""


class Measure(NamedTuple):
    error: Callable[[Rung], float] = lambda rung: rung.l1
    costs: Callable[[Rung], Sequence[float]] = lambda rung: rung.seconds


STEPPING = Measure()
OTHER_MEASURES = {
    "with set-up": Measure(costs=lambda rung: np.add(rung.seconds, rung.setup_seconds).tolist()),
    "L2 norm": Measure(error=lambda rung: rung.l2),
    "cell averages": Measure(error=lambda rung: rung.averages),
    "cell updates": Measure(costs=lambda rung: [rung.updates]),
}


class Ranking(NamedTuple):
    needs: dict[str, Estimate]
    leaders: list[str]
    """Those whom nobody clearly beats, the fastest first."""
    mesh_over_grid: Estimate | None = None
    """The best moving mesh's need over the best fixed grid's, if both families ran."""
    family_bests: Sequence[str] = ()

    def obstacle(self) -> str:
        """Why there is neither a winner nor a tie, if there is not."""
        bounds = [self.needs[name].bound for name in self.leaders]
        if all(">" in bound for bound in bounds):
            return "none reaches it"
        return "undecided" if len(bounds) > 1 and any(bounds) else ""

    def outcome(self, name: str) -> str:
        if name not in self.leaders:
            return "slower"
        return "fastest" if len(self.leaders) == 1 else "tied"

    def in_words(self) -> str:
        return self.obstacle() or "tie: " * (len(self.leaders) > 1) + ", ".join(self.leaders)


class Verdict(NamedTuple):
    case: str
    target: float
    ranking: Ranking
    obstacle: str = ""
    doubtful: frozenset[str] = frozenset()
    """The solvers whose need rests mostly on errors near the reference's own."""
    cells: Mapping[str, float] = {}
    others: Mapping[str, Ranking] = {}
    """By each of OTHER_MEASURES."""
    brief: bool = False
    """Whether a leader has next to nothing to do."""

    def rests_on_doubt(self) -> bool:
        return not self.doubtful.isdisjoint([*self.ranking.leaders, *self.ranking.family_bests])

    def survives(self, measure: str) -> bool:
        other = self.others[measure]
        return set(other.leaders) == set(self.ranking.leaders) and not other.obstacle()


def withheld(case: str, target: float, obstacle: str) -> Verdict:
    return Verdict(case, target, Ranking({}, []), obstacle)


def verdict(case: str, target: float, entrants: Mapping[str, Entrant]) -> Verdict:
    """Under another error measure the target is the error that the fastest solver has there."""
    targets = [target] * len(next(iter(entrants.values())).ladders)
    ranking = ranked(entrants, targets, STEPPING)
    places = {name: _crossings(one, targets, STEPPING) for name, one in entrants.items()}

    def at_target(name: str, quantity: Callable[[Rung], float]) -> list[float]:
        ladders = zip(places[name], entrants[name].ladders, strict=True)
        return [float(place.of(list(map(quantity, ladder)))) for place, ladder in ladders]

    def mean_at_target(name: str, quantity: Callable[[Rung], float]) -> float:
        return float(np.mean(at_target(name, quantity)))

    brief = any(
        mean_at_target(name, lambda rung: rung.updates / rung.cells) < _LEAST_STEPS
        and mean_at_target(name, lambda rung: rung.updates) < _LEAST_UPDATES
        for name in ranking.leaders
    )
    others = {}
    for label, measure in () if ranking.obstacle() else OTHER_MEASURES.items():
        same_error = measure.error is STEPPING.error
        equal = targets if same_error else at_target(ranking.leaders[0], measure.error)
        if all(_has(one, measure) for one in entrants.values()):
            others[label] = ranked(entrants, np.multiply(equal, 1 + 1e-9).tolist(), measure)
    doubtful = frozenset(name for name, one in entrants.items() if _doubt(one, places[name]) > 0.5)
    cells = {name: mean_at_target(name, lambda rung: rung.cells) for name in entrants}
    return Verdict(case, target, ranking, ranking.obstacle(), doubtful, cells, others, brief)


def ranked(entrants: Mapping[str, Entrant], targets: Sequence[float], measure: Measure) -> Ranking:
    """`targets` has one for each placement."""
    needs = {
        name: need(
            _crossings(one, targets, measure),
            [list(map(measure.costs, ladder)) for ladder in one.ladders],
        )
        for name, one in entrants.items()
    }
    by_need = sorted(needs, key=lambda name: needs[name].value)
    racing = [name for name in by_need if not (entrants[name].gave_up and ">" in needs[name].bound)]
    leaders = [
        name
        for name in racing
        if not any(needs[name].over(needs[rival]).low > MARGIN for rival in racing)
    ]
    mesh, grid = (
        [name for name in by_need if entrants[name].moving_mesh == moving]
        for moving in (True, False)
    )
    if not (mesh and grid):
        return Ranking(needs, leaders)
    best_mesh, best_grid = (least_of([needs[name] for name in kin]) for kin in (mesh, grid))
    return Ranking(needs, leaders, best_mesh.over(best_grid), [mesh[0], grid[0]])


def _crossings(entrant: Entrant, targets: Sequence[float], measure: Measure) -> list[Crossing]:
    found = [
        crossing(target, list(map(measure.error, ladder)))
        for target, ladder in zip(targets, entrant.ladders, strict=True)
    ]
    if entrant.searched and measure.error is STEPPING.error:  # no coarser run is to be had
        return [place._replace(bound=place.bound.replace("<", "")) for place in found]
    return found


def _has(entrant: Entrant, measure: Measure) -> bool:
    """Results of format 1 lack the set-up time."""
    return all(math.isfinite(measure.costs(ladder[0])[0]) for ladder in entrant.ladders)


def _doubt(entrant: Entrant, places: Sequence[Crossing]) -> float:
    shares = zip(places, entrant.ladders, strict=True)
    return float(np.mean([at.weights @ [one.doubtful for one in ladder] for at, ladder in shares]))
