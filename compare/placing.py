"""Making a study's trials: the placements that it lists, and the runs that the search asks for."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from cases import Case, InputError
from compare.job import Job
from compare.ledger import Ledger
from compare.limits import check_work
from compare.references import Reference
from compare.solution import from_record
from compare.study import Planned, Study
from compare.trials import scored, trial_of, trial_record, tried
from compare.truth import TRUSTED, Truth, main_output
from compare.verdict.search import Climber, first_level, h_of, next_levels
from compare.workers import Failure, Task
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
            if not self._truths_of(job.case):
                ledger.failures[self.key(job)] = Failure("failed", "no reference")
            elif self.key(job) not in ledger.failures and (
                ledger.lacks(key) or ledger.lacks(self.key(job))
            ):
                tasks[key] = Task(key, str(job), tried, (job,))
        for task, outcome in ledger.outcomes(list(tasks.values())):
            (job,) = task.arguments
            if isinstance(outcome, Failure):
                ledger.keep(self.key(job), task.label, outcome)
                continue
            record, seconds = outcome
            if job.placement == AS_GIVEN:
                ledger.store.save(self.key(job), record)
            trial = scored(from_record(record), self._truths_of(job.case), seconds)
            ledger.store.save(task.key, trial_record(trial))

    def search(self, study: Study) -> list[Planned]:
        """All the cases go on together, a level at a time, so that every worker has work."""
        climbers = [
            Climber(first_level(one.job.case), one.job.solver_class().moving_mesh)
            for one in study.searches
        ]
        made: list[list[Planned]] = [[] for _ in climbers]
        while wave := self._next_wave(study, climbers):
            self.make([run.job for runs in wave.values() for run in runs])
            for (number, level), runs in wave.items():
                self._note(climbers[number], level, [run.job for run in runs])
                made[number] += runs
        return [run for runs in made for run in sorted(runs, key=lambda run: -run.job.h)]

    def _next_wave(
        self, study: Study, climbers: Sequence[Climber]
    ) -> dict[tuple[int, int], list[Planned]]:
        """By the number of the search and the level."""
        wave = {}
        for number, (search, climber) in enumerate(zip(study.searches, climbers, strict=True)):
            case, sweep = search.job.case, study.sweeps[search.sweep]
            same = [k for k, other in enumerate(study.searches) if other.job.case == case]
            targets = self._supported(case, study.targets(case))
            for level in next_levels(climber, [climbers[k] for k in same], targets):
                jobs = [
                    dataclasses.replace(search.job, h=h_of(level), placement=placement)
                    for placement in placements(sweep.placement_count())
                ]
                wave[number, level] = [dataclasses.replace(search, job=job) for job in jobs]
        return wave

    def _supported(self, case: Case, targets: Sequence[float]) -> list[float]:
        truths = self._truths_of(case)
        doubt = TRUSTED * truths[main_output(truths)].uncertainty.l1 if truths else 1.0
        return [target for target in targets if target >= doubt]

    def _note(self, climber: Climber, level: int, jobs: Sequence[Job]) -> None:
        if any(self.key(job) in self._ledger.failures for job in jobs):
            climber.refused.add(level)
            return
        trials = [trial_of(self._ledger.store.require(self._trial_key(job))) for job in jobs]
        main = main_output(self._truths_of(jobs[0].case))
        climber.errors[level] = np.array([trial.errors[main].l1 for trial in trials])
        climber.seconds[level] = np.array([trial.rough_seconds for trial in trials])
        try:
            check_work(dataclasses.replace(jobs[0], h=h_of(level + 2)))
        except InputError:
            climber.refused.add(level + 1)

    def _trial_key(self, job: Job) -> str:
        return job.key("trial", self._references[job.case].key())

    def _truths_of(self, case: Case) -> list[Truth]:
        if case not in self._truths:
            self._truths[case] = self._references[case].truths(self._ledger)
        return self._truths[case]
