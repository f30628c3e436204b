"""A study's tasks: those not stored yet are done, and each result is stored as it comes."""

import time
from collections.abc import Iterable, Iterator
from typing import Any

from cases.compiling.sources import Source, edited
from compare.studies.progress import Progress
from compare.studies.store import Record, Store
from compare.studies.workers import Failure, Task, Workers


class Ledger:
    def __init__(
        self, store: Store, workers: Workers, progress: Progress, code: Iterable[Source]
    ) -> None:
        self.store, self.workers, self.progress = store, workers, progress
        self.failures: dict[str, Failure] = {}
        """They are not stored, so that the next command tries again."""
        self._code, self._started = list(code), time.time()

    def lacks(self, key: str) -> bool:
        return key not in self.failures and self.store.load(key) is None

    def complete(self, tasks: Iterable[Task]) -> None:
        """For tasks that each give one record."""
        unique = {task.key: task for task in tasks}
        for task, outcome in self.outcomes([unique[key] for key in unique if self.lacks(key)]):
            self.keep(task.key, task.label, outcome)

    def outcomes(self, tasks: list[Task], timed: bool = False) -> Iterator[tuple[Task, Any]]:
        running = self.workers.run_timed(tasks) if timed else self.workers.run(tasks)
        for task, outcome in self.progress.track(tasks, running):
            if files := edited(self._code, self._started):  # a new worker would load the edit
                raise OSError(f"{files[0]} was edited while the study ran; run it again")
            yield task, outcome

    def keep(self, key: str, label: str, outcome: Record | Failure) -> None:
        if not isinstance(outcome, Failure):
            self.store.save(key, outcome)
            return
        self.failures[key] = outcome
        if outcome.status == "failed":
            self.progress.say(f"{label}: {outcome.cause}")
