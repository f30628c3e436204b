"""The stored runs of one case, scored against its truth."""

import functools
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cases import Case
from compare.metrics import Norms, Samples
from compare.solution import Solution, from_record
from compare.store import Store
from compare.timing import Timing
from compare.truth import TRUSTED, CrossCheck, Truth, cross_checked, truths_of


@dataclass
class Run:
    sweep: int
    report: str
    solver: str
    options: dict[str, Any]
    h: float
    status: str = "ok"
    cause: str = ""
    solution: Solution | None = None
    timing: Timing | None = None
    samples: Samples = field(default_factory=lambda: Samples(np.zeros(0, np.int64), np.zeros(0)))
    """At the main time, if the run is part of a comparison."""
    errors: list[Norms] = field(default_factory=list)
    """At each of the case's times; empty if the run or its reference failed."""

    @property
    def label(self) -> str:
        return labelled(self.solver, self.options)


@dataclass
class CaseResults:
    label: str
    slug: str
    case: Case
    truths: list[Truth]
    checks: list[CrossCheck]
    runs: list[Run]

    @functools.cached_property
    def main(self) -> int:
        """The output for verdicts and figures: the last one with people inside."""
        occupied = [k for k, truth in enumerate(self.truths) if truth.share_inside() > 0.1]
        return occupied[-1] if occupied else len(self.case.times) - 1

    def ladders(self) -> dict[str, list[Run]]:
        """Each solver's runs that are to be compared, from coarse to fine."""
        ladders: dict[str, dict[float, Run]] = {}
        for run in self.runs:
            if run.report == "comparison":
                ladders.setdefault(run.label, {})[run.h] = run
        return {name: [runs[h] for h in sorted(runs)[::-1]] for name, runs in ladders.items()}

    def trusted(self, run: Run, output: int, norm: int = 0) -> bool:
        """Whether an error stands clear of the reference's own."""
        return run.errors[output][norm] > TRUSTED * self.truths[output].uncertainty[norm]


def load_case_results(store: Store, index: Mapping[str, Any], number: int) -> CaseResults:
    entry, failures = index["cases"][number], index["failures"]
    truths = [] if entry["truth"] in failures else truths_of(store.require(entry["truth"]))
    checks: list[CrossCheck] = []
    if truths and entry["checks"] and not failures.keys() & entry["checks"]:
        coarse, fine = (from_record(store.require(key)).fields for key in entry["checks"])
        checked = list(map(cross_checked, truths, coarse, fine))
        truths, checks = [truth for truth, _ in checked], [check for _, check in checked]

    label, slug = case_names(index)[number]
    results = CaseResults(label, slug, Case.model_validate(entry["case"]), truths, checks, [])
    for stored in (run for run in index["runs"] if run["case"] == number):
        report = index["sweeps"][stored["sweep"]]["report"]
        run = Run(stored["sweep"], report, stored["solver"], stored["options"], stored["h"])
        results.runs.append(run)
        if failure := failures.get(stored["run"]) or failures.get(stored["time"]):
            run.status, run.cause = failure
            continue
        run.solution = from_record(store.require(stored["run"]))
        run.timing = Timing(**store.require(stored["time"]).values)
        if not truths:
            run.status, run.cause = "failed", f"no reference: {failures[entry['truth']][1]}"
        for output, truth in enumerate(truths):
            samples = truth.sample(run.solution.fields[output])
            run.errors.append(truth.distance(samples, truth.samples))
            if output == results.main and report == "comparison":
                run.samples = samples
    return results


def case_names(index: Mapping[str, Any]) -> list[tuple[str, str]]:
    """A label and a file name for each case, no two alike."""
    names: dict[str, str] = {}
    for entry in index["cases"]:
        label = first = labelled(entry["case"]["name"], entry["values"])
        copy = 1
        while label in names:
            label = f"{first} ({(copy := copy + 1)})"
        name = slug(label)
        names[label] = f"{name}_{len(names) + 1}" if name in names.values() else name
    return list(names.items())


def labelled(name: str, settings: Mapping[str, Any]) -> str:
    return f"{name} ({settings_text(settings)})" if settings else name


def settings_text(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in settings.items())


def slug(text: str) -> str:
    """Safe in a file name, an address and LaTeX's \\input, on any system."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "-", plain.lower()).strip("-")[:60] or "unnamed"
