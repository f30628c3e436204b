"""One run to be made: a case, a solver, a resolution and a placement."""

import functools
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numba

from cases import Case, InputError
from cases.compiling import working_seconds
from cases.compiling.folders import digest
from cases.compiling.sources import Source, fingerprint, packages_reached
from cases.reading.validation import validated
from cases.routes.shortest import shortest_paths
from solvers import Solver, find_solver
from solvers.interface import checked_h
from solvers.placement import AS_GIVEN, Placed, Placement
from solvers.registry import origin_of, source_files


@dataclass(frozen=True)
class Job:
    case: Case
    solver: str | type[Solver]
    h: float
    options: Mapping[str, Any] = field(default_factory=dict)
    threads: int = 1
    placement: Placement = AS_GIVEN
    with_paths: bool = True
    """Those of the cells. They take longer to record than a small run takes to step."""
    quoted: bool = True
    """Whether a table gives its time, or a verdict rests on it. If not, one round will do."""
    found_at: str | None = None
    """Where a worker has its copy of the solver, if not under the solver's name."""

    def check(self) -> None:
        """Raise InputError for whatever is wrong, without solving anything."""
        checked_h(self.h)
        if not math.isfinite(angle := self.placement.angle):
            raise InputError(f"angle: should be a number of degrees, not {angle!r}")
        if not 1 <= self.threads <= (most := numba.config.NUMBA_NUM_THREADS):
            raise InputError(f"threads: should be from 1 to {most} here, not {self.threads}")
        self.all_options()

    def start(self) -> Solver:
        return self.timed_start()[0]

    def timed_start(self) -> tuple[Solver, float]:
        """The solver, and the seconds that building it took."""
        numba.set_num_threads(self.threads)
        build, motion = self.solver_class(), self.placement.onto_mesh(self.h)
        case = self.case if self.placement == AS_GIVEN else self.case.moved(motion)
        if case.geometry:  # these are kept, so only the first of some rivals would pay for them
            for own in (case, *case.by_group()):
                shortest_paths(own.plan())
        started = working_seconds()
        solver = build(case, self.h, **self.options)
        seconds = working_seconds() - started
        return solver if case is self.case else Placed(solver, self.case, motion), seconds

    def solver_class(self) -> type[Solver]:
        if isinstance(self.solver, str):
            return find_solver(self.found_at or self.solver)
        return self.solver

    def solver_name(self) -> str:
        if isinstance(self.solver, str) and ":" not in self.solver:
            return self.solver.lower()
        return self.solver_class().__name__

    def all_options(self) -> dict[str, Any]:
        """With the defaults filled in."""
        schema = self.solver_class().Options
        try:
            return validated(schema, self.options).model_dump(mode="json")
        except InputError as error:
            raise InputError(f"{self.solver_name()}: {error}") from None

    def key(self, kind: str, *more: Any) -> str:
        """Changes with any input, and with any edit to the code that makes the result."""
        assert isinstance(self.solver, str)
        solver = self.solver_name(), solver_digest(self.solver), self.all_options()
        mesh = float(self.h), self.placement
        return record_key(kind, self.case, solver, mesh, self.threads, self.with_paths, *more)

    def __str__(self) -> str:
        turned = f", at {self.placement.angle:g}°" * (self.placement != AS_GIVEN)
        return f"{self.case.name}, {self.solver_name()}, h = {self.h:.4g}{turned}"


def record_key(kind: str, case: Case, *inputs: Any) -> str:
    text = json.dumps([case.model_dump(mode="json"), inputs, own_digest()], sort_keys=True)
    return f"{kind}-{digest([text.encode()])}"


@functools.cache
def own_code() -> set[Source]:
    """All of this project."""
    return packages_reached(Source.of(__file__))


@functools.cache
def own_digest() -> str:
    return fingerprint(own_code())


def solver_digest(name: str) -> str:
    """The file and the class count too: one folder may hold two solvers of one name."""
    origin, attribute = origin_of(name)
    files = source_files(name)
    names = [Path(origin).name, attribute, *files]
    return digest([*(text.encode() for text in names), *files.values()])
