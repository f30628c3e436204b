"""`report` on the JSON that pytest-benchmark writes."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field

from cases import InputError
from cases.reading.validation import validated
from compare.exports.folder import OutputFolder
from compare.measures.truth import TRUSTED
from compare.report.latex import table_files
from compare.report.table import UNTRUSTED, Cell, Table, given, number

_Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class _Stats(BaseModel):
    median: _Amount
    iqr: _Amount
    rounds: int


class _Extra(BaseModel):
    """This project's benchmarks carry all of it. Others in the same file may carry none."""

    solver: str | None = None
    l1: _Amount | None = None
    reference_l1: _Amount = 0.0
    mass_error: _Amount | None = None
    cell_updates: int | None = None


class _Benchmark(BaseModel):
    name: str
    group: str | None = None
    stats: _Stats
    extra_info: _Extra = _Extra()

    def names(self) -> list[Cell]:
        return [self.group or "ungrouped", self.extra_info.solver or self.name]


class _File(BaseModel):
    benchmarks: list[_Benchmark]
    machine_info: dict[str, Any] = {}

    def processor(self) -> str:
        cpu = self.machine_info.get("cpu")
        if not (isinstance(cpu, dict) and cpu.get("brand_raw")):
            return "an unnamed processor"
        generation = f" (family {cpu.get('family')}, model {cpu.get('model')})"
        return f"{cpu['brand_raw']}{generation * ('family' in cpu and 'model' in cpu)}"


def tabulate_benchmarks(path: Path, out: Path) -> int:
    """Gives the exit status."""
    file = _read(path)
    groups = list(dict.fromkeys(one.group for one in file.benchmarks))
    benchmarks = sorted(file.benchmarks, key=lambda one: groups.index(one.group))
    tables = [
        one for one in (_accuracy(benchmarks), _speed(benchmarks, file.processor())) if one.rows
    ]
    files = {name: data for table in tables for name, data in table_files(table).items()}
    OutputFolder(out).publish(files, replacing=["tables/benchmarks-*"])
    print(*(table.plain() for table in tables), f"Tables: {out / 'tables'}", sep="\n\n")
    return 0


def _read(path: Path) -> _File:
    try:
        values = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        cause = f"is not JSON: {error}" if path.stat().st_size else "is empty; no benchmark ran"
        raise InputError(f"{path}: {cause}") from None
    if not (isinstance(values, dict) and values.get("benchmarks")):
        raise InputError(
            f"{path}: holds no benchmarks; give a file from pytest's --benchmark-json, or the "
            "folder of a study"
        )
    try:
        return validated(_File, values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _accuracy(benchmarks: Sequence[_Benchmark]) -> Table:
    rows = [
        [
            *one.names(),
            number(100 * info.l1, after=UNTRUSTED * (info.l1 < TRUSTED * info.reference_l1)),
            number(info.mass_error, 2),
            None if info.cell_updates is None else given(info.cell_updates),
        ]
        for one in benchmarks
        if (info := one.extra_info).l1 is not None
    ]
    return Table(
        "benchmarks-accuracy",
        "Each benchmark's L1 error, its worst relative error in the head count, and its work. "
        f"{UNTRUSTED}: less than {TRUSTED} times the reference's own error.",
        ["benchmark", "solver", "L1 (%)", "mass error", "cell updates"],
        rows,
        noted=["L1 (%)"],
    )


def _speed(benchmarks: Sequence[_Benchmark], processor: str) -> Table:
    rows = [
        [
            *one.names(),
            number(1e3 * one.stats.median),
            number(1e3 * one.stats.iqr, 2),
            given(one.stats.rounds),
        ]
        for one in benchmarks
    ]
    return Table(
        "benchmarks-speed",
        f"Each benchmark's median time and interquartile range, on {processor}. Solvers are at "
        "equal h here, not at equal error, so this ranks nobody.",
        ["benchmark", "solver", "median (ms)", "range (ms)", "rounds"],
        rows,
    )
