"""A progress bar for each stage of a command."""

import contextlib
import threading
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import rich.progress
from rich.console import Console

from compare.studies.workers import Task

_PATIENCE = 2  # seconds


class Progress:
    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        self._said: set[str] = set()

    def bar(self) -> rich.progress.Progress:
        return rich.progress.Progress(
            rich.progress.TextColumn("{task.description:8}", markup=False),
            rich.progress.BarColumn(20),
            rich.progress.MofNCompleteColumn(),
            rich.progress.TimeElapsedColumn(),
            rich.progress.TextColumn("{task.fields[last]}", markup=False),
            console=self._console,
            refresh_per_second=1,  # drawing must not disturb a timed run
        )

    @contextlib.contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Its bar appears with its first task, and grows with those that follow."""
        self._bar, self._total = self.bar(), 0
        self._line = self._bar.add_task(name, last="starting")
        try:
            yield
            self._bar.update(self._line, last="")
        finally:
            if self._total:
                self._bar.stop()

    def track(
        self, tasks: Sequence[Task], outcomes: Iterable[tuple[Task, Any]]
    ) -> Iterator[tuple[Task, Any]]:
        """Within a stage."""
        if tasks:
            self._total += len(tasks)
            self._bar.update(self._line, total=self._total)
            self._bar.tasks[0].finished_time = None  # or its clock stays where the last ones ended
            self._bar.start()
            for task, outcome in outcomes:
                self._bar.update(self._line, advance=1, last=task.label)
                yield task, outcome

    @contextlib.contextmanager
    def if_slow(self, doing: str) -> Iterator[None]:
        """Says what is being done once that has taken a while, and again at longer intervals."""
        done = threading.Event()

        def report() -> None:
            waited = 0
            while not done.wait(waited or _PATIENCE):
                waited = 2 * waited or _PATIENCE
                self.say(f"{doing}: {waited:g} s so far")

        (reporter := threading.Thread(target=report, daemon=True)).start()
        try:
            yield
        finally:
            done.set()
            reporter.join()

    def say(self, message: str) -> None:
        """Once, however often it is asked to."""
        if message not in self._said:
            self._said.add(message)
            self._console.print(message)
