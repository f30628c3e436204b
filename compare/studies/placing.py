"""Making a study's trials: the placements that it lists, and the runs that the search asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cases import Case, InputError
from compare.measures.solution import to_record
from compare.measures.truth import TRUSTED, Truth, main_output
from compare.measures.verdict.search import (
    Climber,
    decisive_levels,
    first_level,
    h_of,
    next_levels,
)
from compare.studies.job import Job
from compare.studies.ledger import Ledger
from compare.studies.limits import check_work
from compare.studies.references import Reference
from compare.studies.study import Planned, Study
from compare.studies.trials import scored, trial_of, trial_record, tried
from compare.studies.workers import Failure, Task
from solvers.placement import AS_GIVEN, placements


class Trials:
    def __init__(self, references: Mapping[Case, Reference], ledger: Ledger) -> None:
        self._references, self._ledger = references, ledger
        self._truths: dict[Case, list[Truth]] = {}

    def key(self, job: Job) -> str:
        """Of what the report reads. The case as given keeps its fields, for the figures."""
        return job.key("run") if job.placement == AS_GIVEN else self._trial_key(job)

    def make(self, jobs: Sequence[Job]) -> None:
        ledger, tasks = self._ledger, {}
        for job in jobs:
            key = self._trial_key(job)
            if not (truths := self._truths_of(job.case)):
                ledger.failures[self.key(job)] = Failure("failed", "no reference")
            elif self.key(job) not in ledger.failures and (
                ledger.lacks(key) or ledger.lacks(self.key(job))
            ):
                tasks[key] = Task(key, str(job), tried, (job, main_output(truths)))
        for task, outcome in ledger.outcomes(list(tasks.values())):
            job, _ = task.arguments
            if isinstance(outcome, Failure):
                ledger.keep(self.key(job), task.label, outcome)
                continue
            solution, seconds = outcome
            if job.placement == AS_GIVEN:
                ledger.store.save(self.key(job), to_record(solution))
            trial = scored(solution, self._truths_of(job.case), seconds)
            ledger.store.save(task.key, trial_record(trial))

    def search(self, study: Study) -> list[Planned]:
        """All the cases go on together, a level at a time, so that every worker has work."""
        climbers = [
            Climber(first_level(one.job.case), one.job.solver_class().moving_mesh)
            for one in study.searches
        ]
        made: list[list[Job]] = [[] for _ in climbers]
        while wave := self._next_wave(study, climbers):
            self.make([job for jobs in wave.values() for job in jobs])
            for (number, level), jobs in wave.items():
                self._note(climbers[number], level, jobs)
                made[number] += jobs
        runs = []
        for search, climber, jobs in zip(study.searches, climbers, made, strict=True):
            levels = decisive_levels(climber, *self._race(study, climbers, search.job.case))
            sizes = set(map(h_of, levels))
            for job in sorted(jobs, key=lambda job: -job.h):
                quoted = job.h in sizes or job.placement == AS_GIVEN  # the latter in tables
                runs.append(replace(search, job=replace(job, quoted=quoted)))
        return runs

    def _next_wave(
        self, study: Study, climbers: Sequence[Climber]
    ) -> dict[tuple[int, int], list[Job]]:
        """By the number of the search and the level."""
        return {
            (number, level): [
                replace(search.job, h=h_of(level), placement=placement)
                for placement in placements(study.sweeps[search.sweep].placement_count())
            ]
            for number, search in enumerate(study.searches)
            for level in next_levels(
                climbers[number], *self._race(study, climbers, search.job.case)
            )
        }

    def _race(
        self, study: Study, climbers: Sequence[Climber], case: Case
    ) -> tuple[list[Climber], list[float]]:
        """The rivals on a case, and the targets that its reference supports."""
        pairs, truths = zip(study.searches, climbers, strict=True), self._truths_of(case)
        main = truths[main_output(truths)] if truths else None
        doubt = TRUSTED * main.uncertainty.l1 if main and not main.ill_posed else 1.0
        rivals = [climber for search, climber in pairs if search.job.case == case]
        return rivals, [target for target in study.targets(case) if target >= doubt]

    def _note(self, climber: Climber, level: int, jobs: Sequence[Job]) -> None:
        if any(self.key(job) in self._ledger.failures for job in jobs):
            climber.refused.add(level)
            return
        store = self._ledger.store
        trials = [trial_of(store.require(self._trial_key(job)), job.case) for job in jobs]
        main = main_output(self._truths_of(jobs[0].case))
        climber.errors[level] = np.array([trial.errors[main].l1 for trial in trials])
        seconds = [trial.rough_seconds for trial in trials]
        climber.seconds[level] = np.minimum(seconds, 2 * np.median(seconds))  # more is noise
        try:
            check_work(replace(jobs[0], h=h_of(level + 2)))
        except InputError:
            climber.refused.add(level + 1)

    def _trial_key(self, job: Job) -> str:
        return job.key("trial", self._references[job.case].key())

    def _truths_of(self, case: Case) -> list[Truth]:
        if case not in self._truths:
            self._truths[case] = self._references[case].truths(self._ledger)
        return self._truths[case]
