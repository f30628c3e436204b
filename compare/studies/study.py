"""A study file, and the runs that it asks for."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, StrictInt, field_validator, model_validator

from cases import Case, InputError, builtin_cases, load_case
from cases.reading.schema import Positive, Table
from cases.reading.toml import read_toml
from cases.reading.validation import suggestion, validated
from compare.measures.verdict.search import first_level, h_of
from compare.studies.job import Job, solver_digest
from solvers import find_solver
from solvers.placement import placements
from solvers.registry import installed_solvers

FORMAT = 1
TARGETS = (0.10, 0.03, 0.01)
"""Of a comparison that names none."""

_ANY_CASE = BeforeValidator(lambda name: name.lower() if isinstance(name, str) else name)
_Item = TypeVar("_Item")
_OneOrMore = Annotated[
    tuple[_Item, ...],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
    Field(min_length=1),
]


_Report = Literal["comparison", "convergence", "options", "pictures"]


class Sweep(Table):
    """Every case, with every solver, at every h, for every combination of the `set` values.

    Without `h` it is a search: the harness finds the resolutions that reach the `targets`.
    """

    title: str = ""
    report: Annotated[_Report, _ANY_CASE] = "comparison"
    cases: _OneOrMore[str]
    solvers: _OneOrMore[str] | None = None
    h: _OneOrMore[Positive] | None = None
    targets: _OneOrMore[Positive] | None = None
    placements: Annotated[StrictInt, Field(ge=1, le=1000)] | None = None
    reference_h: Positive | None = None
    set: dict[str, Any] = Field(default_factory=dict)

    def placement_count(self) -> int:
        return self.placements or (1 if self.h else 5)

    def entry(self) -> dict[str, Any]:
        """In the index of the stored results."""
        kind = {"report": self.report, "targets": self.targets or TARGETS, "search": not self.h}
        return {"title": self.title, **kind}

    @field_validator("targets")
    @classmethod
    def _fractions(cls, targets: tuple[float, ...]) -> tuple[float, ...]:
        if max(targets) >= 1:
            raise ValueError(f"are fractions; for {max(targets):g} % write {max(targets) / 100:g}")
        return targets

    @model_validator(mode="after")
    def _for_a_comparison(self) -> Self:
        if self.report != "comparison" and (self.targets or self.placements):
            raise ValueError('targets and placements serve the verdict of report = "comparison"')
        return self


class _StudyFile(Table):
    format: Annotated[StrictInt, Field(ge=1, le=FORMAT)] = FORMAT
    name: Annotated[str, Field(min_length=1)]
    sweep: Annotated[tuple[Sweep, ...], Field(min_length=1)]


@dataclass(frozen=True)
class Planned:
    sweep: int
    job: Job
    case_values: Mapping[str, Any]


@dataclass(frozen=True)
class Study:
    name: str
    sweeps: Sequence[Sweep]
    runs: Sequence[Planned]
    """Those of the sweeps that list their h."""
    searches: Sequence[Planned]
    """For each case and solver of the others, the run with which its search starts."""
    threads: int

    def everything(self) -> list[Planned]:
        return sorted([*self.runs, *self.searches], key=lambda run: run.sweep)

    def solver_names(self) -> dict[str, str]:
        """For the report. Namesakes, such as an old and a new copy, go by their files."""
        jobs = {str(run.job.solver): run.job for run in self.everything()}
        names = {solver: job.solver_name() for solver, job in jobs.items()}
        for name in set(names.values()):
            namesakes = [solver for solver in jobs if names[solver] == name]
            if len(namesakes) > 1 and len(set(map(solver_digest, namesakes))) > 1:
                names |= zip(namesakes, _without_shared_folders(namesakes), strict=True)
        return names

    def targets(self, case: Case) -> list[float]:
        """Of all the searches of this case."""
        sweeps = {self.sweeps[one.sweep].targets for one in self.searches if one.job.case == case}
        return sorted({target for targets in sweeps for target in targets or ()})


def builtin_study(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.toml")


def load_study(path: Path, threads: int = 1, more_solvers: Sequence[str] = ()) -> Study:
    """`more_solvers` join each sweep that names no solvers. Everything is checked here."""
    default_solvers = [*installed_solvers(), *more_solvers]
    for name in more_solvers:
        find_solver(name)
    place = ""
    try:
        file = validated(_StudyFile, {"name": path.stem} | read_toml(path, FORMAT))
        runs: list[Planned] = []
        counts: dict[Case, int] = {}
        for number, sweep in enumerate(file.sweep):
            if not (sweep.h or sweep.targets):
                place = f"sweep.{number + 1}."
                raise InputError("h: is missing; give h, or targets for the harness to choose it")
            place = f"sweep.{number + 1}: "
            named = [_beside(path, name) for name in sweep.solvers or ()]
            runs += (new := list(_expanded(number, sweep, path, named or default_solvers, threads)))
            for case in {run.job.case for run in new if sweep.report == "comparison"}:
                if counts.setdefault(case, sweep.placement_count()) != sweep.placement_count():
                    raise InputError(
                        f"placements: an earlier sweep compares {case.name} on {counts[case]}, "
                        "and rivals need the same"
                    )
    except InputError as error:
        raise InputError(f"{path}: {place}{error}") from None
    listed = [run for run in runs if file.sweep[run.sweep].h]
    searches = [run for run in runs if not file.sweep[run.sweep].h]
    return Study(file.name, file.sweep, listed, searches, threads)


def split_settings(
    settings: Mapping[str, Any], solvers: Sequence[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The case values and the solver options among some settings."""
    known = {key for name in solvers for key in find_solver(name).Options.model_fields}
    values = {key: value for key, value in settings.items() if key not in known}
    for key in values:
        if "." not in key and key not in Case.model_fields:
            model_keys = [
                f"model.{name}" for name in Case.model_fields["model"].default.model_dump()
            ]
            hint = suggestion(
                f"model.{key}" if f"model.{key}" in model_keys else key,
                [*known, *model_keys, "times"],
            )
            raise InputError(
                f"{key}: is neither an option of {' or '.join(solvers)} nor a case value; {hint}"
            )
    return values, {key: value for key, value in settings.items() if key in known}


