"""The verdicts of a case's stored runs, and their tables."""

import math
from collections.abc import Callable, Iterator, Sequence

from compare.measures.truth import TRUSTED
from compare.measures.verdict.need import Estimate
from compare.measures.verdict.ranking import (
    MARGIN,
    OTHER_MEASURES,
    Entrant,
    Rung,
    Verdict,
    verdict,
    withheld,
)
from compare.report.results import CaseResults, Run, complete
from compare.report.table import HALF_PAGE, UNTRUSTED, Cell, Table, csv_text, given, number

_ROW = ["case", "L1 (%)"]
_DOUBT = f"{UNTRUSTED}: it rests on errors less than {TRUSTED} times the reference's own."
_BOUNDS = "<: even the coarsest run reaches the target. >: not even the finest run does."


def verdicts_of(results: CaseResults) -> list[Verdict]:
    if not (contest := complete(results.contest())):
        return []
    entrants = {name: _entrant(results, name, levels) for name, levels in contest.items()}
    timings = [run.timing for levels in contest.values() for level in levels for run in level]
    machines = {(one.machine["machine"], one.machine["threads"]) for one in timings if one}

    def at(target: float) -> Verdict:
        truth, time = results.truths[results.main], results.case.times[results.main]
        obstacles = {
            "the model is ill-posed": results.ill_posed,
            "timed on different machines": len(machines) > 1,
            "no step to time": not time,
            "too few are inside": truth.share_inside() <= target,  # an empty floor would meet it
            "reference too coarse": target < TRUSTED * truth.uncertainty.l1,
        }
        if obstacle := next(filter(obstacles.get, obstacles), None):
            return withheld(results.label, target, obstacle)
        return verdict(results.label, target, entrants)

    return list(map(at, results.targets))


def _entrant(results: CaseResults, name: str, levels: Sequence[Sequence[Run]]) -> Entrant:
    first = levels[0][0]
    assert first.solution
    return Entrant(
        [[_rung(results, run) for run in ladder] for ladder in zip(*levels, strict=True)],
        first.solution.moving_mesh,
        searched=any(level[0].searched for level in levels),
        gave_up=results.contest()[name][-1][0].h < levels[-1][0].h,
    )


def _rung(results: CaseResults, run: Run) -> Rung:
    assert run.solution
    assert run.timing
    main, counters, updates = results.main, run.solution.counters, run.solution.updates
    return Rung(
        run.h,
        run.errors[main].l1,
        run.errors[main].l2,
        run.averages,
        run.timing.rounds(main),
        setup_seconds=run.timing.setup() or math.nan,
        updates=updates[main] if updates else counters.cell_updates,
        cells=max(counters.cell_updates / max(counters.steps, 1), 1),
        doubtful=not results.trusted(run, main),
    )


def settled(verdicts: Sequence[Verdict]) -> list[Verdict]:
    """Those with a winner or a tie."""
    return [one for one in verdicts if not one.obstacle]


def briefness(verdicts: Sequence[Verdict]) -> list[str]:
    """A clause, if any of them rests on runs with next to nothing to do."""
    brief = [one for one in verdicts if one.brief]
    return [f"the times of {named(brief)} are mostly those of calling a solver"] * bool(brief)


def named(verdicts: Sequence[Verdict]) -> str:
    targets: dict[str, list[str]] = {}
    for one in verdicts:
        targets.setdefault(one.case, []).append(f"{100 * one.target:g}")
    return ", ".join(f"{case} at {listed(own)} %" for case, own in targets.items())


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def verdict_csv(verdicts: Sequence[Verdict]) -> str:
    def numbers(need: Estimate) -> list[float | None]:
        return [
            None if need.bound else need.value,
            None if need.bound == "<" else need.low,
            None if ">" in need.bound else need.high,
        ]

    rows = [
        [one.case, one.target, name, *numbers(need), one.ranking.outcome(name)]
        for one in settled(verdicts)
        for name, need in one.ranking.needs.items()
    ]
    return csv_text([["case", "target", "solver", "seconds", "low", "high", "outcome"], *rows])


def leading_tables(verdicts: Sequence[Verdict]) -> list[Table]:
    rows = settled(verdicts)
    tables = [_summary(rows), _robustness(rows), _left_out(verdicts)]
    return [table for table in tables if table.rows]


def further_tables(verdicts: Sequence[Verdict], solvers: Sequence[str]) -> list[Table]:
    rows = settled(verdicts)
    tables = [*_needs(verdicts, solvers), _margins(rows), _ratios(rows)]
    return [table for table in tables if table.rows]


def shown(estimate: Estimate | None, doubtful: bool = False, scale: float = 1.0) -> Cell:
    if estimate is None or (value := estimate.quoted()) is None:
        return None
    return number(scale * value, 2, estimate.bound, UNTRUSTED * doubtful)


def _with_interval(ratio: Estimate | None, doubtful: bool) -> list[Cell]:
    if ratio is None or ratio.bound:
        return [shown(ratio, doubtful), None, None]
    ends = [number(end, 2) if 0 < end < math.inf else None for end in (ratio.low, ratio.high)]
    return [shown(ratio, doubtful), *ends]


