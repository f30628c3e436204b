"""Solving a job under watch: the head count and the density range are read after every step."""

import dataclasses
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cases import Case
from cases.compiling import Floats, working_seconds
from compare.measures.audit import Audit
from compare.measures.evacuation import Evacuation, resampled, stalls
from compare.measures.posedness import Posedness
from compare.studies.job import Job
from compare.studies.store import Record
from compare.studies.workers import Task
from solvers import Counters, Field, Solver

_PARTS = ["corners", "density", "slope"]
_STORED = [*_PARTS, "owners", "groups"]


@dataclass(frozen=True, eq=False)
class Solution:
    """What one run found."""

    case: Case
    solver: str
    h: float
    options: dict[str, Any]
    moving_mesh: bool
    fields: list[Field]
    """The density at each of the case's times."""
    people: float
    """At the start, as the solver counts them."""
    mass_error: float
    """The worst relative error in the head count, over all steps."""
    min_density: float
    max_density: float
    counters: Counters
    warnings: list[str]
    paths: Floats | None
    """As `Solver.paths` gives them."""
    evacuation: Evacuation | None
    """Arrays `time`, `inside`, `left` and `waiting`, if the case has exits."""
    angle: float = 0.0
    """By which the mesh was turned, in degrees. Everything here is in the case's coordinates."""
    updates: Sequence[int] = ()
    """The cell updates up to each of the case's times."""
    evacuations: Sequence[Evacuation] = ()
    """Of each group, if the case has groups and exits."""
    ill_posed: bool = False


class Seconds(NamedTuple):
    setup: float
    steps: float
    route_share: float  # of the steps


def audited(
    job: Job,
    watch: Callable[[Solver], None] = lambda _: None,
    warn: Callable[[str], None] = lambda _: None,
) -> tuple[Solution, Seconds]:
    """`watch` sees the start and each step."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        solver, setup = job.timed_start()
    solver.records_paths = job.with_paths
    remarks = job.case.remarks(job.h) + [str(warning.message) for warning in caught]
    for remark in remarks:
        warn(remark)
    audit, fields, updates, seconds, steps = Audit(solver), [], [], 0.0, 0
    posedness = Posedness(job.case, job.h)
    watch(solver)
    for until in job.case.times:
        while solver.time < until:
            seconds, steps = seconds + _seconds_for_step(solver, until), steps + 1
            audit.read()
            posedness.watch(solver, audit.peak)
            watch(solver)
        fields.append(finite_copy(solver))
        updates.append(int(solver.counters.cell_updates or audit.cell_updates))
    evacuation, evacuations, late = None, [], [posedness.warning] if posedness.warning else []
    if job.case.has_exits():
        evacuation = resampled(audit.counts())
        evacuations = [resampled(audit.counts(k)) for k in range(len(job.case.group))]
        late += stalls(job.case, evacuations or [evacuation], fields[-1])
    for remark in late:
        remarks.append(remark)
        warn(remark)
    solution = Solution(
        case=job.case,
        solver=job.solver_name(),
        h=job.h,
        options=job.all_options(),
        moving_mesh=solver.moving_mesh,
        fields=fields,
        people=audit.people,
        mass_error=audit.mass_error,
        min_density=audit.least,
        max_density=audit.greatest,
        counters=dataclasses.replace(solver.counters, steps=steps, cell_updates=updates[-1]),
        warnings=remarks,
        paths=solver.paths(),
        evacuation=evacuation,
        angle=job.placement.angle,
        updates=updates,
        evacuations=evacuations,
        ill_posed=bool(posedness.warning),
    )
    return solution, Seconds(setup, seconds, solver.counters.route_seconds / (seconds or 1.0))


def _seconds_for_step(solver: Solver, until: float) -> float:
    before, started = solver.time, working_seconds()
    solver.step(until)
    seconds = working_seconds() - started
    if not before < solver.time <= until * (1 + 1e-12):
        raise RuntimeError(f"a step from t = {before} towards {until} set time = {solver.time}")
    return seconds


def solving(job: Job) -> Task:
    return Task(job.key("run"), str(job), _solved, (job,))


def _solved(job: Job) -> Record:
    return to_record(audited(job)[0])


def to_record(solution: Solution) -> Record:
    values: dict[str, Any] = dict(vars(solution), counters=vars(solution.counters))
    values["case"] = solution.case.model_dump(mode="json")
    arrays = {name: values.pop(name) for name in ["paths", "evacuation"]}
    arrays["evacuations"] = values.pop("evacuations") or None
    for k, field in enumerate(values.pop("fields")):
        arrays |= {f"{part}{k}": array for part, array in vars(field).items()}
    return Record(
        values, {name: np.asarray(array) for name, array in arrays.items() if array is not None}
    )


def from_record(record: Record, case: Case) -> Solution:
    values, arrays = record
    fields = [
        Field(**{part: arrays[name] for part in _STORED if (name := f"{part}{k}") in arrays})
        for k in range(len(case.times))
        if f"density{k}" in arrays
    ]
    restored: dict[str, Any] = {
        "case": case,
        "fields": fields,
        "counters": Counters(**values["counters"]),
        "evacuations": [Evacuation(*curve) for curve in arrays.get("evacuations", ())],
    }
    evacuation = Evacuation(*arrays["evacuation"]) if "evacuation" in arrays else None
    return Solution(**values | restored, paths=arrays.get("paths"), evacuation=evacuation)


def finite_copy(solver: Solver) -> Field:
    field = solver.field()
    parts = [np.array(getattr(field, part), dtype=np.float64) for part in _PARTS]
    if not all(np.isfinite(part).all() for part in parts):
        raise FloatingPointError(f"the field is not finite at t = {solver.time:.4g} s")
    corners, density, slope = parts
    return Field(
        corners, density, slope, getattr(field, "owners", None), getattr(field, "groups", None)
    )
