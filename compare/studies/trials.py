"""Runs that are scored at once and stored without their fields, which would fill a disk."""

import copy
import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from cases import Case
from compare.measures.metrics import Norms
from compare.measures.solution import Solution, audited, from_record, to_record
from compare.measures.timing import copies_whole, rough_seconds
from compare.measures.truth import Truth, main_output
from compare.studies.job import Job
from compare.studies.store import Record
from solvers import Solver


class Trial(NamedTuple):
    solution: Solution
    errors: list[Norms]
    """At each of the case's times."""
    averages: float
    """The L1 error of the cell averages, at the main time."""
    rough_seconds: float
    """To the main time, beside other work. It steers the search and is never reported."""


def tried(job: Job, main: int) -> tuple[Solution, float]:
    """The solution, and rough seconds to the main one of its times."""
    unstarted: list[Solver] = []

    def keep(solver: Solver) -> None:
        if solver.time == 0 and copies_whole(job):  # which saves building it again
            unstarted.append(copy.deepcopy(solver))

    def fresh() -> Solver:
        return copy.deepcopy(unstarted[0]) if unstarted else job.start()

    return audited(job, keep)[0], rough_seconds(fresh, main)


def scored(solution: Solution, truths: Sequence[Truth], seconds: float) -> Trial:
    main, errors = main_output(truths), []
    for output, (truth, field) in enumerate(zip(truths, solution.fields, strict=True)):
        sampled = truth.sample(field)
        errors.append(sampled.errors())
        if output == main:
            averages = sampled.error_of_averages()
    bare = dataclasses.replace(solution, fields=[], paths=None)
    return Trial(bare, errors, averages, seconds)


def trial_record(trial: Trial) -> Record:
    values, arrays = to_record(trial.solution)
    return Record(trial._asdict() | {"solution": values}, arrays)


def trial_of(record: Record, case: Case) -> Trial:
    solution = from_record(Record(record.values["solution"], record.arrays), case)
    errors = [Norms(*norms) for norms in record.values["errors"]]
    return Trial(solution, errors, record.values["averages"], record.values["rough_seconds"])
