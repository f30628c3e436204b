"""Runs that are scored at once and stored without their fields, which would fill a disk."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from compare.measures.metrics import Norms
from compare.measures.solution import Solution, audited, from_record, to_record
from compare.measures.timing import Stopwatch
from compare.measures.truth import Truth, main_output
from compare.studies.job import Job
from compare.studies.store import Record

_WORTH_A_SECOND_TURN = 0.02  # seconds


class Trial(NamedTuple):
    solution: Solution
    errors: list[Norms]
    """At each of the case's times."""
    averages: float
    """The L1 error of the cell averages, at the main time."""
    rough_seconds: float
    """To the main time, beside other work. It steers the search and is never reported."""


def tried(job: Job) -> tuple[Record, list[float]]:
    """The solution, and rough seconds to each of its times."""
    solution, clock = audited(job)[0], Stopwatch(job)
    clock.take_turn()
    if clock.timing().median() < _WORTH_A_SECOND_TURN:  # one hiccup would look like a defeat
        clock.take_turn()
    return to_record(solution), min(clock.timing().seconds, key=sum)


def scored(solution: Solution, truths: Sequence[Truth], seconds: Sequence[float]) -> Trial:
    main, errors = main_output(truths), []
    for output, (truth, field) in enumerate(zip(truths, solution.fields, strict=True)):
        samples = truth.sample(field)
        errors.append(truth.distance(samples, truth.samples))
        if output == main:
            averages = truth.error_of_averages(field, samples)
    bare = dataclasses.replace(solution, fields=[], paths=None)
    return Trial(bare, errors, averages, seconds[main])


def trial_record(trial: Trial) -> Record:
    values, arrays = to_record(trial.solution)
    return Record(trial._asdict() | {"solution": values}, arrays)


def trial_of(record: Record) -> Trial:
    solution = from_record(Record(record.values["solution"], record.arrays))
    errors = [Norms(*norms) for norms in record.values["errors"]]
    return Trial(solution, errors, record.values["averages"], record.values["rough_seconds"])
