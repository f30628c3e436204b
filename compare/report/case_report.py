"""Everything that the report says of one case."""

import gc
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from compare.report import curves, maps, overviews
from compare.report.case_tables import case_tables
from compare.report.exit_table import evacuation_table
from compare.report.results import CaseResults, Run, labelled, load_case_results, slug
from compare.report.style import Picture, saved, solver_styles, styled
from compare.report.table import Table
from compare.report.verdict import Verdict, verdicts_of
from compare.solution import Solution
from compare.store import Store


class CaseReport(NamedTuple):
    label: str
    rows: list[dict[str, Any]]
    verdicts: list[Verdict]
    tables: list[Table]
    figures: list[Picture]
    overviews: list[Table]
    showcase: list[Picture]


def case_report(store: Store, index: Mapping[str, Any], number: int) -> CaseReport:
    gc.collect()  # the last case's figures, which refer to themselves
    results = load_case_results(store, index, number)
    titles = [sweep["title"] for sweep in index["sweeps"]]
    shared = [
        overviews.remarks(results),
        overviews.references(results),
        overviews.sharpness(results),
    ]
    solved = {(run.label, run.h): run.solution for run in results.runs if run.solution}
    shared.append(
        evacuation_table(results.label, [(label, one) for (label, _), one in solved.items()])
    )
    with styled():
        figures = list(_comparisons(results, solver_styles(compared_solvers(index))))
        showcase = [
            picture
            for run in results.runs
            if run.report == "pictures" and run.solution
            for picture in pictures_of(
                run.solution, f"-{results.slug}-{slug(f'{run.label} h{run.h:g}')}"
            )
        ]
    return CaseReport(
        results.label,
        list(overviews.flat_rows(results)),
        verdicts_of(results),
        list(case_tables(results)),
        figures,
        [*shared, *overviews.by_sweep(results, titles)],
        showcase,
    )


def compared_solvers(index: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The name and the label of each."""
    runs = [run for run in index["runs"] if index["sweeps"][run["sweep"]]["report"] == "comparison"]
    return list(
        dict.fromkeys((run["solver"], labelled(run["solver"], run["options"])) for run in runs)
    )


def pictures_of(solution: Solution, suffix: str = "") -> Iterator[Picture]:
    caption = "Each cell's density, on the solver's own mesh."
    yield saved(maps.density_figure(solution), f"density{suffix}", caption)
    if solution.paths is not None and len(solution.paths):
        caption = "Paths of cell centres, wider for more people. A path ends at a remesh."
        yield saved(maps.paths_figure(solution), f"trajectories{suffix}", caption)

    if solution.evacuation:
        styles = solver_styles([(solution.solver, solution.solver)])
        figure = curves.evacuation_figure(
            maps.title_of(solution), solution.case, [(solution.solver, solution)], styles
        )
        yield saved(figure, f"evacuation{suffix}", "The people who have passed the exits.")


def _comparisons(results: CaseResults, styles: curves.Styles) -> Iterator[Picture]:
    runs = [run for ladder in results.ladders().values() for run in ladder if run.errors]
    if not runs:
        return
    hollow = "A hollow marker is near the reference's own error."
    caption = f"Error against resolution. {hollow}"
    yield saved(curves.convergence_figure(results, styles), f"convergence-{results.slug}", caption)
    if len({run.timing.machine["machine"] for run in runs if run.timing}) == 1:
        caption = f"Error against time; bars span the repeats. {hollow}"
        yield saved(curves.work_figure(results, styles), f"work-{results.slug}", caption)
    if results.case.has_exits():
        finest = [
            (run.label, run.solution)
            for run in runs
            if run.h == min(one.h for one in runs) and run.solution
        ]
        figure = curves.evacuation_figure(
            f"{results.label}: h = {finest[0][1].h:g} m", results.case, finest, styles
        )
        yield saved(figure, f"evacuation-{results.slug}", "The people who have passed the exits.")
    shown = _second_finest(runs)
    caption = "Where each solver differs from the reference."
    yield saved(maps.difference_figure(results, shown), f"difference-{results.slug}", caption)
    if results.truths[results.main].sections:
        caption = "A section across the shock."
        yield saved(
            curves.section_figure(results, shown, styles), f"section-{results.slug}", caption
        )


def _second_finest(runs: list[Run]) -> list[Run]:
    """Fine enough to be typical, and coarse enough for its cells to be seen."""
    h = sorted({run.h for run in runs})[:2][-1]
    return [run for run in runs if run.h == h]
