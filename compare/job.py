"""One run to be made: a case, a solver and a resolution."""

import functools
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numba

import cases
from cases import Case, InputError
from cases.cache import digest
from cases.validation import validated
from solvers import Solver, find_solver
from solvers.interface import checked_h
from solvers.registry import source_files

_MEASURING = [
    "evacuation.py",
    "job.py",
    "metrics.py",
    "sharpness.py",
    "solution.py",
    "timing.py",
    "truth.py",
]


@dataclass(frozen=True)
class Job:
    case: Case
    solver: str | type[Solver]
    h: float
    options: Mapping[str, Any] = field(default_factory=dict)
    threads: int = 1

    def check(self) -> None:
        """Raise InputError for whatever is wrong, without solving anything."""
        checked_h(self.h)
        if not 1 <= self.threads <= (most := numba.config.NUMBA_NUM_THREADS):
            raise InputError(f"threads: should be from 1 to {most} here, not {self.threads}")
        self.all_options()

    def start(self) -> Solver:
        numba.set_num_threads(self.threads)
        return self.solver_class()(self.case, self.h, **self.options)

    def solver_class(self) -> type[Solver]:
        return find_solver(self.solver) if isinstance(self.solver, str) else self.solver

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

    def key(self, kind: str) -> str:
        """Changes with any input, and with any edit to the code that makes the result."""
        solver = self.solver_name(), _solver_digest(self.solver_class())
        return record_key(kind, self.case, solver, float(self.h), self.all_options(), self.threads)

    def __str__(self) -> str:
        return f"{self.case.name}, {self.solver_name()}, h = {self.h:.4g}"


def record_key(kind: str, case: Case, *inputs: Any) -> str:
    text = json.dumps([case.model_dump(mode="json"), inputs, own_digest()], sort_keys=True)
    return f"{kind}-{digest([text.encode()])}"


@functools.cache
def own_digest() -> str:
    """A fingerprint of this project's code, as far as it bears on a stored number."""
    root = Path(cases.__file__).parents[1]
    files = [file for package in ("cases", "solvers") for file in (root / package).rglob("*.py")]
    files += [Path(__file__).with_name(name) for name in _MEASURING]
    return digest(file.read_bytes() for file in sorted(files))


@functools.cache
def _solver_digest(solver: type[Solver]) -> str:
    return digest(source_files(solver).values())
