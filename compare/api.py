"""Solving, scoring and plotting from Python."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cases import Case, CrowdFunction, RouteFunction
from cases.exact import exact_solution
from compare.measures.solution import Solution, audited
from compare.measures.truth import (
    REFINEMENT,
    cache_truths,
    cached_truths,
    checking_jobs,
    computed_truths,
    cross_checked,
    fields_of,
    truth_key,
    truths_of,
)
from compare.studies.job import Job
from compare.studies.store import Record
from solvers import Solver
from solvers.interface import checked_h
from solvers.placement import Placement

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Score:
    """The error at one time: `l1` and `l2` are relative, and `linf` is in people per m²."""

    time: float
    l1: float
    l2: float
    linf: float
    reference: str
    reference_l1: float
    """The reference's own error. An `l1` below three times this says little."""


def solve(
    case: Case,
    solver: str | type[Solver],
    h: float,
    options: Mapping[str, Any] | None = None,
    *,
    threads: int = 1,
    angle: float = 0.0,
) -> Solution:
    """Solve a case at resolution h, in metres, with a solver given by name or as a class.

    `angle` turns the mesh anticlockwise, in degrees. The solution is in the case's coordinates.
    """
    job = Job(case, solver, checked_h(h), options or {}, threads, Placement(float(angle)))
    job.check()
    return audited(job, warn=lambda message: warnings.warn(message, stacklevel=4))[0]


def score(solution: Solution, *, reference_h: float | None = None) -> list[Score]:
    """The error at each of the case's times, against its exact solution if it has one.

    Otherwise a reference is solved at `reference_h`, by default about a third of the solution's h.
    Give the same `reference_h` for solutions that you compare.
    """
    case = solution.case
    h = solution.h / REFINEMENT if reference_h is None else checked_h(reference_h, "reference_h")
    truths = truths_of(_truths_for(case, h))
    if not exact_solution(case):
        coarse, fine = map(fields_of, checking_jobs(case, h))
        truths = [truth for truth, _ in map(cross_checked, truths, coarse, fine)]
    return [
        Score(time, *truth.errors(field), truth.method, truth.uncertainty.l1)
        for time, truth, field in zip(case.times, truths, solution.fields, strict=True)
    ]


def plot(solution: Solution) -> "Figure":
    """The density at the case's times, or at eight of them, on the solver's own mesh."""
    from compare.report.maps import density_figure
    from compare.report.style import styled

    with styled():
        figure = density_figure(solution)
        figure.set_dpi(200)
        figure.draw_without_rendering()  # ticks take their style when first drawn
    return figure


def _truths_for(case: Case, h: float) -> Record:
    parts = [*(own.route for own in case.by_group()), *case.crowd]
    if any(isinstance(part, RouteFunction | CrowdFunction) for part in parts):
        return computed_truths(case, h)  # a function has no fingerprint, so nothing is kept
    key = truth_key(case, h)
    if (record := cached_truths(key)) is None:
        record = computed_truths(case, h)
        cache_truths(key, record)
    return record
