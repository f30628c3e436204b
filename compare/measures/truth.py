"""What a solution is scored against: an exact solution, or a fine reference with its own error."""

import contextlib
import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from cases import Case, InputError
from cases.compiling import Floats
from cases.compiling.folders import cache_folder
from cases.exact import exact_solution
from cases.exact.solution import ExactSolution
from compare.measures.chords import Chords
from compare.measures.metrics import (
    Lattice,
    Norms,
    Samples,
    cells_near,
    norms,
    norms_of,
    total_by_cell,
)
from compare.measures.sharpness import Sections, shock_sections
from compare.studies.job import Job, record_key
from compare.studies.store import Record, Store
from solvers import Field

REFERENCE_SOLVER = "godunov-muscl"
CHECKING_SOLVER = "lagrangian-linear"
REFINEMENT = 2 * math.sqrt(2)
"""A reference's h is the finest scored h over this, so that their grids do not line up."""
TRUSTED = 3
"""An error below this many times the reference's own is marked, and gives no order."""


class Sampled(NamedTuple):
    """A field on the lattice of its truth."""

    field: Field
    chords: Chords
    samples: Samples
    gaps: Samples
    yardstick: Floats

    def errors(self) -> Norms:
        return norms_of(self.gaps, self.yardstick)

    def error_of_averages(self) -> float:
        """The L1 error of the averages over the field's own cells."""
        return total_by_cell(self.field, self.chords, self.gaps) / float(self.yardstick.sum())


@dataclass(frozen=True, eq=False)
class Truth:
    """At one time."""

    method: str
    lattice: Lattice
    samples: Samples
    uncertainty: Norms
    window: str | None = None
    """As WKT, if the solution holds only there."""
    sections: Sections | None = None
    """Across its shock, if it has one."""
    everyone: float | None = None
    """Between walls errors are relative to all the people of the case, since they may all leave."""
    ill_posed: bool = False
    """If so there is no solution for a reference to come near."""

    def sample(self, field: Field) -> Sampled:
        if self.window:
            field = cells_near(field, shapely.from_wkt(self.window))
        chords = self.lattice.chords(field)
        samples = self.lattice.sample_along(field, chords)
        if self.window:
            samples = Samples(self.samples.keys, samples.at(self.samples.keys))
        gaps = samples.minus(self.samples)
        return Sampled(field, chords, samples, gaps, self._yardstick(self.samples))

    def errors(self, field: Field) -> Norms:
        return self.sample(field).errors()

    def distance(self, found: Samples, other: Samples) -> Norms:
        return norms_of(found.minus(other), self._yardstick(other))

    def _yardstick(self, reference: Samples) -> Floats:
        return self.lattice.evenly(self.everyone) if self.everyone else reference.density

    def share_inside(self) -> float:
        inside = self.samples.density.sum() * self.lattice.spacing**2
        return inside / self.everyone if self.everyone else 1.0


class CrossCheck(NamedTuple):
    """L1 distances from the other solver family's finer run."""

    to_reference: float
    to_own_coarser: float
    confirmed: bool


def main_output(truths: Sequence[Truth]) -> int:
    """The one for verdicts and figures: the last with a tenth of the people inside."""
    occupied = [k for k, truth in enumerate(truths) if truth.share_inside() > 0.1]
    return occupied[-1] if occupied else len(truths) - 1


def truth_key(case: Case, reference_h: float) -> str:
    return record_key("truth", case, None if exact_solution(case) else reference_h)


def reference_job(case: Case, h: float, threads: int = 1) -> Job:
    return Job(case, REFERENCE_SOLVER, h, threads=threads)


def checking_jobs(case: Case, reference_h: float, threads: int = 1) -> list[Job]:
    """The coarser, then the finer."""
    finer = float(f"{reference_h * REFINEMENT:.12g}")  # the ladder's own h, whose runs then serve
    return [
        Job(case, CHECKING_SOLVER, h, threads=threads, with_paths=False) for h in (2 * finer, finer)
    ]


def cached_truths(key: str) -> Record | None:
    folder = cache_folder("references")
    return Store(folder).load(key) if folder else None


def cache_truths(key: str, record: Record) -> None:
    if folder := cache_folder("references"):
        with contextlib.suppress(OSError):  # a full cache costs only time
            Store(folder).save(key, record)