def _rows(verdicts: Sequence[Verdict], cells: Callable[[Verdict], list[Cell]]) -> list[list[Cell]]:
    return [[one.case, given(100 * one.target), *cells(one)] for one in verdicts]


def _winner(one: Verdict) -> str:
    return one.obstacle or one.ranking.in_words() + UNTRUSTED * one.rests_on_doubt()


def _summary(verdicts: Sequence[Verdict]) -> Table:
    return Table(
        "summary",
        "The solver that steps to an L1 error in the least time, and the best moving mesh's time "
        "over the best fixed grid's, from low to high of its 95 % interval. A solver wins if it "
        f"leads by more than {MARGIN:g} times over the whole interval. >: the moving meshes were "
        f"stopped short of the target. <: the fixed grids were. {_DOUBT}"
        + "".join(f" Here {clause}." for clause in briefness(verdicts)),
        [*_ROW, "fastest", "mesh ÷ grid", "low", "high"],
        _rows(
            verdicts,
            lambda one: [
                _winner(one),
                *_with_interval(one.ranking.mesh_over_grid, one.rests_on_doubt()),
            ],
        ),
        HALF_PAGE,
        noted=["mesh ÷ grid"],
    )


def _robustness(verdicts: Sequence[Verdict]) -> Table:
    def survival(one: Verdict, measure: str) -> Cell:
        if measure not in one.others:
            return None
        other = one.others[measure]
        if one.survives(measure):
            return "same"
        if other.obstacle():
            return "undecided"
        return "tie" if other.leaders[1:] else other.leaders[0]

    return Table(
        "robustness",
        "Does the winner, or the tie, survive another measure? Where it does not, the table names "
        "the new winner, or says that there is a new tie. Undecided: the runs end too soon to "
        "tell. For the L2 norm and for the L1 error of cell averages, the target is the error that "
        "the fastest solver has at the L1 target.",
        [*_ROW, *OTHER_MEASURES],
        _rows(verdicts, lambda one: [survival(one, measure) for measure in OTHER_MEASURES]),
    )


def _left_out(verdicts: Sequence[Verdict]) -> Table:
    return Table(
        "left-out",
        f"Targets without a verdict. A reference must be {TRUSTED} times as accurate as the "
        "target. Undecided: a solver that may be the fastest has no run on one side of it.",
        [*_ROW, "why"],
        _rows([one for one in verdicts if one.obstacle], lambda one: [one.obstacle]),
    )


def _margins(verdicts: Sequence[Verdict]) -> Table:
    def cells(one: Verdict) -> list[Cell]:
        needs, first = one.ranking.needs, one.ranking.leaders[0]
        second = min(needs.keys() - {first}, key=lambda name: (needs[name].value, name))
        doubtful = not one.doubtful.isdisjoint([first, second])
        return [first, second, *_with_interval(needs[second].over(needs[first]), doubtful)]

    return Table(
        "margins",
        "The second solver's time over the first's, from low to high of its 95 % interval. "
        f">: the second was stopped short of the target. {_DOUBT}",
        [*_ROW, "first", "second", "ratio", "low", "high"],
        _rows([one for one in verdicts if len(one.ranking.needs) > 1], cells),
        noted=["ratio"],
    )


def _ratios(verdicts: Sequence[Verdict]) -> Table:
    def cells(one: Verdict) -> list[Cell]:
        rankings = [one.ranking, *map(one.others.get, OTHER_MEASURES)]
        return [shown(by and by.mesh_over_grid, one.rests_on_doubt()) for by in rankings]

    headers = ["stepping, L1", *OTHER_MEASURES]
    return Table(
        "ratios",
        "The best moving mesh's cost over the best fixed grid's, by each measure of robustness. "
        f"< and > mark bounds, where a family has no run on one side of the target. {_DOUBT}",
        [*_ROW, *headers],
        _rows([one for one in verdicts if one.ranking.mesh_over_grid], cells),
        noted=headers,
    )


def _needs(verdicts: Sequence[Verdict], solvers: Sequence[str]) -> Iterator[Table]:
    def milliseconds(one: Verdict, name: str) -> Cell:
        return shown(one.ranking.needs.get(name), name in one.doubtful, 1e3)

    def cells(one: Verdict, name: str) -> Cell:
        need = one.ranking.needs.get(name)
        if need is None or len(need.bound) > 1:
            return None
        return number(one.cells[name], 2, need.bound, UNTRUSTED * (name in one.doubtful))

    how = (
        "to reach an L1 error: interpolated between runs in logarithms, and averaged over the "
        "placements. The error is that at the last output time at which a tenth of the people "
        f"are still inside. {_BOUNDS} {_DOUBT}"
    )
    times = [f"{name} (ms)" for name in solvers]
    yield Table(
        "verdict",
        f"Milliseconds of stepping {how}",
        [*_ROW, *times, "fastest"],
        _rows(verdicts, lambda one: [*(milliseconds(one, name) for name in solvers), _winner(one)]),
        noted=times,
    )
    yield Table(
        "verdict-cells",
        f"Cells in an average step, with the empty ones that the solver carries, {how}",
        [*_ROW, *solvers],
        _rows(verdicts, lambda one: [cells(one, name) for name in solvers]),
        noted=solvers,
    )
