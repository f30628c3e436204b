"""A study file, and the runs that it asks for."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field, StrictInt

from cases import Case, InputError, builtin_cases, load_case
from cases.schema import Positive, Table
from cases.toml import read_toml
from cases.validation import suggestion, validated
from compare.job import Job
from solvers import find_solver
from solvers.registry import installed_solvers

FORMAT = 1

_ANY_CASE = BeforeValidator(lambda name: name.lower() if isinstance(name, str) else name)
_Item = TypeVar("_Item")
_OneOrMore = Annotated[
    tuple[_Item, ...],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
    Field(min_length=1),
]


class Sweep(Table):
    """Every case, with every solver, at every h, for every combination of the `set` values."""

    title: str = ""
    report: Annotated[Literal["comparison", "options", "pictures"], _ANY_CASE] = "comparison"
    cases: _OneOrMore[str]
    solvers: _OneOrMore[str] | None = None
    h: _OneOrMore[Positive]
    reference_h: Positive | None = None
    set: dict[str, Any] = Field(default_factory=dict)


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


def builtin_study(name: str) -> Path:
    return Path(__file__).with_name("studies") / f"{name}.toml"


def load_study(path: Path, threads: int = 1, more_solvers: Sequence[str] = ()) -> Study:
    """`more_solvers` join each sweep that names no solvers. Everything is checked here."""
    default_solvers = [*installed_solvers(), *more_solvers]
    for name in more_solvers:
        find_solver(name)
    place = ""
    try:
        file = validated(_StudyFile, {"name": path.stem} | read_toml(path, FORMAT))
        runs: list[Planned] = []
        for number, sweep in enumerate(file.sweep):
            place = f"sweep.{number + 1}: "
            named = [_beside(path, name) for name in sweep.solvers or ()]
            runs += _expanded(number, sweep, path, named or default_solvers, threads)
    except InputError as error:
        raise InputError(f"{path}: {place}{error}") from None
    return Study(file.name, file.sweep, runs)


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
    for source, case_values in itertools.product(dict.fromkeys(sweep.cases), _combinations(values)):
        builtin = source.lower() in builtin_cases()
        case = load_case(source if builtin else path.parent / source, case_values)
        for solver in dict.fromkeys(solvers):
            takes = find_solver(solver).Options.model_fields
            own = _combinations({key: choices for key, choices in options.items() if key in takes})
            for chosen, h in itertools.product(own, sorted(set(sweep.h), reverse=True)):
                job = Job(case, solver, h, chosen, threads)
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
    return [dict(zip(choices, one, strict=True)) for one in itertools.product(*choices.values())]


def _beside(study: Path, solver: str) -> str:
    """A solver's file, like a case's, is found from the study's folder."""
    return str(study.parent / solver) if ".py:" in solver else solver
