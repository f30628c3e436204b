"""A progress bar for each stage of a command."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import rich.progress
from rich.console import Console

from compare.studies.workers import Task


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

    def say(self, message: str) -> None:
        """Once, however often it is asked to."""
        if message not in self._said:
            self._said.add(message)
            self._console.print(message)
