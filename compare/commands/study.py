"""`all`, `study` and `report`."""

import contextlib
import textwrap
from pathlib import Path
from typing import Any

from cases import InputError
from compare.exports.folder import OutputFolder
from compare.provenance import cores, idle_cores
from compare.report.case_report import case_report
from compare.report.page import Report, assembled
from compare.report.results import upgraded
from compare.studies.progress import Progress
from compare.studies.runner import INDEX, carry_out, check_limits
from compare.studies.store import Store
from compare.studies.study import Study
from compare.studies.workers import Failure, LocalWorkers, Task, Workers

_ALWAYS_WRITTEN = [
    "results.csv",
    "placements.csv",
    "verdict.csv",
    "index.html",
    "report.tex",
    "provenance.json",
]
_MOST_WORKERS = 8  # each holds a compiler and takes some 400 MB
_MOST_TIMED = 2  # at once; more would compete for the cache, the memory and the power


def run_study(study: Study, out: Path, scheduler: str | None, no_limits: bool) -> int:
    """Gives the exit status."""
    folder, progress, threads = OutputFolder(out), Progress(), study.threads
    if not no_limits:
        check_limits(study)
    with contextlib.ExitStack() as stack:
        here = stack.enter_context(_local_workers(threads, progress))
        workers: Workers = here
        if scheduler:
            from compare.studies.cluster import cluster

            workers = stack.enter_context(cluster(scheduler, threads))
        folder.claim(_ALWAYS_WRITTEN)
        index = carry_out(study, folder.store, workers, progress)
        folder.store.save(INDEX, index)
        return _publish(folder.store, folder, index.values, here, progress)


def redraw(path: Path, out: Path) -> int:
    store, folder = OutputFolder(path).store, OutputFolder(out)
    if (index := store.load(INDEX)) is None:
        raise InputError(f"{path}: holds no finished study; run `all` or `study` with --out {path}")
    folder.claim(_ALWAYS_WRITTEN)
    progress = Progress()
    with _local_workers(1, progress) as workers:
        return _publish(store, folder, upgraded(index.values), workers, progress)


def _local_workers(threads: int, progress: Progress) -> LocalWorkers:
    def timed_at_once() -> int:
        return min(max(idle_cores() // threads, 1), _MOST_TIMED)

    count = min(max(cores() // threads, 1), _MOST_WORKERS)
    return LocalWorkers(count, timed_at_once, progress.say)


def _publish(
    store: Store, folder: OutputFolder, index: dict[str, Any], workers: Workers, progress: Progress
) -> int:
    tasks = [
        Task(str(number), entry["case"]["name"], case_report, (store, index, number))
        for number, entry in enumerate(index["cases"])
    ]
    with progress.stage("Drawing"):
        drawn = {task.key: found for task, found in progress.track(tasks, workers.run(tasks))}
    if failure := next((found for found in drawn.values() if isinstance(found, Failure)), None):
        raise InputError(f"{folder.path}: the stored results cannot be drawn: {failure.cause}")
    report = assembled(index, [drawn[task.key] for task in tasks])
    folder.publish(report.files, replacing=["tables/*", "figures/*"])
    _close(report, folder.path)
    return 1 if report.failures else 0


def _close(report: Report, path: Path) -> None:
    first = report.sections[0]
    for table in [*first.tables, *first.folded][:1]:
        print(table.plain())
        print(textwrap.fill(" ".join(first.sentences) or table.caption, 100))
    if report.failures:
        print(f"{report.failures} of the runs failed; tables/remarks.md has the causes.")
    print(f"Report: {path / 'index.html'}")