def _expanded(
    number: int, sweep: Sweep, path: Path, solvers: Sequence[str], threads: int
) -> Iterator[Planned]:
    values, options = split_settings(dict(_dotted(sweep.set)), solvers)
    pictured = sweep.report == "pictures"
    for source, case_values in itertools.product(dict.fromkeys(sweep.cases), _combinations(values)):
        builtin = source.lower() in builtin_cases()
        case = load_case(source if builtin else path.parent / source, case_values)
        sizes = sorted(set(sweep.h or [h_of(first_level(case))]), reverse=True)
        places = placements(sweep.placement_count() if sweep.h else 1)
        for solver in dict.fromkeys(solvers):
            takes = find_solver(solver).Options.model_fields
            own = _combinations({key: choices for key, choices in options.items() if key in takes})
            for chosen, h, placement in itertools.product(own, sizes, places):
                job = Job(case, solver, h, chosen, threads, placement, pictured)
                job.check()
                yield Planned(number, job, case_values)


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads an unquoted model.beta as a table within a table."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        elif value == []:
            raise InputError(f"set.{prefix}{key}: give at least one value")
        else:
            yield prefix + key, value if isinstance(value, list) else [value]


def _combinations(choices: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    every = [dict(zip(choices, one, strict=True)) for one in itertools.product(*choices.values())]
    return [one for k, one in enumerate(every) if one not in every[:k]]


def _without_shared_folders(names: Sequence[str]) -> list[str]:
    paths = [Path(name).parts for name in names]
    while len({parts[0] for parts in paths}) == 1:
        paths = [parts[1:] for parts in paths]
    return ["/".join(parts).replace("//", "/") for parts in paths]


def _beside(study: Path, solver: str) -> str:
    """A solver's file, like a case's, is found from the study's folder."""
    return str(study.parent / solver) if ".py:" in solver else solver
