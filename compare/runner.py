"""Carrying out a study: solve what is not stored yet, time it, and store an index of it all."""

from collections.abc import Iterable
from typing import Any

from cases import Case
from cases.exact import exact_solution
from compare.job import Job
from compare.limits import check_work, estimated_work
from compare.progress import Progress
from compare.provenance import provenance
from compare.solution import audited, to_record
from compare.store import Record, Store
from compare.study import Planned, Study
from compare.timing import timed
from compare.truth import (
    REFINEMENT,
    cache_truths,
    cached_truths,
    checking_jobs,
    computed_truths,
    reference_job,
    truth_key,
)
from compare.workers import Failure, Task, Workers

INDEX = "study"


class Runner:
    def __init__(self, study: Study, store: Store) -> None:
        self._study, self._store = study, store
        self._threads = study.runs[0].job.threads
        self._failures: dict[str, Failure] = {}
        self._reference_h: dict[Case, float] = {}
        for run in study.runs:
            wanted = study.sweeps[run.sweep].reference_h or run.job.h / REFINEMENT
            self._reference_h[run.job.case] = min(
                wanted, self._reference_h.get(run.job.case, wanted)
            )
        self._inexact = [case for case in self._reference_h if not exact_solution(case)]

    def check_limits(self) -> None:
        references = [reference_job(case, self._reference_h[case]) for case in self._inexact]
        for job in [*(run.job for run in self._study.runs), *references]:
            check_work(job)

    def run(self, workers: Workers, progress: Progress) -> Record:
        """Gives the index, from which the report finds everything else."""
        jobs = [run.job for run in self._study.runs]
        others = jobs + [job for case in self._inexact for job in self._checking_jobs(case)]
        others.sort(key=lambda job: -_updates(job))  # so that the workers finish together
        tasks: list[Task] = []
        for walled in (False, True):  # one solver is compiled while the reference's is elsewhere
            tasks += [_solving(job) for job in jobs if bool(job.case.geometry) == walled][:1]
            tasks += [
                self._truth_task(case)
                for case in self._reference_h
                if bool(case.geometry) == walled
            ]
        tasks += map(_solving, others)
        self._keep(progress.track("Solving", tasks := self._missing(tasks), workers.run(tasks)))

        solved = [job for job in jobs if job.key("run") not in self._failures]
        tasks = self._missing(Task(job.key("time"), str(job), timed, (job,)) for job in solved)
        self._keep(progress.track("Timing", tasks, workers.run_timed(tasks)))
        return Record(self._index(), {})

    def _truth_task(self, case: Case) -> Task:
        key = truth_key(case, h := self._reference_h[case])
        if not self._store.load(key) and (record := cached_truths(key)):
            self._store.save(key, record)
        return Task(key, f"{case.name}, reference", computed_truths, (case, h, self._threads))

    def _checking_jobs(self, case: Case) -> list[Job]:
        return checking_jobs(case, self._reference_h[case], self._threads)

    def _missing(self, tasks: Iterable[Task]) -> list[Task]:
        unique = {task.key: task for task in tasks}
        return [task for key, task in unique.items() if self._store.load(key) is None]

    def _keep(self, outcomes: Iterable[tuple[Task, Any]]) -> None:
        for task, outcome in outcomes:
            if isinstance(outcome, Failure):
                self._failures[task.key] = outcome  # not stored, so that it is tried again
                continue
            self._store.save(task.key, outcome)
            if task.function is computed_truths:
                cache_truths(task.key, outcome)

    def _index(self) -> dict[str, Any]:
        cases = list(self._reference_h)
        return {
            "name": self._study.name,
            "provenance": provenance(self._threads),
            "sweeps": [
                {"title": sweep.title, "report": sweep.report} for sweep in self._study.sweeps
            ],
            "cases": [self._case_entry(case) for case in cases],
            "runs": [_run_entry(run, cases.index(run.job.case)) for run in self._study.runs],
            "failures": self._failures,
        }

    def _case_entry(self, case: Case) -> dict[str, Any]:
        checks = self._checking_jobs(case) if case in self._inexact else []
        return {
            "case": case.model_dump(mode="json"),
            "values": next(run.case_values for run in self._study.runs if run.job.case == case),
            "truth": truth_key(case, self._reference_h[case]),
            "checks": [job.key("run") for job in checks],
        }


def _run_entry(run: Planned, case: int) -> dict[str, Any]:
    job = run.job
    identity = {"solver": job.solver_name(), "options": job.options, "h": job.h}
    return {
        "sweep": run.sweep,
        "case": case,
        **identity,
        "run": job.key("run"),
        "time": job.key("time"),
    }


def _solving(job: Job) -> Task:
    return Task(job.key("run"), str(job), _solved, (job,))


def _solved(job: Job) -> Record:
    return to_record(audited(job)[0])


def _updates(job: Job) -> float:
    cells, steps = estimated_work(job)
    return cells * steps
