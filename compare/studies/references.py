"""Each case's reference, made as fine as the study's targets need."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from cases import Case
from cases.exact import exact_solution
from compare.measures.solution import from_record, solving
from compare.measures.truth import (
    TRUSTED,
    CrossCheck,
    Truth,
    cache_truths,
    cached_truths,
    checking_jobs,
    computed_truths,
    cross_checked,
    main_output,
    reference_job,
    truth_key,
    truths_of,
)
from compare.studies.job import Job
from compare.studies.ledger import Ledger
from compare.studies.limits import estimated_updates
from compare.studies.store import Store
from compare.studies.workers import Task

MOST_UPDATES = 3e10
"""As `limits` estimates them. The harness chooses no reference that needs more."""

_AIM = 4  # the target over the reference's own error; with 3, runs near the target are doubtful
_OPTIONAL_UPDATES = 1e9  # a reference that will do is refined towards the aim only within these
_DEAR = 5e8  # updates, which take several seconds
_WALLED = 10  # the cost of an update between walls, with its cross-check, over one in the open
_ORDER = 1.5  # at which a reference is expected to converge


@dataclass
class Reference:
    case: Case
    h: float
    threads: int
    targets: Sequence[float] = ()
    """Those for which the harness may refine it."""

    def key(self) -> str:
        return truth_key(self.case, self.h)

    def jobs(self) -> list[Job]:
        """None if the case has an exact solution."""
        return [] if exact_solution(self.case) else [reference_job(self.case, self.h)]

    def checks(self) -> list[Job]:
        return checking_jobs(self.case, self.h, self.threads) if self.jobs() else []

    def tasks(self, store: Store) -> list[Task]:
        if not store.load(self.key()) and (record := cached_truths(self.key())):
            store.save(self.key(), record)
        arguments = self.case, self.h, self.threads
        own = Task(self.key(), f"{self.case.name}, reference", computed_truths, arguments)
        return [own, *map(solving, self.checks())]

    def truths(self, ledger: Ledger) -> list[Truth]:
        checks = [job.key("run") for job in self.checks()]
        return stored_truths(ledger.store, self.case, self.key(), checks, ledger.failures)[0]

    def finer_h(self, own_error: float) -> float | None:
        """For the finest target that looks within the budget, unless this h will do."""
        for target in sorted(self.targets) if self.jobs() else ():
            if own_error <= target / _AIM:
                return None
            budget = _OPTIONAL_UPDATES if own_error <= target / TRUSTED else MOST_UPDATES
            levels = math.ceil(2 * math.log2(own_error * _AIM / target) / _ORDER)
            if self.updates(max(levels - 1, 1)) <= budget:
                return self._refined(2 if levels > 1 and self.updates(2) <= budget else 1)
        return None

    def _refined(self, levels: int) -> float:
        return float(f"{self.h / math.sqrt(2) ** levels:.12g}")

    def is_dear(self) -> bool:
        return self.updates() > _DEAR

    def updates(self, levels: int = 0) -> float:
        """Its cost after so many more refinements."""
        job = reference_job(self.case, self._refined(levels))
        return estimated_updates(job) * (_WALLED if self.case.geometry else 1)


def refined(solved: Sequence[Reference], ledger: Ledger) -> list[Reference]:
    """Give a finer h to those that need one. They are returned."""
    finer = []
    for reference in solved:
        if truths := reference.truths(ledger):
            if not cached_truths(reference.key()):
                cache_truths(reference.key(), ledger.store.require(reference.key()))
            main = truths[main_output(truths)]
            if not main.ill_posed and (h := reference.finer_h(main.uncertainty.l1)):
                reference.h = h
                finer.append(reference)
    return finer


def stored_truths(
    store: Store, case: Case, key: str, check_keys: Sequence[str], failed: Iterable[str]
) -> tuple[list[Truth], list[CrossCheck]]:
    """For each of the case's times, with the other family's check if that was made."""
    truths = [] if key in failed else truths_of(store.require(key))
    if not (truths and check_keys) or set(failed) & set(check_keys):
        return truths, []
    coarse, fine = (from_record(store.require(key), case) for key in check_keys)
    truths = [replace(truth, ill_posed=fine.ill_posed) for truth in truths]
    checked = list(map(cross_checked, truths, coarse.fields, fine.fields))
    return [truth for truth, _ in checked], [check for _, check in checked]
