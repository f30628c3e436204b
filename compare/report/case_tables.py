"""The tables of one case. A run that failed or was skipped keeps its row, with the cause."""

import itertools
import statistics
from collections.abc import Callable, Iterator, Sequence

from compare.measures.metrics import observed_order
from compare.measures.truth import TRUSTED
from compare.report.results import CaseResults, Run
from compare.report.table import UNTRUSTED, Cell, Number, Table, given, number

MARK_NOTE = (
    f"{UNTRUSTED}: less than {TRUSTED} times the reference's own error, so no order is given."
)

_NORM_HEADERS = ["L1 (%)", "L2 (%)", "L∞ (1/m²)"]
_NORM_SCALES = (100, 100, 1)


def case_tables(results: CaseResults) -> Iterator[Table]:
    if not results.ladders():
        return
    for output in range(len(results.truths)):
        yield _errors(results, output)
    if table := _direct(results):
        yield table
    yield _conservation(results)
    yield _timings(results)


def error_and_order(
    results: CaseResults, coarser: Run | None, run: Run, output: int, norm: int = 0
) -> list[Cell]:
    error, trusted = run.errors[output][norm], results.trusted(run, output, norm)
    cell = number(_NORM_SCALES[norm] * error, after="" if trusted else UNTRUSTED)
    if not (trusted and coarser and coarser.errors and results.trusted(coarser, output, norm)):
        return [cell, None]
    order = observed_order((coarser.h, coarser.errors[output][norm]), (run.h, error))
    return [cell, Number(f"{order:+.2f}")]


def with_causes(table: Table, runs: Sequence[Run]) -> Table:
    """Pad the rows of runs without a result, and add the cause."""
    if all(run.status == "ok" for run in runs):
        return table
    rows = [
        [
            *row,
            *[None] * (len(table.headers) - len(row)),
            f"{run.status}: {run.cause}".removeprefix("ok: "),
        ]
        for row, run in zip(table.rows, runs, strict=True)
    ]
    return Table(table.name, table.caption, [*table.headers, "remark"], rows)


def _by_run(
    results: CaseResults,
    name: str,
    caption: str,
    headers: Sequence[str],
    cells: Callable[[Run | None, Run], list[Cell]],
) -> Table:
    pairs = [
        pair
        for runs in results.ladders().values()
        for pair in zip([None, *runs], runs, strict=False)
    ]
    rows = [
        [run.label, given(run.h), *(cells(coarser, run) if run.solution else [])]
        for coarser, run in pairs
    ]
    table = Table(name, f"{results.label}: {caption}", ["solver", "h (m)", *headers], rows)
    return with_causes(table, [run for _, run in pairs])


def _errors(results: CaseResults, output: int) -> Table:
    time, truth = results.case.times[output], results.truths[output]
    where = ", within the window where that holds" if truth.window else ""
    return _by_run(
        results,
        f"errors-{results.slug}-t{time:.12g}",
        f"error at t = {time:g} s against the reference ({truth.method}){where}, and the observed "
        f"order. {MARK_NOTE}",
        [text for header in _NORM_HEADERS for text in (header, f"{header.split()[0]} order")],
        lambda coarser, run: [
            cell
            for norm in range(3)
            for cell in error_and_order(results, coarser, run, output, norm)
        ],
    )


def _direct(results: CaseResults) -> Table | None:
    runs = [run for ladder in results.ladders().values() for run in ladder if run.errors]
    moving = [run for run in runs if run.solution and run.solution.moving_mesh]
    fixed = [run for run in runs if run.solution and not run.solution.moving_mesh]
    rows: list[list[Cell]] = []
    for one, other in itertools.product(moving, fixed):
        if one.h == other.h:
            found = results.truths[results.main].distance(one.samples, other.samples)
            scaled = [number(scale * norm) for scale, norm in zip(_NORM_SCALES, found, strict=True)]
            rows.append([one.label, other.label, given(one.h), *scaled])
    rows.sort(key=lambda row: (str(row[0]), str(row[1])))
    time = results.case.times[results.main]
    caption = f"{results.label}: moving mesh against fixed grid at equal h, t = {time:g} s."
    headers = ["moving mesh", "fixed grid", "h (m)", *_NORM_HEADERS]
    return Table(f"direct-{results.slug}", caption, headers, rows) if rows else None


def _conservation(results: CaseResults) -> Table:
    def cells(_: Run | None, run: Run) -> list[Cell]:
        assert run.solution
        found = run.solution
        return [
            number(found.mass_error, 2),
            number(found.min_density),
            number(found.max_density, 4),
        ]

    return _by_run(
        results,
        f"conservation-{results.slug}",
        "the worst relative error in the head count, and the range of the cells' densities, over "
        f"all steps. Jam density is {results.case.model.jam_density:g} /m².",
        ["mass error", "least ρ (1/m²)", "greatest ρ (1/m²)"],
        cells,
    )


def _timings(results: CaseResults) -> Table:
    timings = [run.timing for run in results.runs if run.timing]
    rerouted = any(timing.route_share() for timing in timings)
    mixed = len({timing.machine["machine"] for timing in timings}) > 1

    def cells(_: Run | None, run: Run) -> list[Cell]:
        assert run.solution
        assert run.timing
        counters, moving = run.solution.counters, run.solution.moving_mesh
        return [
            *(number(1e3 * seconds) for seconds in (run.timing.median(), *run.timing.spread())),
            given(counters.steps),
            given(sum(counters.remeshes.values())) if moving else None,
            number(1e3 * statistics.median(run.timing.remap_seconds)) if moving else None,
            *([number(100 * run.timing.route_share(), 2)] if rerouted else []),
            *([run.timing.machine["machine"]] if mixed else []),
        ]

    headers = ["median (ms)", "least (ms)", "most (ms)", "steps", "remeshes", "remap (ms)"]
    return _by_run(
        results,
        f"timings-{results.slug}",
        f"time to reach t = {results.case.times[-1]:g} s, warmed up, remeshing included.",
        headers + ["route (%)"] * rerouted + ["machine"] * mixed,
        cells,
    )