def computed_truths(case: Case, reference_h: float, threads: int = 1) -> Record:
    """For each of the case's times."""
    if _everyone(case) == 0:
        raise InputError(f"{case.name}: nobody has come by the last time, so no error is defined")
    if exact := exact_solution(case):
        truths = [_exact(case, exact, time) for time in case.times]
    else:
        levels = [fields_of(reference_job(case, k * reference_h, threads)) for k in (1, 2, 4)]
        method = f"{REFERENCE_SOLVER}, h = {reference_h:.3g} m"
        truths = [_reference(case, method, *fields) for fields in zip(*levels, strict=True)]
    values = [dict(vars(truth), samples=None, sections=None) for truth in truths]
    arrays: dict[str, Any] = {}
    for k, truth in enumerate(truths):
        arrays |= {f"keys{k}": truth.samples.keys, f"density{k}": truth.samples.density}
        if truth.sections:
            arrays |= {f"{name}{k}": part for name, part in truth.sections._asdict().items()}
    return Record({"truths": values}, arrays)


def truths_of(record: Record) -> list[Truth]:
    return [
        Truth(
            values["method"],
            Lattice(*values["lattice"]),
            Samples(record.arrays[f"keys{k}"], record.arrays[f"density{k}"]),
            Norms(*values["uncertainty"]),
            values["window"],
            Sections(record.arrays[f"points{k}"], record.arrays[f"exact{k}"])
            if f"points{k}" in record.arrays
            else None,
            values["everyone"],
        )
        for k, values in enumerate(record.values["truths"])
    ]


def cross_checked(truth: Truth, coarse: Field, fine: Field) -> tuple[Truth, CrossCheck]:
    """A run that converges at first order or better is nearer its limit than its coarser run.

    If the reference is further off than that and its own estimate, the excess joins the estimate.
    """
    finer = truth.sample(fine)
    distance = finer.errors().l1
    own = truth.distance(truth.sample(coarse).samples, finer.samples).l1
    estimate = truth.uncertainty.l1
    widened = truth.uncertainty._replace(l1=max(estimate, distance - own))
    check = CrossCheck(distance, own, distance <= own + estimate)
    return dataclasses.replace(truth, uncertainty=widened), check


def _exact(case: Case, exact: ExactSolution, time: float) -> Truth:
    def sample(lattice: Lattice) -> Samples:
        keys = lattice.within(region)
        density = exact.density(lattice.points(keys), time)
        held = (density != 0) | exact.windowed
        return Samples(keys[held], density[held])

    region, everyone = exact.region(time), _everyone(case)
    middle = shapely.get_coordinates(region.centroid)[0]
    lattice, samples = Lattice.sampling(sample, region.area, middle, everyone)
    keys, points, uncertainty = samples.keys, lattice.points(samples.keys), Norms(0.0, 0.0, 0.0)
    if exact.rival:
        uncertainty = norms(Samples(keys, exact.rival(points, time)), samples)
    window = region.wkt if exact.windowed else None
    sections = shock_sections(case, exact, time, points[samples.density > 0])
    if exact.shares:
        samples = Samples.of_groups(keys, samples.density * exact.shares(points, time))
        sections = None
    return Truth(exact.method, lattice, samples, uncertainty, window, sections, everyone)


def _reference(case: Case, method: str, finest: Field, middle: Field, coarsest: Field) -> Truth:
    """Richardson's estimate, with the observed order held between 1/2 and the formal 2."""
    area, centre, everyone = finest.areas().sum(), finest.centres().mean(axis=0), _everyone(case)
    lattice, first = Lattice.sampling(lambda points: points.sample(finest), area, centre, everyone)
    samples = [first, lattice.sample(middle), lattice.sample(coarsest)]
    truth = Truth(method, lattice, first, Norms(0.0, 0.0, 0.0), everyone=everyone)
    near, far = (np.array(truth.distance(samples[k + 1], samples[k])) for k in range(2))
    shrinkage = np.clip(far / np.maximum(near, 1e-300), math.sqrt(2), 4)
    return dataclasses.replace(truth, uncertainty=Norms(*(near / (shrinkage - 1)).tolist()))


def _everyone(case: Case) -> float | None:
    return case.people() + case.offered(case.times[-1]) if case.geometry else None


def fields_of(job: Job) -> list[Field]:
    solver, fields = job.start(), []
    for until in job.case.times:
        solver.advance(until)
        fields.append(solver.field())
        if not math.isfinite(fields[-1].people()):
            raise FloatingPointError(f"the density is not finite at t = {until:g} s")
    return fields
