"""Who reaches an error first: interpolated between runs, and never extrapolated."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from compare.report.results import CaseResults
from compare.report.table import UNTRUSTED, Cell, Table, given, number
from compare.truth import TRUSTED

TARGETS = (0.10, 0.03, 0.01)


class Rung(NamedTuple):
    error: float
    cells: float
    seconds: float
    fastest: float
    slowest: float
    trusted: bool = True


class Need(NamedTuple):
    """What a target costs. With a `bound` of < or >, the ladder ends on one side of it."""

    cells: float
    seconds: float
    least: float
    most: float
    bound: str = ""
    trusted: bool = True


class Verdict(NamedTuple):
    case: str
    target: float
    needs: dict[str, Need]
    winner: str


def need_for(target: float, ladder: Sequence[Rung]) -> Need:
    """From coarse to fine; the target counts as reached where every finer run meets it too."""
    misses = [k for k, rung in enumerate(ladder) if rung.error > target]
    if not misses:
        first = min(ladder, key=lambda rung: rung.seconds)
        return Need(first.cells, first.seconds, 0.0, first.slowest, "<")
    above = ladder[misses[-1]]
    if misses[-1] == len(ladder) - 1:
        return Need(above.cells, above.seconds, above.fastest, math.inf, ">")
    below = ladder[misses[-1] + 1]
    share = math.log(above.error / target) / math.log(above.error / max(below.error, 1e-300))
    cells, seconds, least, most = (
        coarse * (fine / coarse) ** share
        for coarse, fine in zip(above[1:5], below[1:5], strict=True)
    )
    return Need(cells, seconds, least, most, trusted=below.trusted)


def winner_of(needs: Mapping[str, Need]) -> str:
    """A solver wins if its slowest repeat beats every other's fastest."""
    best = min(need.most for need in needs.values())
    if best == math.inf:
        return "none reaches it"
    contenders = [name for name, need in needs.items() if need.least <= best]
    if len(contenders) == 1:
        return contenders[0]
    if any(needs[name].bound for name in contenders):
        return "undecided"
    return f"tie: {', '.join(contenders)}"


def verdicts_of(results: CaseResults) -> list[Verdict]:
    ladders: dict[str, list[Rung]] = {}
    machines = set()
    for name, runs in results.ladders().items():
        for run in runs:
            if run.errors and run.solution and run.timing:
                counters = run.solution.counters
                cells = max(counters.cell_updates / max(counters.steps, 1), 1)
                seconds = run.timing.median(results.main), *run.timing.spread(results.main)
                rung = Rung(
                    run.errors[results.main].l1, cells, *seconds, results.trusted(run, results.main)
                )
                ladders.setdefault(name, []).append(rung)
                machines.add((run.timing.machine["machine"], run.timing.machine["threads"]))
    verdicts = []
    for target in TARGETS if ladders else ():
        needs: dict[str, Need] = {}
        if len(machines) > 1:
            winner = "timed on different machines"
        elif target < TRUSTED * results.truths[results.main].uncertainty.l1:
            winner = "reference too coarse"
        else:
            needs = {name: need_for(target, ladder) for name, ladder in ladders.items()}
            winner = winner_of(needs)
        verdicts.append(Verdict(results.label, target, needs, winner))
    return verdicts


def verdict_tables(verdicts: Sequence[Verdict], solvers: Sequence[str]) -> list[Table]:
    def rows(quantity: str, scale: float) -> list[list[Cell]]:
        return [
            [
                verdict.case,
                given(round(100 * verdict.target)),
                *(_cell(verdict.needs.get(name), quantity, scale) for name in solvers),
            ]
            for verdict in verdicts
        ]

    how = (
        "to reach an L1 error, interpolated between runs in logarithms. The error is that at the "
        "last output time at which a tenth of the people are still inside. "
        "<: even the coarsest run does. >: not even the finest run does. "
        f"{UNTRUSTED}: the finer of the two runs is near the reference's own error."
    )
    seconds = [
        [*row, _marked_winner(verdict)]
        for row, verdict in zip(rows("seconds", 1e3), verdicts, strict=True)
    ]
    headers = ["case", "L1 (%)"]
    return [
        Table(
            "verdict",
            f"Milliseconds {how} A solver wins if its slowest repeat beats every other's fastest; "
            "undecided means that the ladder ends too soon to tell.",
            [*headers, *(f"{name} (ms)" for name in solvers), "fastest"],
            seconds,
        ),
        Table(
            "verdict-cells",
            f"Cells in an average step, with the empty ones that the solver carries, {how}",
            [*headers, *solvers],
            rows("cells", 1),
        ),
    ]


def in_words(verdicts: Sequence[Verdict]) -> list[str]:
    """A sentence for each target."""
    sentences = []
    for target in TARGETS:
        cases: dict[str, list[str]] = {}
        for verdict in verdicts:
            if verdict.target == target:
                cases.setdefault(_outcome(verdict), []).append(verdict.case)
        parts = [f"{outcome} on {', '.join(names)}" for outcome, names in cases.items()]
        sentences += [f"At {100 * target:g} % error, {'; '.join(parts)}."] if parts else []
    return sentences


def _marked_winner(verdict: Verdict) -> str:
    """A reference's error may have decided it."""
    doubtful = any(not need.trusted for need in verdict.needs.values())
    return verdict.winner + UNTRUSTED * (doubtful and verdict.winner in verdict.needs)


def _outcome(verdict: Verdict) -> str:
    if verdict.winner in verdict.needs:
        return f"{verdict.winner} is fastest"
    return "it is a tie" if verdict.winner.startswith("tie") else "there is no verdict"


def _cell(need: Need | None, quantity: str, scale: float) -> Cell:
    if need is None:
        return None
    return number(scale * getattr(need, quantity), 2, need.bound, "" if need.trusted else UNTRUSTED)
