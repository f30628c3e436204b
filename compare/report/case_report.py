"""Everything that the report says of one case."""

import gc
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from compare.measures.solution import Solution
from compare.measures.verdict.ranking import Verdict
from compare.report import curves, maps, overviews
from compare.report.angles import ByAngle, errors_by_angle
from compare.report.case_tables import case_tables
from compare.report.exit_table import evacuation_table
from compare.report.results import (
    LADDER_REPORTS,
    CaseResults,
    Run,
    labelled,
    load_case_results,
    slugs,
)
from compare.report.style import Picture, saved, solver_styles, styled
from compare.report.table import Table
from compare.report.verdict import verdicts_of
from compare.studies.store import Store


class CaseReport(NamedTuple):
    label: str
    rows: list[dict[str, Any]]
    verdicts: list[Verdict]
    angles: ByAngle | None
    tables: list[Table]
    figures: list[Picture]
    overviews: list[Table]
    showcase: list[Picture]


def case_report(store: Store, index: Mapping[str, Any], number: int) -> CaseReport:
    gc.collect()  # the last case's figures, which refer to themselves
    gc.freeze()  # the rest is mostly code, which later collections need not go through
    results = load_case_results(store, index, number)
    titles = [sweep["title"] for sweep in index["sweeps"]]
    shared = [
        overviews.remarks(results),
        overviews.references(results),
        overviews.sharpness(results),
    ]
    ladders = [run for ladder in results.ladders().values() for run in ladder]
    listed = [run for run in results.runs if run.report not in LADDER_REPORTS]
    solved = {(run.label, run.h): run.solution for run in ladders + listed if run.solution}
    shared.append(
        evacuation_table(results.label, [(label, one) for (label, _), one in solved.items()])
    )
    with styled():
        figures = list(_comparisons(results, solver_styles(compared_solvers(index))))
        showcase = list(_showcase(results))
    return CaseReport(
        results.label,
        list(overviews.flat_rows(results)),
        verdicts_of(results),
        errors_by_angle(results),
        list(case_tables(results)),
        figures,
        [*shared, *overviews.by_sweep(results, titles)],
        showcase,
    )


def compared_solvers(
    index: Mapping[str, Any], reports: Collection[str] = LADDER_REPORTS
) -> list[tuple[str, str]]:
    """The name and the label of each."""
    runs = [run for run in index["runs"] if index["sweeps"][run["sweep"]]["report"] in reports]
    return list(
        dict.fromkeys((run["solver"], labelled(run["solver"], run["options"])) for run in runs)
    )


def pictures_of(solution: Solution, suffix: str = "") -> Iterator[Picture]:
    caption = "Each cell's density, on the solver's own mesh."
    if solution.case.group:
        caption = "The hue shows the groups, and its depth the total density."
    yield saved(maps.density_figure(solution), f"density{suffix}", caption)
    if solution.paths is not None and len(solution.paths):
        caption = "Paths of the first cells' centres through every remesh, wider for more people."
        yield saved(maps.paths_figure(solution), f"trajectories{suffix}", caption)

    if solution.evacuation:
        styles = solver_styles([(solution.solver, solution.solver)])
        figure = curves.evacuation_figure(
            maps.title_of(solution), solution.case, [(solution.solver, solution)], styles
        )
        yield saved(figure, f"evacuation{suffix}", "The people who have passed the exits.")


def _showcase(results: CaseResults) -> Iterator[Picture]:
    """A picture's title has no room for the settings, so its caption names them."""
    pictured = [run for run in results.runs if run.report == "pictures"]
    shown = {(run.label, run.h): run.solution for run in pictured if run.solution}
    names = slugs(f"{label} h{h:g}" for label, h in shown)
    for name, ((label, _), solution) in zip(names, shown.items(), strict=True):
        for picture in pictures_of(solution, f"-{results.slug}-{name}"):
            yield picture._replace(caption=f"{results.label}, {label}. {picture.caption}")


def _comparisons(results: CaseResults, styles: curves.Styles) -> Iterator[Picture]:
    runs = [run for ladder in results.ladders().values() for run in ladder if run.errors]
    if not runs:
        return
    hollow = "A hollow marker is near the reference's own error."
    caption = f"Error against resolution. {hollow}"
    yield saved(curves.convergence_figure(results, styles), f"convergence-{results.slug}", caption)
    if len({run.timing.machine["machine"] for run in runs if run.timing}) == 1:
        caption = f"Error against time, as means over the placements; bars span them. {hollow}"
        yield saved(curves.work_figure(results, styles), f"work-{results.slug}", caption)
    if results.case.has_exits():
        finest = [(run.label, run.solution) for run in _at_shared_h(runs, 1) if run.solution]
        figure = curves.evacuation_figure(
            f"{results.label}: h = {finest[0][1].h:g} m", results.case, finest, styles
        )
        yield saved(figure, f"evacuation-{results.slug}", "The people who have passed the exits.")
    shown = _at_shared_h(runs, 2)  # fine enough to be typical, coarse enough to see its cells
    caption = "Where each solver differs from the reference."
    yield saved(maps.difference_figure(results, shown), f"difference-{results.slug}", caption)
    if results.truths[results.main].sections:
        caption = "A section across the shock."
        yield saved(
            curves.section_figure(results, shown, styles), f"section-{results.slug}", caption
        )


def _at_shared_h(runs: list[Run], place: int) -> list[Run]:
    """At the finest or second finest of the resolutions that the most solvers have."""
    counts = Counter(run.h for run in runs)
    h = sorted(h for h in counts if counts[h] == max(counts.values()))[:place][-1]
    return [run for run in runs if run.h == h]
