"""The tables that span cases. Each case gives its own rows, and `merged` joins them."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from compare.measures.solution import Solution
from compare.measures.truth import CHECKING_SOLVER
from compare.report.case_tables import MARK_NOTE, error_and_order, with_causes
from compare.report.results import LADDER_REPORTS, CaseResults, settings_text, slug, slugs
from compare.report.table import Cell, Number, Table, given, number

_OUTCOME = ["L1 (%)", "L1 order", "greatest ρ (1/m²)", "steps", "remeshes", "time (ms)"]
_REMESHING = ["L1 (%)", "remeshes", "fallbacks", "cells remapped", "time (ms)"]


def merged(tables: Iterable[Table]) -> list[Table]:
    """Tables of one name become one; those without a remark column gain it."""
    parts: dict[str, list[Table]] = {}
    for table in tables:
        parts.setdefault(table.name, []).append(table)
    joined = []
    for group in parts.values():
        widest = max(group, key=lambda table: len(table.headers))
        rows = [[*row, ""][: len(widest.headers)] for table in group for row in table.rows]
        joined += [dataclasses.replace(widest, rows=rows)] if rows else []
    return joined


def references(results: CaseResults) -> Table:
    rows = []
    for time, truth, check in itertools.zip_longest(
        results.case.times, results.truths, results.checks
    ):
        if truth:
            row: list[Cell] = [
                results.label,
                given(time),
                truth.method,
                number(100 * truth.uncertainty.l1, 2),
            ]
            row += [number(100 * distance, 2) for distance in check[:2]] if check else [None, None]
            rows.append([*row, ("yes" if check.confirmed else "no") if check else None])
    return Table(
        "references",
        "What each case is scored against, and that reference's own L1 error, estimated by "
        f"refinement. A computed reference is confirmed if {CHECKING_SOLVER}'s distance from it is "
        "within that solver's own change from 2h to h, plus the estimate.",
        ["case", "t (s)", "reference", "own error (%)", "distance (%)", "change (%)", "confirmed"],
        rows,
    )


def sharpness(results: CaseResults) -> Table:
    rows: list[list[Cell]] = []
    if results.truths and (sections := results.truths[results.main].sections) and results.ladders():
        peak = max(results.truths[results.main].samples.density.max(), sections.exact.max())
        rows.append(
            [
                results.label,
                "exact",
                None,
                number(sections.width(sections.exact), 2),
                number(peak),
                None,
            ]
        )
        for run in (run for runs in results.ladders().values() for run in runs[-2:]):
            if run.solution:
                profiles = sections.through(run.solution.fields[results.main])
                found = max(run.samples.density.max(), profiles.max())
                width = number(sections.width(profiles), 2)
                excess = Number(f"{100 * (found / peak - 1):+.1f}")
                rows.append([results.label, run.label, given(run.h), width, number(found), excess])
    return Table(
        "sharpness",
        "Shocks at the last output time. The width runs from 10 % to 90 % of the exact jump, and "
        "is missing where a solver never reaches 90 %. The peak is the greatest density anywhere "
        "in the scored region.",
        ["case", "solver", "h (m)", "width (m)", "peak (1/m²)", "overshoot (%)"],
        rows,
    )


def by_sweep(results: CaseResults, titles: list[str]) -> Iterator[Table]:
    """A small table for each sweep that is not a comparison of solvers."""
    listed = [run for run in results.runs if run.report not in LADDER_REPORTS]
    names = _sweep_names(titles)
    for sweep, group in itertools.groupby(listed, lambda run: run.sweep):
        runs, rows = list(group), []
        remeshing = len({run.options.get("remesh") for run in runs}) > 1
        headers, cells = (_REMESHING, _remeshing) if remeshing else (_OUTCOME, _outcome)
        for previous, run in zip([None, *runs], runs, strict=False):
            coarser = previous if previous and previous.label == run.label else None
            outcome: list[Cell] = []
            if run.errors and run.solution and run.timing:
                error = error_and_order(results, coarser, run, results.main)
                outcome = [*cells(error, run.solution), number(1e3 * run.timing.median())]
            rows.append([results.label, run.label, given(run.h), *outcome])
        title, name = names[sweep]
        caption = f"{title}. Errors are at the last output time with people inside. {MARK_NOTE}"
        yield with_causes(
            Table(f"sweep-{name}", caption, ["case", "solver", "h (m)", *headers], rows), runs
        )


def _sweep_names(titles: list[str]) -> list[tuple[str, str]]:
    """A heading and a file name for each sweep."""
    headings = [title or f"Sweep {k + 1}" for k, title in enumerate(titles)]
    numbered = [
        one if titles.count(one) == 1 else f"{slug(one)}-{k + 1}" for k, one in enumerate(headings)
    ]
    return list(zip(headings, slugs(numbered), strict=True))


def remarks(results: CaseResults) -> Table:
    """What all the placements say is said once. What only some say names their angles."""
    placed: dict[tuple[str, float], set[float]] = {}
    said: dict[tuple[str, float, str, str], set[float]] = {}
    for run in results.runs:
        placed.setdefault((run.label, run.h), set()).add(run.placement.angle)
        notes = [("warning", text) for text in run.solution.warnings] if run.solution else []
        notes += [(run.status, run.cause)] if run.status != "ok" else []
        for note in notes:
            said.setdefault((run.label, run.h, *note), set()).add(run.placement.angle)
    rows: list[list[Cell]] = []
    for (label, h, kind, cause), angles in said.items():
        if angles != placed[label, h]:
            cause = f"at {', '.join(f'{angle:g}°' for angle in sorted(angles))}: {cause}"
        rows.append([results.label, label, given(h), kind, cause])
    caption = "Runs that failed, were skipped or gave a warning."
    return Table("remarks", caption, ["case", "solver", "h (m)", "kind", "cause"], rows)


def flat_rows(results: CaseResults) -> Iterator[dict[str, Any]]:
    """At full precision, for every placement. A run that two sweeps share appears once."""
    runs = {(run.label, run.h, run.placement): run for run in results.runs}.values()
    for run, (output, time) in itertools.product(runs, enumerate(results.case.times)):
        row = {"case": results.label, "solver": run.label, "h": run.h, "time": time}
        row |= {"status": run.status, "cause": run.cause, "angle": run.placement.angle}
        if run.errors:
            truth = results.truths[output]
            row |= run.errors[output]._asdict()
            row |= {"reference": truth.method, "reference_l1": truth.uncertainty.l1}
        if run.solution and run.timing:
            counters = run.solution.counters
            row |= {
                key: getattr(run.solution, key)
                for key in ("mass_error", "min_density", "max_density")
            }
            row |= {"steps": counters.steps, "cell_updates": counters.cell_updates}
            row |= {"remeshes": sum(counters.remeshes.values())}
            row |= {"remesh_causes": settings_text(counters.remeshes)}
            row |= {"solve_seconds": run.timing.median(output), "setup_seconds": run.timing.setup()}
            row |= dict(
                zip(["least_seconds", "most_seconds"], run.timing.spread(output), strict=True)
            )
            row |= run.timing.machine
        if run.solution and (curve := run.solution.evacuation):
            row |= {
                key: np.interp(time, curve.time, getattr(curve, key))
                for key in ("inside", "left", "waiting")
            }
            row |= dict(zip(["t10", "t50", "t90"], curve.share_times(), strict=True))
        yield row


def _outcome(error: list[Cell], solution: Solution) -> list[Cell]:
    remeshes = settings_text(solution.counters.remeshes).replace("=", " ") or "none"
    return [*error, number(solution.max_density), given(solution.counters.steps), remeshes]


def _remeshing(error: list[Cell], solution: Solution) -> list[Cell]:
    counters = solution.counters
    counts = sum(counters.remeshes.values()), counters.fallbacks, counters.cells_remapped
    return [error[0], *map(given, counts)]
