"""The stored runs of one case, scored against its truth."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cases import Case
from cases.reading.case_file import stored_case
from compare.measures.metrics import Norms, Samples
from compare.measures.solution import Solution, from_record
from compare.measures.timing import Timing
from compare.measures.truth import TRUSTED, CrossCheck, Truth, main_output
from compare.studies.references import stored_truths
from compare.studies.store import Store
from compare.studies.study import TARGETS
from compare.studies.trials import trial_of
from solvers.placement import AS_GIVEN, Placement

LADDER_REPORTS = ("comparison", "convergence")


@dataclass
class Run:
    sweep: int
    report: str
    solver: str
    options: dict[str, Any]
    h: float
    placement: Placement
    searched: bool
    status: str = "ok"
    cause: str = ""
    solution: Solution | None = None
    """It has its fields only if it is placed as given."""
    timing: Timing | None = None
    samples: Samples = field(default_factory=lambda: Samples(np.zeros(0, np.int64), np.zeros(0)))
    """At the main time, if the run is part of a ladder."""
    errors: list[Norms] = field(default_factory=list)
    """At each of the case's times; empty if the run or its reference failed."""
    averages: float = 0.0
    """The L1 error of its cell averages at the main time, if it is part of a comparison."""

    @property
    def label(self) -> str:
        return labelled(self.solver, self.options)


@dataclass
class CaseResults:
    label: str
    slug: str
    case: Case
    targets: list[float]
    truths: list[Truth]
    checks: list[CrossCheck]
    runs: list[Run]

    @functools.cached_property
    def main(self) -> int:
        return main_output(self.truths) if self.truths else len(self.case.times) - 1

    def as_given(self) -> list[Run]:
        return [run for run in self.runs if run.placement == AS_GIVEN]

    def ladders(self) -> dict[str, list[Run]]:
        """For the case's own tables: each solver's runs as given, from coarse to fine.

        They are the listed ones, unless the solver has only those of a search.
        """
        runs = [run for run in self.as_given() if run.report in LADDER_REPORTS]
        listed = {run.label for run in runs if not run.searched}
        shown = [run for run in runs if not (run.searched and run.label in listed)]
        return {name: [run for (run,) in levels] for name, levels in _levels(shown).items()}

    def contest(self) -> dict[str, list[list[Run]]]:
        """For the verdict: each solver's levels from coarse to fine, each with its placements."""
        return _levels([run for run in self.runs if run.report == "comparison"])

    def trusted(self, run: Run, output: int, norm: int = 0) -> bool:
        """Whether an error stands clear of the reference's own."""
        own_error = self.truths[output].uncertainty[norm]
        return run.errors[output][norm] > TRUSTED * own_error and not self.ill_posed

    @functools.cached_property
    def ill_posed(self) -> bool:
        """By the reference's check or the finest runs. A coarse run may overshoot into it."""
        solved = [run.solution for run in self.runs if run.solution]
        finest = min((solution.h for solution in solved), default=0.0)
        found = [solution.ill_posed for solution in solved if solution.h == finest]
        return any(found) or any(truth.ill_posed for truth in self.truths)


def complete(levels: Mapping[str, list[list[Run]]]) -> dict[str, list[list[Run]]]:
    """Without the levels at which some run has no score, and the solvers who then have none."""
    kept = {
        name: [level for level in own if all(run.errors for run in level)]
        for name, own in levels.items()
    }
    return {name: own for name, own in kept.items() if own}


def _levels(runs: list[Run]) -> dict[str, list[list[Run]]]:
    found: dict[str, dict[float, dict[Placement, Run]]] = {}
    for run in runs:
        found.setdefault(run.label, {}).setdefault(run.h, {})[run.placement] = run
    return {
        name: [list(by_h[h].values()) for h in sorted(by_h, reverse=True)]
        for name, by_h in found.items()
    }


def upgraded(index: Mapping[str, Any]) -> dict[str, Any]:
    """Format 1 has neither searches nor placements, and always the same targets."""
    sweeps = [{"targets": TARGETS, "search": False} | sweep for sweep in index["sweeps"]]
    runs = [{"placement": AS_GIVEN} | run for run in index["runs"]]
    return {**index, "sweeps": sweeps, "runs": runs}


def load_case_results(store: Store, index: Mapping[str, Any], number: int) -> CaseResults:
    entry, failures = index["cases"][number], index["failures"]
    own = [(run, index["sweeps"][run["sweep"]]) for run in index["runs"] if run["case"] == number]
    targets = {
        one for _, sweep in own if sweep["report"] == "comparison" for one in sweep["targets"]
    }
    case = stored_case(entry["case"])
    results = CaseResults(
        *case_names(index)[number],
        case,
        sorted(targets, reverse=True),
        *stored_truths(store, case, entry["truth"], entry["checks"], failures),
        runs=[],
    )
    for stored, sweep in own:
        run = Run(
            report=sweep["report"],
            placement=Placement(*stored["placement"]),
            searched=sweep["search"],
            **{key: stored[key] for key in ("sweep", "solver", "options", "h")},
        )
        results.runs.append(run)
        if failure := failures.get(stored["run"]) or failures.get(stored["time"]):
            run.status, run.cause = failure
            continue
        run.timing = Timing(**store.require(stored["time"]).values)
        record = store.require(stored["run"])
        if run.placement == AS_GIVEN:
            run.solution = from_record(record, case)
            _score(results, run, run.solution)
        else:
            run.solution, run.errors, run.averages, _ = trial_of(record, case)
        if not results.truths:
            run.status, run.cause = "failed", f"no reference: {failures[entry['truth']][1]}"
    return results


def _score(results: CaseResults, run: Run, solution: Solution) -> None:
    for output, truth in enumerate(results.truths):
        sampled = truth.sample(solution.fields[output])
        run.errors.append(sampled.errors())
        if output == results.main and run.report in LADDER_REPORTS:
            run.samples = sampled.samples
        if output == results.main and run.report == "comparison":
            run.averages = sampled.error_of_averages()


def case_names(index: Mapping[str, Any]) -> list[tuple[str, str]]:
    """A label and a file name for each case, no two alike."""
    labels: list[str] = []
    for entry in index["cases"]:
        label = first = labelled(entry["case"]["name"], entry["values"])
        copy = 1
        while label in labels:
            label = f"{first} ({(copy := copy + 1)})"
        labels.append(label)
    return list(zip(labels, slugs(labels), strict=True))


def labelled(name: str, settings: Mapping[str, Any]) -> str:
    return f"{name} ({settings_text(settings)})" if settings else name


def settings_text(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in settings.items())


def slugs(texts: Iterable[str]) -> list[str]:
    """No two alike, or one's file would replace the other's."""
    names: list[str] = []
    for name in map(slug, texts):
        names.append(f"{name}_{len(names) + 1}" if name in names else name)
    return names


def slug(text: str) -> str:
    """Safe in a file name, an address and LaTeX's \\input, on any system."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "-", plain.lower()).strip("-")[:60] or "unnamed"
